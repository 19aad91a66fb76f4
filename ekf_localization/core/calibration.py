"""What a motion or measurement model may declare for the filter to learn."""

from __future__ import annotations

import math
from typing import NamedTuple

LONG_OR_SHORT, LEFT_OR_RIGHT = ("long", "short"), ("left", "right")
_PER_UNIT = {"%": 100.0, "°": 180 / math.pi, "cm": 100.0, "ms": 1000.0}


class Term(NamedTuple):
    """A systematic error, which becomes one state. Models of one sensor share it by its name."""

    name: str  # also that of the setting which holds its start value
    sigma: float  # of the prior: about what an uncalibrated robot or sensor shows
    sentence: str  # filled with the size in `unit`, and one of `senses`
    senses: tuple[str, str]  # for a positive value, and for a negative one
    unit: str
    # True for one that looks like an error of position unless the robot turns.
    needs_turning: bool = False
    # Further than this from its setting, it is a mistake in the set-up, and the user is advised.
    tolerance: float = math.inf
    advice: str = ""

    def describe(self, value: float) -> str:
        return self.sentence.format(self.in_unit(value), self.senses[value < 0])

    def in_unit(self, value: float) -> str:
        space = "" if self.unit in "%°" else " "
        return f"{abs(value) * _PER_UNIT[self.unit]:.1f}{space}{self.unit}"


class NoiseSource(NamedTuple):
    """A part of a model's noise, whose scale is learnt apart from the others."""

    setting: str = ""  # the sigma that the learnt scale is reported as, if any
    sentence: str = ""  # filled with that sigma
    # False for one that the settings say nothing of: it is zero unless the filter calibrates.
    is_stated: bool = True
