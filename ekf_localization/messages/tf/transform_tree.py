"""The buffer of TF frames. It is not tf2's, so that the node and replay give the same answers."""

from __future__ import annotations

import bisect
from typing import NamedTuple

from ekf_localization.messages.tf.transform import IDENTITY, Transform

_CACHE_SECONDS = 10
_MOST_FRAMES = 10_000
_MOST_SAMPLES = 20_000
_MOST_DEPTH = 1000


class Link(NamedTuple):
    """One checked transform, with plain frame names."""

    parent: str
    child: str
    stamp: int
    parent_from_child: Transform


class TransformTree:
    def __init__(self) -> None:
        self._static: dict[str, Link] = {}
        self._moving: dict[str, list[Link]] = {}

    def insert(self, link: Link, *, is_static: bool) -> None:
        known = link.child in self._static or link.child in self._moving
        if not known and len(self._static) + len(self._moving) >= _MOST_FRAMES:
            return
        if is_static:
            self._static[link.child] = link
            self._moving.pop(link.child, None)
            return
        self._static.pop(link.child, None)
        samples = self._moving.setdefault(link.child, [])
        bisect.insort(samples, link, key=_stamp)
        # From this sample and not the newest, so that one wild stamp cannot shut out the rest.
        horizon = link.stamp - _CACHE_SECONDS * 1_000_000_000
        del samples[
            : max(bisect.bisect_left(samples, horizon, key=_stamp), len(samples) - _MOST_SAMPLES)
        ]

    def lookup(self, target: str, source: str, stamp: int) -> Transform | None:
        """`target_from_source` at `stamp`; None if unconnected, or if that needs extrapolation."""
        mount = self._static.get(source)
        if mount is not None and mount.parent == target:
            return mount.parent_from_child
        above_source = self._ancestors(source, stamp, target)
        if target in above_source:
            return above_source[target]
        above_target = self._ancestors(target, stamp, source)
        for frame, frame_from_source in above_source.items():
            if frame in above_target:
                return above_target[frame].inverse().then(frame_from_source)
        return None

    def clear(self) -> None:
        """Forget all but the static transforms, which are not sent again."""
        self._moving.clear()

    def _ancestors(self, frame: str, stamp: int, last: str) -> dict[str, Transform]:
        """Each frame from this one up to `last`, as far as known, with its transform from it."""
        chain = {frame: IDENTITY}
        while frame != last and len(chain) < _MOST_DEPTH:
            link = self._static.get(frame) or self._at(frame, stamp)
            if link is None or link.parent in chain:
                break
            chain[link.parent] = link.parent_from_child.then(chain[frame])
            frame = link.parent
        return chain

    def _at(self, child: str, stamp: int) -> Link | None:
        samples = self._moving.get(child, [])
        place = bisect.bisect_left(samples, stamp, key=_stamp)
        if place == len(samples):
            return None
        after = samples[place]
        if after.stamp == stamp:
            return after
        if place == 0:
            return None
        before = samples[place - 1]
        if before.parent != after.parent:
            return before
        share = (stamp - before.stamp) / (after.stamp - before.stamp)
        return before._replace(
            parent_from_child=before.parent_from_child.towards(after.parent_from_child, share)
        )


def _stamp(link: Link) -> int:
    return link.stamp
