"""Takes back a lone match that settled a vague pose, if the readings after it disagree.

Until another match follows, the track without it is carried along. A later reading that fits only
that track may be the false one itself, so it takes two views to go back.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from ekf_localization.core.estimator import Estimator
from ekf_localization.core.measurement.detection import View
from ekf_localization.core.probation import is_wide
from ekf_localization.core.verdict import ACCEPTED, AMBIGUOUS, Verdict

_VIEWS_TO_GO_BACK = 2


class Fallback(NamedTuple):
    track: Any
    backers: int = 0  # the views that have fitted this track, and not the present one

    @property
    def prevails(self) -> bool:
        return self.backers >= _VIEWS_TO_GO_BACK

    def after(self, estimator: Estimator[Any], view: View) -> Fallback:
        """Weigh a view in which the present track matched nothing."""
        _, verdicts = estimator.observe(self.track, view)
        fits = any(each.outcome in (ACCEPTED, AMBIGUOUS) for each in verdicts)
        return Fallback(self.track, self.backers + fits)


def is_bold(verdicts: Sequence[Verdict]) -> bool:
    """Whether the one match among these has settled much."""
    return any(each.outcome == ACCEPTED and is_wide(each.reading, each) for each in verdicts)
