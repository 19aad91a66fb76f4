"""What the interpretation tree asks of anything that it pairs with the map.

A feature lies in the robot's frame, and so do pose errors in the tree. Its Jacobian and noise
are then the same for every pose, and thousands of poses can be tried in one array operation.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from ekf_localization.core.arrays import Array, Indices
from ekf_localization.core.belief import Covariance, from_matrix


class Feature(ABC):
    serial: int
    anchor: tuple[float, float]  # a point on it
    seen_from: tuple[float, float]
    jacobian: Array  # 2×3
    noise: Array  # 2×2
    anchor_noise: Array  # the 2×2 covariance of the anchor's place, the map's error included
    # Whether pairing it with a map feature keeps every other feature off that one.
    exclusive: bool
    # How much likelier a pairing is than clutter, by id alone, in nats.
    id_evidence: float = 0.0
    is_steady: bool = False
    # Whether it is a point that passes the unary test with every landmark.
    could_be_any_landmark: bool = False

    @abstractmethod
    def unary(self) -> Indices:
        """The map features that it could be by kind, id and size."""

    @abstractmethod
    def near(self, poses: Array, radius: Array | float) -> tuple[Indices, Indices]:
        """Pairs of (row of `poses`, map feature) that lie close.

        They pass the unary test too and, where the feature has an extent, the extension test.
        """

    @abstractmethod
    def residuals(self, poses: Array, partners: Indices) -> Array:
        """For the rigidity test: how far each partner is from where its pose expects it."""

    @abstractmethod
    def partner_noise(self, partners: Indices) -> tuple[Array, Array]:
        """What the map's own uncertainty adds to the diagonal of `noise`, for each partner."""

    @abstractmethod
    def clutter_density(self, reach: float, area: float) -> float:
        """The density, in its residual's space, of one false feature somewhere in view."""

    @abstractmethod
    def chance_density(self, map_area: float) -> float:
        """The density, in the same space, of partners as seen from a random pose."""

    @cached_property
    def information(self) -> Covariance:
        return from_matrix(self.jacobian.T @ np.linalg.solve(self.noise, self.jacobian))

    def spread(self, covariances: Array) -> Array:
        """The sigma of the anchor's place along its least certain axis, for each covariance."""
        weights, own = self._spread_terms
        mean, lean, skew = weights @ covariances.reshape(-1, 9).T + own
        return np.asarray(np.sqrt(mean + np.sqrt(lean * lean + skew * skew)))

    @cached_property
    def _spread_terms(self) -> tuple[Array, Array]:
        """(xx + yy)/2, (xx - yy)/2 and xy of the anchor, as linear in the pose's covariance."""
        (x, y), ((xx, xy), (_, yy)) = self.anchor, self.anchor_noise.tolist()
        weights = (
            (0.5, 0.0, -y, 0.0, 0.5, x, 0.0, 0.0, (y * y + x * x) / 2),
            (0.5, 0.0, -y, 0.0, -0.5, -x, 0.0, 0.0, (y * y - x * x) / 2),
            (0.0, 1.0, x, 0.0, 0.0, -y, 0.0, 0.0, -x * y),
        )
        return np.array(weights), np.array((((xx + yy) / 2,), ((xx - yy) / 2,), (xy,)))

    def placed(self, poses: Array) -> tuple[Array, Array]:
        """The anchor in the map, for each pose."""
        return place(poses, *self.anchor)


def place(poses: Array, x: Array | float, y: Array | float) -> tuple[Array, Array]:
    cos, sin = np.cos(poses[:, 2]), np.sin(poses[:, 2])
    return poses[:, 0] + cos * x - sin * y, poses[:, 1] + sin * x + cos * y


def unplace(poses: Array, x: Array | float, y: Array | float) -> tuple[Array, Array]:
    cos, sin = np.cos(poses[:, 2]), np.sin(poses[:, 2])
    dx, dy = x - poses[:, 0], y - poses[:, 1]
    return cos * dx + sin * dy, cos * dy - sin * dx


def wrapped(angles: Array) -> Array:
    return (angles + np.pi) % (2 * np.pi) - np.pi


def turned(covariances: Array, yaws: Array) -> Array:
    """Pose covariances, each turned by its yaw: from the robot's frame to the map's."""
    turn = np.zeros((len(yaws), 3, 3))
    turn[:, 0, 0] = turn[:, 1, 1] = np.cos(yaws)
    turn[:, 1, 0] = np.sin(yaws)
    turn[:, 0, 1], turn[:, 2, 2] = -turn[:, 1, 0], 1.0
    return np.asarray(turn @ covariances @ turn.transpose(0, 2, 1))
