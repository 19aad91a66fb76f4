"""Detections as a message gives them: in its own frame, not yet levelled."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from ekf_localization.core.errors import MessageError
from ekf_localization.core.measurement.detection import MAX_DETECTIONS, Detection
from ekf_localization.core.rotation import NO_ROTATION, Quaternion, Vector, unit
from ekf_localization.core.settings.axis_names import STANDARD_AXES
from ekf_localization.messages.encoding.header import frame_name, stamp_of
from ekf_localization.messages.tf.transform import Transform, vector_of

# Nanoseconds. No camera or scanner gives views this close together, but a publisher that reads
# the clock for each item of one view does.
_SAME_VIEW = 5_000_000


class Point(NamedTuple):
    position: Vector
    id: str | None = None
    range_sigma: float | None = None
    bearing_sigma: float | None = None
    covariance: tuple[Vector, ...] | None = None  # of the position, row by row
    orientation: Quaternion | None = None  # with the detector's own axes


class Batch(NamedTuple):
    """What was seen at one stamp from one frame. A `Detection` lies in that frame's xy plane."""

    stamp: int
    frame: str
    items: list[Detection | Point]
    # Where the message itself says the sensor is on the robot.
    base_from_sensor: Transform | None = None
    # The axes that this type of detector gives a tag, unless `tag_axes` says otherwise.
    axes: str = STANDARD_AXES


class TooManyDetections(MessageError):
    pass


def batch_of(header: Any, items: list[Detection | Point]) -> Batch:
    return Batch(stamp_of(header), frame_name(header.frame_id), items)


def batch_within(outer: Any, header: Any, items: list[Detection | Point]) -> Batch:
    """Publishers fill in an array's header, or each item's, or both."""
    stamp, frame = stamp_of(header), frame_name(header.frame_id)
    return Batch(stamp or stamp_of(outer), frame or frame_name(outer.frame_id), items)


def views_of(batches: Iterable[Batch]) -> list[Batch]:
    """Joins the parts of one message that follow closely in one frame, at their first stamp."""
    parts = list(batches)
    first: dict[tuple[str, int], int] = {}
    last = None
    for frame, stamp in sorted({(each.frame, each.stamp) for each in parts}):
        follows = last is not None and last[0] == frame and stamp - last[1] < _SAME_VIEW
        first[frame, stamp] = first[last] if last and follows else stamp
        last = frame, stamp
    views: dict[tuple[str, int], Batch] = {}
    for part in parts:
        stamp = first[part.frame, part.stamp]
        view = views.setdefault((part.frame, stamp), part._replace(stamp=stamp, items=[]))
        view.items.extend(part.items)
    return list(views.values())


def tag_at(pose: Any, identity: str | None) -> Point:
    """From a Pose or a Transform message."""
    is_pose = hasattr(pose, "position")
    position = pose.position if is_pose else pose.translation
    rotation = pose.orientation if is_pose else pose.rotation
    turn = measured((rotation.x, rotation.y, rotation.z, rotation.w))
    return Point(vector_of(position), identity, orientation=turn)


def tag_with_covariance(stated: Any, identity: str | None) -> Point:
    """From a PoseWithCovariance message."""
    values = [float(value) for value in stated.covariance]
    covariance = tuple((values[row], values[row + 1], values[row + 2]) for row in (0, 6, 12))
    return tag_at(stated.pose, identity)._replace(covariance=covariance)


def measured(rotation: Quaternion) -> Quaternion | None:
    """None for what publishers leave where they have no orientation: zeros, NaN or no rotation."""
    return None if rotation[:3] == NO_ROTATION[:3] else unit(rotation)


def check_count(count: int) -> None:
    if count > MAX_DETECTIONS:
        raise TooManyDetections(f"{count} detections in one message; the limit is {MAX_DETECTIONS}")


@lru_cache(maxsize=4096)
def numbered(value: float) -> str | None:
    """A detector's numeric id as text. Negative ones mean unknown; zero is a real id."""
    return str(int(value)) if value >= 0 and float(value).is_integer() else None


def named(value: str) -> str | None:
    text = value.strip()
    return None if text in ("", "-1") else text
