"""The systematic errors that the filter estimates, and where each stands in the state."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ekf_localization.core.settings.definitions import Settings


class Term(NamedTuple):
    name: str  # the attribute of the setting that holds its start value
    sigma: float  # of the prior: about what an uncalibrated robot or sensor shows
    sentence: str  # filled with the size in `unit`, and one of `senses`
    senses: tuple[str, str]  # for a positive value, and for a negative one
    unit: str


_LONG, _LEFT = ("long", "short"), ("left", "right")

ODOMETRY_TERMS = (
    Term("distance_error", 0.05, "odometry reads {} {}", _LONG, "%"),
    Term("turn_error", 0.05, "odometry reads turns {} too {}", ("large", "small"), "%"),
    Term("turn_per_metre", 0.05, "odometry veers {} a metre to the {}", _LEFT, "°"),
    Term("distance_per_turn", 0.05, "odometry reads {} {} for each radian of a curve", _LONG, "cm"),
    Term("crab_angle", 0.05, "the robot travels {} {} of its heading", _LEFT, "°"),
)
SENSOR_TERMS = (
    Term("range_error", 0.03, "ranges read {} {}", _LONG, "%"),
    Term("range_offset", 0.05, "ranges read a constant {} {}", _LONG, "cm"),
    Term("depth_share", 0.5, "ranges lean {} {} depth along the axis", ("towards", "from"), "%"),
    Term("range_tilt", 0.02, "ranges to the left read up to {} {}", _LONG, "%"),
    Term("bearing_offset", 0.02, "bearings read {} too far {}", _LEFT, "°"),
    Term("stamp_error", 0.15, "stamps are {} {} against the odometry's", ("late", "early"), "ms"),
)
# A scanner times light: it has none of a camera's errors of scale or perspective, nor its delays.
_SCANNER_SIGMAS = {"range_error": 0.005, "depth_share": 0.0, "range_tilt": 0.0, "stamp_error": 0.05}

# The state: the pose, the odometry's terms, each sensor's, then two biases for each slot.
# Its heading is the direction of travel. The crab angle then acts on the sensors alone, just
# as a bearing offset does, and the filter cannot fool itself into telling the two apart.
MOVING = 3 + len(ODOMETRY_TERMS)
CRAB = MOVING - 1
DEPTH_SHARE, BEARING_OFFSET, STAMP_ERROR = 2, 4, 5  # among a sensor's terms
_SLOTS = 12
# A term may wander this many prior sigmas from its start value, and no more.
_MOST_SIGMAS = 6.0


class Layout:
    def __init__(self, settings: Settings) -> None:
        self.owners = [(None, term) for term in ODOMETRY_TERMS] + [
            (sensor, term) for sensor in settings.sensors for term in SENSOR_TERMS
        ]
        self.first_slot = 3 + len(self.owners)
        self.slots = _SLOTS if settings.calibrate else 0
        self.size = self.first_slot + 2 * self.slots
        self.terms = slice(3, self.first_slot)
        # For each sensor: where its terms begin, and the states that its readings depend on.
        self.firsts = list(range(MOVING, self.first_slot, len(SENSOR_TERMS)))
        self.read_by = [
            (0, 1, 2, CRAB, *range(first, first + len(SENSOR_TERMS))) for first in self.firsts
        ]
        self.start_values, self.prior_sigmas = np.zeros((2, len(self.owners)))
        for place, (sensor, term) in enumerate(self.owners if settings.calibrate else ()):
            self.start_values[place] = getattr(sensor or settings, term.name)
            special = _SCANNER_SIGMAS if sensor is settings.scanner else {}
            if term.name not in settings.fixed_terms:
                self.prior_sigmas[place] = special.get(term.name, term.sigma)
        self.prior_variances = self.prior_sigmas**2
        self.lowest, self.highest = np.full(self.size, -np.inf), np.full(self.size, np.inf)
        self.lowest[self.terms] = self.start_values - _MOST_SIGMAS * self.prior_sigmas
        self.highest[self.terms] = self.start_values + _MOST_SIGMAS * self.prior_sigmas

    def sensor(self, place: int) -> slice:
        """The terms of the sensor at this place in `Settings.sensors`."""
        return slice(self.firsts[place], self.firsts[place] + len(SENSOR_TERMS))
