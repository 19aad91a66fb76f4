"""What a search's findings mean for the pose: keep it, give it up, or replace it."""

from __future__ import annotations

from typing import Any

from ekf_localization.core.estimator import Estimator
from ekf_localization.core.measurement.detection import View
from ekf_localization.core.relocalization.searcher import Finding, Search, Searcher
from ekf_localization.core.situation import Situation

# Being gated out for this long is being lost, even with no better pose on offer.
_PATIENCE = 1_000_000_000


class Recovery:
    def __init__(self, estimator: Estimator[Any], searcher: Searcher) -> None:
        self._estimator, self._searcher = estimator, searcher

    def observe(self, state: Situation, search: Search, view: View) -> Situation:
        view = self._estimator.corrected(state.trusted, view, for_search=True)
        contends = state.track is not None and not state.disowned
        incumbent = self._estimator.belief(state.track) if contends else None
        search, finding = self._searcher.observe(search, view, incumbent)
        if finding.winner is None:
            lost = state.lost or (
                state.track is not None and self._is_lost(state, finding, view.stamp)
            )
            return state._replace(search=search, lost=lost)
        if state.track is not None and not state.lost:
            if not finding.is_incumbent:
                # Users hear that the pose is lost before it jumps, and the next view must agree.
                return state._replace(search=search, lost=True)
            if state.last_match == view.stamp:
                return self._vindicated(state)
        found = state.times_found + (not finding.is_incumbent)
        track = self._estimator.start(finding.winner, state.trusted, found=True)
        return state._replace(times_found=found).on_track(track, view.stamp)

    def _vindicated(self, state: Situation) -> Situation:
        """The pose is right, so what does not match is clutter: expect more of it."""
        return state._replace(search=None, doubt=state.doubt.excused())

    def _is_lost(self, state: Situation, finding: Finding, stamp: int) -> bool:
        gated_out = state.doubt.is_utter and stamp - state.last_match > _PATIENCE
        return finding.incumbent_refuted or (gated_out and finding.contradicted)
