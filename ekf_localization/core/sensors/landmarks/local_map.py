"""What was seen lately, as a small stochastic map in the robot's frame.

Each thing has one tracklet, however often it was seen: many readings of one post are no more
evidence of where the robot is than one. The tracklets' errors are estimated jointly, as in
EKF-SLAM, so the points in view keep those that have passed out of it from drifting.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ekf_localization.core.arrays import Array, Indices
from ekf_localization.core.chi_square import chi_square_quantile
from ekf_localization.core.geometry import Pose
from ekf_localization.core.sensors import frames
from ekf_localization.core.sensors.landmarks.field_of_view import FieldOfView
from ekf_localization.core.sensors.landmarks.sighting import (
    PointSighting,
    Sighting,
    WallSighting,
)
from ekf_localization.core.sensors.landmarks.tracklet import Tracklet
from ekf_localization.core.sensors.motion import Motion

_MOST_PER_VIEW, _MOST_TRACKLETS = 32, 64  # bounds on the work
_GATE_PROBABILITY = 0.999
# In m², over both axes. Past this, a tracklet no longer says where its thing is.
_MOST_DRIFT = 4.0


@dataclass(frozen=True, slots=True)
class LocalMap:
    tracklets: tuple[Tracklet, ...] = ()
    # The state: each tracklet's frame on the robot, and the covariance of them all.
    x: Array = field(default_factory=lambda: np.zeros((0, 3)))
    P: Array = field(default_factory=lambda: np.zeros((0, 0)))
    fields_of_view: Mapping[int, FieldOfView] = field(default_factory=dict)  # by detector
    tracklets_begun: int = 0

    def current(self) -> list[Tracklet]:
        """The tracklets, with each sighting where it now lies and as well as that is known."""
        covariances = frames.rotated(self._marginals(), -self.x[:, 2])
        return [
            tracklet.placed(Pose(*frame), covariance)
            for tracklet, frame, covariance in zip(
                self.tracklets, self.x.tolist(), covariances, strict=True
            )
        ]

    def predicted(self, motion: Motion) -> LocalMap:
        if not self.tracklets or motion == Motion():
            return self
        x = frames.relative(np.array(motion.displacement), self.x)
        F = np.kron(np.eye(len(x)), frames.rotations(-motion.displacement.yaw))
        G = frames.motion_jacobians(x[:, :2]).reshape(-1, 3)
        moved = replace(self, x=x, P=F @ self.P @ F.T + G @ motion.covariance @ G.T)
        drift = moved._marginals() - np.array([each.sighting.noise for each in self.tracklets])
        return moved._only(np.flatnonzero(drift[:, 0, 0] + drift[:, 1, 1] < _MOST_DRIFT))

    def updated(self, sightings: Sequence[Sighting], detector: int) -> LocalMap:
        sightings = sorted(sightings, key=lambda each: (each.id is None, each.variance))
        sightings = sightings[:_MOST_PER_VIEW]
        z = np.array([each.frame for each in sightings])
        R = frames.rotated(np.array([each.noise for each in sightings]), z[:, 2])
        repeats = self._associate(sightings, z, R)
        points = {old: new for old, new in repeats.items() if type(sightings[new]) is PointSighting}
        x, P = self._fused(list(points), z[list(points.values())], R[list(points.values())])

        view = self.fields_of_view.get(detector, FieldOfView()).widened(sightings)
        in_view = view.contains(x[:, :2])
        tracklets = [
            tracklet.hit(sightings[repeats[old]], detector)
            if old in repeats
            else tracklet.missed(detector, in_view=in_view[old])
            for old, tracklet in enumerate(self.tracklets)
        ]
        # Each view shows another stretch of a wall, so the newest stands for it.
        for old, new in repeats.items():
            if isinstance(sightings[new], WallSighting):
                x[old] = z[new]
                _reset(P, old, R[new])
        fresh = [new for new in range(len(sightings)) if new not in repeats.values()]
        P = np.pad(P, (0, 3 * len(fresh)))
        for serial, new in enumerate(fresh, self.tracklets_begun):
            _reset(P, len(tracklets), R[new])
            tracklets.append(Tracklet.begun(serial, sightings[new], detector))
        return LocalMap(
            tuple(tracklets),
            np.concatenate((x, z[fresh])),
            P,
            {**self.fields_of_view, detector: view},
            self.tracklets_begun + len(fresh),
        )._pruned()

    def _associate(self, sightings: Sequence[Sighting], z: Array, R: Array) -> dict[int, int]:
        """From tracklets to the sightings that repeat them: nearest neighbours within the gate."""
        S_inverse = np.linalg.inv(self._marginals()[:, None] + R).astype(float)
        distances = frames.mahalanobis(frames.difference(z, self.x[:, None]), S_inverse)
        gated = np.argwhere(distances < chi_square_quantile(_GATE_PROBABILITY, 2)).tolist()
        # Confirmed tracklets choose first, so that clutter beside one does not take its sighting.
        gated.sort(
            key=lambda pair: (not self.tracklets[pair[0]].is_confirmed, distances.item(*pair))
        )
        repeats: dict[int, int] = {}
        for old, new in gated:
            earlier, sighting = self.tracklets[old].sighting, sightings[new]
            alike = type(earlier) is type(sighting) and earlier.id == sighting.id
            if alike and old not in repeats and new not in repeats.values():
                repeats[old] = new
        return repeats

    def _fused(self, tracklets: list[int], z: Array, R: Array) -> tuple[Array, Array]:
        """The state after a Kalman update by these tracklets' positions."""
        H = np.eye(self.x.size)[_states(np.array(tracklets, dtype=np.intp))[:, :2].ravel()]
        S = H @ self.P @ H.T + _block_diagonal(R[:, :2, :2])
        K = np.linalg.solve(S, H @ self.P).T
        x = self.x + (K @ (z - self.x[tracklets])[:, :2].ravel()).reshape(-1, 3)
        x[tracklets, 2] = z[:, 2]
        P = self.P - K @ S @ K.T
        return x, (P + P.T) / 2

    def _pruned(self) -> LocalMap:
        """Where room is short, identified tracklets stay, then the best scores, then the newest."""
        ranks = [(each.sighting.id is not None, each.score, each.serial) for each in self.tracklets]
        alive = [place for place, each in enumerate(self.tracklets) if each.score >= 0]
        alive.sort(key=ranks.__getitem__, reverse=True)
        return self._only(np.array(alive[:_MOST_TRACKLETS], dtype=np.intp))

    def _only(self, kept: Indices) -> LocalMap:
        states = _states(kept).ravel()
        tracklets = tuple(self.tracklets[each] for each in kept)
        return replace(self, tracklets=tracklets, x=self.x[kept], P=self.P[states][:, states])

    def _marginals(self) -> Array:
        count = len(self.tracklets)
        return np.asarray(np.einsum("iaib->iab", self.P.reshape(count, 3, count, 3)))


def _states(tracklets: Indices) -> Indices:
    return 3 * tracklets[:, None] + np.arange(3)


def _block_diagonal(blocks: Array) -> Array:
    count, size, _ = blocks.shape
    return np.asarray(np.einsum("ij,iab->iajb", np.eye(count), blocks).reshape(2 * [count * size]))


def _reset(P: Array, tracklet: int, covariance: Array) -> None:
    """Make a tracklet's error independent of all the others'."""
    own = slice(3 * tracklet, 3 * tracklet + 3)
    P[own, :] = P[:, own] = 0.0
    P[own, own] = covariance
