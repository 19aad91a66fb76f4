"""What the tree asks of anything that it pairs with the map.

A feature lies in the robot's frame, and so do pose errors in the tree. Its Jacobian and noise
are then the same for every pose, and thousands of poses can be tried in one array operation.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from ekf_localization.core.arrays import Array, Indices
from ekf_localization.core.sensors import frames
from ekf_localization.core.sensors.landmarks.tracklet import Tracklet

SIGMAS = 3.3  # a test in one dimension passes 99.9% of right pairings
_WIDEST_GATE = 3.0  # metres: anything would fit a wider one


class Feature(ABC):
    """Its partners are the map features of its kind, by their index."""

    H: Array  # 2×3, by the pose
    R: Array  # 2×2
    R_of_map: Array  # what a partner adds to R for each m² of its own variance
    partner_sigmas: Array
    log_id_odds: float = 0.0  # how much likelier a pairing is than clutter, by id alone
    is_exclusive: bool = False  # whether it keeps other features off its partner

    def __init__(self, tracklet: Tracklet, anchor_noise: Array) -> None:
        self.tracklet = tracklet
        self.anchor = np.array(tracklet.sighting.frame[:2])
        self.anchor_noise = anchor_noise  # with the map's error
        self.anchor_jacobian = frames.motion_jacobians(self.anchor)[:2]

    def noise(self, partners: Indices) -> Array:
        return self.R + self.partner_sigmas[partners, None, None] ** 2 * self.R_of_map

    def gate_radii(self, P: Array) -> Array:
        """For each pose's covariance, a circle about the anchor that holds its gate."""
        H = self.anchor_jacobian
        S = H @ P @ H.T + self.anchor_noise
        mean, squares = np.einsum("nii->n", S) / 2, np.einsum("nij,nij->n", S, S) / 2
        largest_eigenvalue = mean + np.sqrt(np.abs(squares - mean**2))
        return np.asarray(np.minimum(SIGMAS * np.sqrt(np.abs(largest_eigenvalue)), _WIDEST_GATE))

    @abstractmethod
    def partners(self) -> Indices:
        """Those that pass the unary constraints: kind, id and size."""

    @abstractmethod
    def candidates(self, poses: Array, radii: Array, most: int) -> tuple[Indices, Indices]:
        """Pairs of (pose, partner) that lie close, and pass the unary and extension tests.

        The caller needs no more than `most` for a pose.
        """

    @abstractmethod
    def around(self, places: Array, radius: Array | float) -> tuple[Indices, Indices]:
        """All pairs of (place, partner) this close together."""

    @abstractmethod
    def typical_count(self, radius: float) -> float:
        """About how many map features `around` examines for each place."""

    @abstractmethod
    def circles(self, partners: Indices) -> tuple[Array, Array | float]:
        """The centres and radii of circles that hold these partners."""

    @abstractmethod
    def residuals(self, poses: Array, partners: Indices) -> Array:
        """For the rigidity test: how far each partner is from where its pose expects it."""

    @abstractmethod
    def clutter_density(self, reach: float, area: float) -> float:
        """The density, in its residual's space, of one false feature somewhere in view."""

    @abstractmethod
    def chance_density(self, map_area: float) -> float:
        """The density, in the same space, of partners as seen from a random pose."""
