"""Corrects the heading by the tags whose positions have matched, weighing both their solutions.

A tag's position is thus never lost to a bad orientation, and helps to tell which one is true.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from scipy.special import expit

from ekf_localization.core.association.verdict import ACCEPTED, Verdict
from ekf_localization.core.chi_square import chi_square_quantile
from ekf_localization.core.filter.filter import Filter
from ekf_localization.core.filter.observation import Observation
from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.geometry import wrap_angle
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import Pairing, View
from ekf_localization.core.measurement.tag_face import HUNG_BY_EYE, Solution
from ekf_localization.core.measurement.tag_heading import TagHeading
from ekf_localization.core.motion.dead_reckoning import DeadReckoning
from ekf_localization.core.relocalization.posterior import SURE

_GATE = chi_square_quantile(0.999, 2)
# Where positions fix the heading this well, an orientation would take off under a tenth more.
_WELL_KNOWN = HUNG_BY_EYE**2 / 10
_MOST_TAGS = 4  # of one view, the nearest: a bound on the work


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
            (face, each.feature, in_map, type(each.reading))
            for each in verdicts
            if each.outcome == ACCEPTED
            and each.feature is not None
            and (face := getattr(each.reading, "face", None))
            and (in_map := self._map.landmarks[each.feature].orientation)
            and face.squareness > 0
        ]
        if not tags:
            return state
        by_state = state.layout.blocks[view.sensor, tags[0][-1]].selection[2]
        variance = float(by_state @ state.covariance @ by_state)
        if variance < _WELL_KNOWN:
            return state
        tags.sort(key=lambda each: each[0].distance)
        pairs = [
            (TagHeading(0.0, face, index), face.solutions(in_map))
            for face, index, in_map, _ in tags[:_MOST_TAGS]
        ]
        view = dataclasses.replace(view, readings=[reading for reading, _ in pairs])
        observation = self._filter.observation(state, view, odometry)
        weighed = (_weighed(*each, observation) for each in pairs)
        pairings = [Pairing(each, each.landmark) for each in weighed if each is not None]
        return self._filter.update(state, view, pairings, odometry)[0] if pairings else state


def _weighed(
    reading: TagHeading, solutions: tuple[Solution, Solution], observation: Observation
) -> TagHeading | None:
    """The mean and spread of the two solutions, as in probabilistic data association."""
    prior = observation.prior
    sensor = observation.sensor_belief(reading, prior.mean, prior.covariance)
    P, R = sensor.covariance.item(2, 2), observation.noise(reading)[0]
    S = P + R + HUNG_BY_EYE**2
    reported, mirrored = (
        each.misfit + wrap_angle(each.heading - sensor.pose.yaw) ** 2 / S for each in solutions
    )
    flipped = float(expit((reported - mirrored) / 2 - reading.face.log_odds))
    apart = wrap_angle(solutions[1].heading - solutions[0].heading)
    # A vague heading would be drawn to the side that it leans to, and take that for evidence.
    is_undecided = 1 - SURE < flipped < SURE and min(P, apart**2 / 4) > R + HUNG_BY_EYE**2
    if is_undecided or solutions[flipped > 0.5].misfit > _GATE:
        return None
    heading = solutions[0].heading + flipped * apart
    return dataclasses.replace(reading, heading=heading, spread=flipped * (1 - flipped) * apart**2)
