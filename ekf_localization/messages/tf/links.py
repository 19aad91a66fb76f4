"""Checks the transforms of a TF message."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from ekf_localization.core.errors import MessageError
from ekf_localization.core.integrity.reporter import Reporter
from ekf_localization.messages.encoding.header import frame_name, stamp_of
from ekf_localization.messages.tf.transform import Transform
from ekf_localization.messages.tf.transform_tree import Link


def sound_links(transforms: Iterable[Any], reporter: Reporter) -> Iterator[Link]:
    for each in transforms:
        parent, child = frame_name(each.header.frame_id), frame_name(each.child_frame_id)
        try:
            if not parent or not child or parent == child:
                raise MessageError("it needs two different frames")
            transform = Transform.from_parts(each.transform.translation, each.transform.rotation)
        except MessageError as error:
            text = f"dropped the transform {parent!r} to {child!r}: {error}"
            reporter.drop("malformed_message", text)
        else:
            yield Link(parent, child, stamp_of(each.header), transform)
