"""Corrects the heading by the tags whose positions have matched, weighing both their solutions.

A tag's position is thus never lost to a bad orientation, and helps to tell which one is true.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

from scipy.special import expit

from ekf_localization.core.chi_square import chi_square_quantile
from ekf_localization.core.estimate import Belief
from ekf_localization.core.filter.filter import Filter
from ekf_localization.core.filter.observation import Observation
from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.geometry import wrap_angle
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import Pairing, Reading, View
from ekf_localization.core.measurement.tag_face import HUNG_BY_EYE, TagFace
from ekf_localization.core.measurement.tag_heading import TagHeading
from ekf_localization.core.motion.dead_reckoning import DeadReckoning
from ekf_localization.core.rotation import Quaternion, from_euler, product
from ekf_localization.core.sensors.evidence import SURE
from ekf_localization.core.sensors.verdict import ACCEPTED, Verdict

_GATE = chi_square_quantile(0.999, 2)
# Where positions fix the heading this well, an orientation would take off under a tenth more.
_WELL_KNOWN = HUNG_BY_EYE**2 / 10
_MOST_TAGS = 4  # of one view, the nearest: a bound on the work


class _Tag(NamedTuple):
    face: TagFace
    landmark: int
    in_map: Quaternion
    model: type[Reading]  # of its position


class TagOrientations:
    def __init__(self, filter_: Filter, landmark_map: LandmarkMap) -> None:
        self._filter, self._map = filter_, landmark_map

    def update(
        self, state: FilterState, view: View, verdicts: Sequence[Verdict], odometry: DeadReckoning
    ) -> FilterState:
        """`state` has taken in the positions of this view."""
        if not self._map.has_orientations:
            return state
        tags = [
            _Tag(face, each.feature, in_map, type(each.reading))
            for each in verdicts
            if each.outcome == ACCEPTED
            and each.feature is not None
            and (face := getattr(each.reading, "face", None))
            and (in_map := self._map.landmarks[each.feature].orientation)
            and face.squareness > 0
        ]
        if not tags:
            return state
        H = state.layout.blocks[view.sensor, tags[0].model].selection[2]
        if H @ state.covariance @ H < _WELL_KNOWN:
            return state
        tags.sort(key=lambda each: each.face.distance)
        view = dataclasses.replace(view, readings=[TagHeading(0.0, tags[0].face, tags[0].landmark)])
        observation = self._filter.observation(state, view, odometry)
        prior = observation.prior
        sensor = observation.sensor_belief(view.readings[0], prior.mean, prior.covariance)
        weighed = (_weighed(each, sensor, observation) for each in tags[:_MOST_TAGS])
        pairings = [Pairing(each, each.landmark) for each in weighed if each is not None]
        return self._filter.update(state, view, pairings, odometry)[0] if pairings else state


def _weighed(tag: _Tag, sensor: Belief, observation: Observation) -> TagHeading | None:
    """The two solutions' mean by their probabilities, as in probabilistic data association."""
    yaw, P = sensor.pose.yaw, sensor.covariance.item(2, 2)
    expected = tag.face._replace(orientation=product(from_euler(0.0, 0.0, -yaw), tag.in_map))
    reading = TagHeading(yaw, expected, tag.landmark)
    noise, stated = observation.noise(reading)[0], expected.heading_variance
    if stated > P and expected.is_too_square(noise / stated):
        return None
    R = noise + HUNG_BY_EYE**2
    solutions = tag.face.solutions(tag.in_map)
    reported, mirrored = (
        each.misfit + wrap_angle(each.heading - yaw) ** 2 / (P + R) for each in solutions
    )
    flipped = float(expit((reported - mirrored) / 2 - tag.face.log_odds))
    apart = wrap_angle(solutions[1].heading - solutions[0].heading)
    # A vague heading would be drawn to the side that it leans to, and take that for evidence.
    is_undecided = 1 - SURE < flipped < SURE and min(P, apart**2 / 4) > R
    if is_undecided or solutions[flipped > 0.5].misfit > _GATE:
        return None
    return dataclasses.replace(reading, heading=solutions[0].heading + flipped * apart)
