"""Negative information: a landmark that odometry has brought into view, and that does not show.

A robot that is stuck where it sees nothing has no residual to betray it. But the landmark may as
well be hidden, so this only widens the pose that goes out, and less where it happens often.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ekf_localization.core.geometry import Pose
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.motion.odometer import Odometer
from ekf_localization.core.sensors.frames import into_frame
from ekf_localization.core.sensors.landmarks.field_of_view import FieldOfView

_SURE_SHARE = 0.95  # of the longest range seen
_PATIENCE = (
    1_500_000_000  # without a match, before anything is missing: more than views are skipped
)
_MEMORY = 100.0  # metres and radians of travel, over which such episodes are remembered


class MissingLandmarks(NamedTuple):
    fields: Mapping[int, FieldOfView] = {}  # by sensor
    confirmed: Odometer | None = None  # at the last match
    next_look: float = math.inf  # a stamp; none is needed once one has been missed
    is_missing: bool = False
    episodes: float = 0.0

    def after_match(self, view: View, now: Odometer) -> MissingLandmarks:
        places = [
            (each.range, each.bearing)
            for each in view.readings
            if isinstance(each, PointReading) and each.range and each.bearing is not None
        ]
        field = self.fields.get(view.sensor, FieldOfView())
        fields = {**self.fields, view.sensor: field.including(view.mount, places, _SURE_SHARE)}
        kept = math.exp(-abs(now.travel - (self.confirmed or now).travel) / _MEMORY)
        episodes = kept * self.episodes + self.is_missing
        return MissingLandmarks(fields, now, now.stamp + _PATIENCE, False, episodes)

    def after_look(self, pose: Pose, stamp: int, landmark_map: LandmarkMap) -> MissingLandmarks:
        for field in self.fields.values():
            if field.reach and landmark_map.landmarks:
                near = landmark_map.positions[landmark_map.index.within(*pose[:2], field.radius)]
                if field.contains(into_frame(np.array(pose), near)).any():
                    return self._replace(next_look=math.inf, is_missing=True)
        return self._replace(next_look=stamp + _PATIENCE / 2)
