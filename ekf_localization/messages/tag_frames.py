"""AprilTags, which apriltag_ros gives as TF children named `FAMILY:ID`."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ekf_localization.messages.batch import Batch, Point
from ekf_localization.messages.transform_tree import Link

# Every family's name ends as 36h11 does. Forks and namespaces put all sorts before that.
_TAG = re.compile(r"\dh\d{1,3}:\d{1,9}$")


def is_tag(frame: str) -> bool:
    return _TAG.search(frame) is not None


def tag_batches(links: Iterable[Link]) -> list[Batch]:
    batches: dict[tuple[int, str], Batch] = {}
    for parent, child, stamp, transform in links:
        batch = batches.setdefault((stamp, parent), Batch(stamp, parent, []))
        batch.items.append(Point(transform.translation, child))
    return list(batches.values())
