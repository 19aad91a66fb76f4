"""Notices another node that publishes one of the localizer's transforms."""

from __future__ import annotations

import time
from collections.abc import Iterable
from typing import Any

from ekf_localization.messages.encoding.header import frame_name, stamp_of
from ekf_localization.messages.pipeline import Pipeline

_MOST_UNHEARD = 4096  # more than /tf's queue and the held messages together
_MOST_STATIC = 10_000
_STANDS_SECONDS = 5.0
_ADVICE = {
    "duplicate map tf": "stop it (AMCL, SLAM or a second localizer), or set tf_broadcast to false",
    "duplicate odom tf": "stop it, or set publish_odom_tf to false",
}


class DuplicateTf:
    """Each transform that we send comes back once. Any other to the same frame is another node's.

    rclpy does not tell who sent a message, and a second localizer's may be the same to the bit.
    """

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._unheard: dict[tuple[int, str], int] = {}
        # By child frame: the other node's parent and, if it moves, when it was last heard.
        self._static: dict[str, str] = {}
        self._moving: dict[str, tuple[str, float]] = {}

    def note_sent(self, transform: Any) -> None:
        key = stamp_of(transform.header), transform.child_frame_id
        self._unheard[key] = self._unheard.get(key, 0) + 1
        if len(self._unheard) > _MOST_UNHEARD:
            del self._unheard[next(iter(self._unheard))]

    def note_static(self, transforms: Iterable[Any]) -> None:
        for each in transforms:
            if len(self._static) < _MOST_STATIC:
                self._static[frame_name(each.child_frame_id)] = frame_name(each.header.frame_id)

    def note_moving(self, transforms: Iterable[Any]) -> None:
        ours = self._children().values()
        for each in transforms:
            if (child := frame_name(each.child_frame_id)) in ours:
                key = stamp_of(each.header), child
                if (unheard := self._unheard.pop(key, 0)) > 1:
                    self._unheard[key] = unheard - 1
                elif not unheard:
                    self._moving[child] = frame_name(each.header.frame_id), time.monotonic()

    def report(self, *, is_active: bool) -> None:
        reporter = self._pipeline.localizer.reporter
        children = self._children() if is_active else {}
        for key, advice in _ADVICE.items():
            if transform := key in children and self._theirs(children[key]):
                text = f"another node publishes {transform}, so the robot will jump in TF"
                reporter.diagnose(key, f"{text}: {advice}")
            else:
                reporter.diagnoses.pop(key, None)

    def _theirs(self, child: str) -> str | None:
        if child in self._static:
            return f"{self._static[child]}→{child} on /tf_static"
        parent, heard = self._moving.get(child, ("", 0.0))
        return (
            f"{parent}→{child}" if parent and time.monotonic() - heard < _STANDS_SECONDS else None
        )

    def _children(self) -> dict[str, str]:
        """The frames whose parent we give, by the key of their warning."""
        pipeline, frames, children = self._pipeline, self._pipeline.frames, {}
        settings = pipeline.localizer.settings
        if settings.tf_broadcast and frames.odom not in ("", frames.world):
            children["duplicate map tf"] = frames.odom
        if settings.publish_odom_tf and pipeline.wheels:
            children["duplicate odom tf"] = frames.base
        return children
