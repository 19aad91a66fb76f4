"""Keeps one passing false detection from capturing a vague pose.

A vague pose has wide gates, and clutter that falls in one makes the filter sure of a wrong pose,
which then gates the real landmarks out. So a match that would settle so much, with too few
others to check it, counts only once something has been seen in that place twice.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from ekf_localization.core.belief import Belief
from ekf_localization.core.estimator import Estimator
from ekf_localization.core.geometry import compose
from ekf_localization.core.measurement.detection import View
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.reading import Reading
from ekf_localization.core.verdict import ACCEPTED, AMBIGUOUS, Verdict

Track = TypeVar("Track")

_ENOUGH_TO_CHECK_EACH_OTHER = 3
# A gate twice as wide as the reading's own noise makes it: a match there can shut the truth out.
_WIDE = 2.0**2
_SAME_THING_GATE = 9.0
_VIEWS_REMEMBERED = 2


class _Glimpse(NamedTuple):
    """The points that one view matched, and the pose that it left."""

    readings: Sequence[PointReading]
    belief: Belief

    def shows(self, reading: PointReading, belief: Belief) -> bool:
        """Whether one of them lay where this reading does, taken from `belief`."""
        xx, _, _, yy, _, aa = (
            max(now - then, 0.0)
            for now, then in zip(belief.covariance, self.belief.covariance, strict=True)
        )
        placed = reading.blurred(compose(belief.pose, reading.mount), (xx + yy) / 2, aa)
        earlier = (
            each._replace(mount=compose(self.belief.pose, each.mount)) for each in self.readings
        )
        return any(placed.separation(each) < _SAME_THING_GATE for each in earlier)


class Probation(NamedTuple):
    glimpses: tuple[tuple[int, _Glimpse | None], ...] = ()  # with their detectors, newest first

    def vetted(
        self,
        estimator: Estimator[Track],
        view: View,
        before: Track,
        observed: tuple[Track, tuple[Verdict, ...]],
    ) -> tuple[Probation, Track, tuple[Verdict, ...]]:
        """What the estimator made of the view; or, if that is too bold, the track as it was."""
        after, verdicts = observed
        points = _unchecked(estimator, before, view, verdicts)
        if not points:
            return self._after(view, None), after, verdicts
        bold = [reading for reading, verdict in points if is_wide(reading, verdict)]
        if bold and not self._has_seen(bold, estimator.belief(before)):
            after = before
            verdicts = tuple(
                Verdict(each.reading, AMBIGUOUS) if each.outcome == ACCEPTED else each
                for each in verdicts
            )
        glimpse = _Glimpse([reading for reading, _ in points], estimator.belief(after))
        return self._after(view, glimpse), after, verdicts

    def _has_seen(self, readings: Sequence[PointReading], belief: Belief) -> bool:
        return all(
            any(glimpse and glimpse.shows(each, belief) for _, glimpse in self.glimpses)
            for each in readings
        )

    def _after(self, view: View, glimpse: _Glimpse | None) -> Probation:
        if glimpse is None and not any(each for _, each in self.glimpses):
            return self
        own = [each for each in self.glimpses if each[0] == view.detector]
        others = [each for each in self.glimpses if each[0] != view.detector]
        return Probation(((view.detector, glimpse), *own[: _VIEWS_REMEMBERED - 1], *others))


def _unchecked(
    estimator: Estimator[Track], track: Track, view: View, verdicts: Sequence[Verdict]
) -> list[tuple[PointReading, Verdict]]:
    """The matched points without ids, with their learnt noise, if the matches are few."""
    matches = [each for each in verdicts if each.outcome == ACCEPTED]
    if len(matches) >= _ENOUGH_TO_CHECK_EACH_OTHER:
        return []
    matches = [each for each in matches if each.reading.id is None and each.reading.dof == 2]
    if not matches:
        return []
    seen = estimator.corrected(track, view._replace(readings=tuple(m.reading for m in matches)))
    pairs = zip(seen.readings, matches, strict=True)
    return [(reading, verdict) for reading, verdict in pairs if isinstance(reading, PointReading)]


def is_wide(reading: Reading, verdict: Verdict) -> bool:
    """Whether the match's gate owed far more to the pose than to this reading's noise."""
    assert verdict.innovation is not None
    _, of_range, _, of_bearing = verdict.innovation
    return (reading.range is not None and of_range > _WIDE * reading.range_variance) or (
        reading.bearing is not None and of_bearing > _WIDE * reading.bearing_variance
    )
