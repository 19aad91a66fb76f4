"""Radio anchors as pozyx_ros lists them: `network_id` and `position`."""

from __future__ import annotations

from collections.abc import Iterator

from ekf_localization.files.maps.features import Placed, landmark_of
from ekf_localization.files.maps.fields import Ignored
from ekf_localization.files.maps.tools.parts import (
    Fields,
    fields_in,
    items_in,
)
from ekf_localization.files.yaml_nodes import Mapping

KEY = "anchors"
FRAME_KEY = "world_frame_id"


def read(top: Fields, ignored: Ignored) -> Iterator[Placed]:
    for anchor in items_in(top[KEY], KEY):
        fields = fields_in(anchor, "an anchor")
        if "network_id" in fields:
            fields["id"] = fields.pop("network_id")
        yield anchor, landmark_of(None, Mapping(anchor.source, anchor.line, fields), ignored)
