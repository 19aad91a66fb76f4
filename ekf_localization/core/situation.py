"""The state that the supervisor works on."""

from __future__ import annotations

from typing import Any, NamedTuple

from ekf_localization.core.doubt import Doubt
from ekf_localization.core.fallback import Fallback
from ekf_localization.core.relocalization.searcher import Search


class Situation(NamedTuple):
    """Everything that a rewind has to restore."""

    track: Any  # the estimator's own; None until a pose is known
    last_match: int
    doubt: Doubt = Doubt()
    search: Search | None = None
    fallback: Fallback | None = None
    lost: bool = False
    # A search that the user asked for gives the old pose no credit.
    disowned: bool = False
    # The last track that was above suspicion, for what it had learnt.
    trusted: Any = None
    times_found: int = 0

    def on_track(self, track: Any, stamp: int) -> Situation:
        """Trusting this new track, with the search over."""
        doubt = self.doubt.cleared()
        return Situation(track, stamp, doubt, trusted=track, times_found=self.times_found)
