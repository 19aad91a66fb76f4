"""Tells the driven wheels among a robot's joints by their names."""

from __future__ import annotations

import re
from functools import lru_cache

from ekf_localization.core.settings.definitions import Settings

LEFT, RIGHT = "left", "right"
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_SIDES = {
    LEFT: {"left", "l", "fl", "lf", "bl", "lb", "rl", "lr", "leftwheel", "lwheel", "wheelleft"},
    RIGHT: {"right", "r", "fr", "rf", "br", "rb", "rr", "rightwheel", "rwheel", "wheelright"},
}
_NOT_DRIVEN = re.compile(r"cast[eo]r|steer|suspension|drop|swivel|pivot|passive|roller|idler")
# Without the word "wheel" a name must say nothing else, or an arm's joint would pass.
_PLAIN = {"joint", "motor", "drive", "drivewhl", "track", "base", "to", "front", "rear", "back"}


def side_of(joint: str, settings: Settings) -> str | None:
    guess = _guess(joint[:200])
    for side, names in (LEFT, settings.left_wheel_names), (RIGHT, settings.right_wheel_names):
        if joint in names:
            return side
        if names and guess == side:
            guess = None
    return guess


@lru_cache(maxsize=1024)
def _guess(joint: str) -> str | None:
    name = joint.rpartition("/")[2]
    words = {word.lower() for word in _WORD.findall(name)}
    sides = [side for side, marks in _SIDES.items() if words & marks]
    if len(sides) != 1 or _NOT_DRIVEN.search(name.lower()):
        return None
    is_wheel = "wheel" in name.lower() or words <= _PLAIN | _SIDES[sides[0]]
    return sides[0] if is_wheel else None
