"""The factor graph of a drive: a pose at each keyframe, and what was seen from there."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ekf_localization.core.arrays import Array, Indices
from ekf_localization.core.estimate import Belief, Estimate
from ekf_localization.core.filter.layout import Layout
from ekf_localization.core.geometry import between, compose
from ekf_localization.core.motion.dead_reckoning import DeadReckoning
from ekf_localization.core.motion.odometer import Odometer
from ekf_localization.core.motion.registry import MOTION_MODELS
from ekf_localization.core.settings.definitions import Settings
from ekf_localization.offline.survey.recurrence import recurring
from ekf_localization.offline.survey.sighting import Sighting, thinned

UNUSED, MAPPED = -1, -2  # in place of a landmark: left out, or of a feature that is known
_LONGEST_ARC = 0.3  # between keyframes, in metres and radians
_MOUNT_SIGMA = 0.02  # metres. A mount held exactly would be the only ruler of the map's scale.


@dataclass
class Values:
    """All that is estimated."""

    poses: Array  # with the heading of travel, as in the filter
    terms: Array  # the filter's state, then each sensor's mount error in x and y, then a zero
    landmarks: Array  # n × 3; the height matters only to a range-only sensor
    assignment: Indices  # for each sighting, its landmark


class Graph:
    def __init__(
        self, odometers: list[Odometer], sightings: Iterable[Sighting], settings: Settings
    ) -> None:
        first, last = odometers[0].stamp, odometers[-1].stamp
        self.model = MOTION_MODELS[settings.motion_model](settings)
        self.odometers, self.odometry = odometers, DeadReckoning.of(self.model, odometers)
        within = (each for each in sightings if first <= each.stamp <= last)
        every = sorted(within, key=lambda each: each.stamp)
        self.sightings = list(recurring(thinned(every, self.odometry), every, self.odometry))
        seen = {each.stamp for each in self.sightings}
        stamps = sorted({first, last, *seen, *self._between(np.array(sorted(seen)))})
        self.keyframes = [self.odometry.at(each) for each in stamps]
        self.stamps = np.array(stamps)
        self.keyframe_of = np.searchsorted(self.stamps, [each.stamp for each in self.sightings])
        self.is_lone = np.array([each.is_lone for each in self.sightings])
        models = dict.fromkeys((each.sensor, type(each.reading)) for each in self.sightings)
        self.layout = Layout(settings, tuple(models))
        self.is_in_a_map = any(each.is_mapped for each in self.sightings)
        is_mount_free = settings.calibrate and not self.is_in_a_map
        mounts = np.full(2 * len(settings.sensors), _MOUNT_SIGMA**2 * is_mount_free)
        self.term_variances = np.concatenate((self.layout.prior_variances, mounts, [0.0]))
        self.term_starts = np.pad(self.layout.start_values, (0, len(mounts) + 1))

    def mount_place(self, sensor: int) -> int:
        """In the terms, of its x; its y follows."""
        return self.layout.size + 2 * sensor

    def at_keyframes(self, estimates: Iterable[Estimate]) -> dict[int, Belief]:
        """The filter's pose, with the heading of travel, at each keyframe where it had one."""
        by_stamp, crab = (
            {each.stamp: each for each in estimates},
            self.term_starts[self.layout.crab],
        )
        following = np.searchsorted([each.stamp for each in self.odometers], self.stamps).tolist()
        beliefs = {}
        for keyframe, then in enumerate(self.odometers[each] for each in following):
            if estimate := by_stamp.get(then.stamp):
                (x, y, yaw), back = estimate.pose, between(then.pose, self.keyframes[keyframe].pose)
                beliefs[keyframe] = Belief(compose((x, y, yaw + crab), back), estimate.covariance)
        return beliefs

    def _between(self, seen: Array) -> Iterator[int]:
        """Further keyframes, where the robot goes far with nothing seen."""
        passed = np.searchsorted(seen, [each.stamp for each in self.odometers]).tolist()
        last, travel = 0, self.odometers[0].travel
        for each, count in zip(self.odometers, passed, strict=True):
            is_far = each.travel > travel + _LONGEST_ARC
            if is_far and count == last:
                yield each.stamp
            if is_far or count != last:
                last, travel = count, each.travel
