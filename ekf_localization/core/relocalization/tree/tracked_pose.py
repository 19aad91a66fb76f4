"""How the tracked pose fares against the features."""

from __future__ import annotations

import math

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.estimate import Belief
from ekf_localization.core.relocalization import frames
from ekf_localization.core.relocalization.finding import Finding
from ekf_localization.core.relocalization.posterior import LOG_CARRIED_OFF, REFUTED, SAME_POSE
from ekf_localization.core.relocalization.tree.interpretations import NONE, Interpretations
from ekf_localization.core.relocalization.tree.likelihood import Likelihood

_HIDDEN_BY_ONE_THING = 0.5  # radians: a person at a metre
_ALL_AROUND = 3  # directions
_CONTRADICTING_IDS, _CONTRADICTING_FEATURES = 2, 3  # one tag may have been moved


class TrackedPose:
    def __init__(self, belief: Belief, likelihood: Likelihood) -> None:
        self._features = features = likelihood.features
        P = frames.rotated(belief.covariance, -belief.pose.yaw) + SAME_POSE
        self.rows = rows = Interpretations.about(np.array([belief.pose]), P, features)
        self.log_weights = frames.log_peak(P) + likelihood.log_of(rows)
        blind = rows.bounds == 0
        # A moved tag is far likelier than a false id, so a pose that explains something else is
        # not held to the id of one feature that it cannot.
        id_odds = np.array([each.log_id_odds for each in features])
        self.log_weights += (id_odds * (rows.partners == NONE)).max(axis=1) * ~blind
        # The prior's favour ends if the sensor works, yet shows none of the landmarks all around.
        if blind.any() and any(each.track.persistence == 1 for each in features):
            _, missed = likelihood.visibility.missed(rows.rows(blind))
            if _directions(missed) >= _ALL_AROUND:
                self.log_weights[blind] += LOG_CARRIED_OFF

    def finding(self, log_total: float) -> Finding:
        """Where no pose has won. Tentative tracks say nothing against it."""
        best = self.log_weights.argmax()
        pairings = zip(self._features, self.rows.partners[best], strict=True)
        left_out = [f.track for f, partner in pairings if partner == NONE and f.track.is_confirmed]
        repeated = [each for each in left_out if each.hits > 1]
        ids = sum(each.sighting.id is not None for each in repeated)
        return Finding(
            refuted=bool(left_out and self.log_weights[best] - log_total < math.log(REFUTED)),
            contradicted=ids >= _CONTRADICTING_IDS or len(repeated) >= _CONTRADICTING_FEATURES,
        )


def _directions(places: Array) -> int:
    """How many things it would take to hide them all."""
    count, hidden_until = 0, -math.inf
    for bearing in np.sort(np.arctan2(places[:, 1], places[:, 0])):
        if bearing > hidden_until:
            count, hidden_until = count + 1, bearing + _HIDDEN_BY_ONE_THING
    return count
