"""Keeps one false detection from capturing a vague pose.

A vague pose has wide gates. Clutter that falls in one makes the filter sure of a wrong pose, which
then gates the real landmarks out. So where one or two matches settle much, the states with and
without them are both kept until later views decide. Among clutter the one without is the track,
and otherwise the one with.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ekf_localization.core.association.tracker import Tracker
from ekf_localization.core.association.verdict import ACCEPTED, AMBIGUOUS, Verdict
from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.motion.dead_reckoning import DeadReckoning

ENOUGH_TO_CHECK_EACH_OTHER = 3
# A gate twice as wide as the reading's own noise makes it: a match there can shut the truth out.
_WIDE = 2.0**2
# To go back on a match takes two views, as the first of them may be the false one itself.
_VIEWS_TO_GO_BACK = _VIEWS_TO_RECUR_IN = 2


class Alternative(NamedTuple):
    """The state that the track would have had, had a match been decided the other way."""

    state: FilterState
    # Without the match: how many more views must fit it, and not the track.
    # With it: how many more views of `sensor` are left in which `features` can recur.
    views: int
    sensor: int | None = None
    features: frozenset[int | None] = frozenset()


class Confirmed(NamedTuple):
    track: FilterState
    verdicts: list[Verdict]
    alternatives: tuple[Alternative, ...]


def observe(
    tracker: Tracker,
    track: FilterState,
    alternatives: Sequence[Alternative],
    view: View,
    odometry: DeadReckoning,
    *,
    expects_clutter: bool,
) -> Confirmed:
    after, verdicts = tracker.observe(track, view, odometry)
    decisive = _decisive(verdicts)
    tentative = frozenset(
        each.feature for each in decisive if expects_clutter and could_be_clutter(each)
    )
    if not tentative and any(each.outcome == ACCEPTED for each in verdicts):
        return _taken(track, after, verdicts, decisive)
    kept = []
    for other in alternatives:
        other_after, fitted = tracker.observe(other.state, view, odometry)
        if other.features:
            has_won = other.features <= {
                each.feature for each in fitted if each.outcome == ACCEPTED
            }
            views = other.views - (other.sensor == view.sensor)
        else:
            views = other.views - any(each.outcome in (ACCEPTED, AMBIGUOUS) for each in fitted)
            has_won = not views
        if has_won:
            return _taken(other.state, other_after, fitted, _decisive(fitted))
        if views:
            kept.append(other._replace(views=views))
    if not tentative:
        return Confirmed(after, verdicts, tuple(kept))
    kept.append(Alternative(after, _VIEWS_TO_RECUR_IN, view.sensor, tentative))
    held = [Verdict(v.reading, AMBIGUOUS) if v.outcome == ACCEPTED else v for v in verdicts]
    return Confirmed(track, held, tuple(kept))


def _taken(
    before: FilterState, after: FilterState, verdicts: list[Verdict], decisive: Sequence[Verdict]
) -> Confirmed:
    is_lone = bool(decisive) and sum(each.outcome == ACCEPTED for each in verdicts) == 1
    return Confirmed(after, verdicts, (Alternative(before, _VIEWS_TO_GO_BACK),) * is_lone)


def _decisive(verdicts: Sequence[Verdict]) -> list[Verdict]:
    """The matches, if they are few, whose gates owed far more to the pose than to their noise."""
    matches = [each for each in verdicts if each.outcome == ACCEPTED]
    if len(matches) >= ENOUGH_TO_CHECK_EACH_OTHER:
        return []
    return [each for each in matches if each.fit and each.fit.dilution > _WIDE]


def could_be_clutter(verdict: Verdict) -> bool:
    reading = verdict.reading
    return reading.id is None and reading.is_exclusive and verdict.feature is not None
