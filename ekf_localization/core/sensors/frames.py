"""Planar geometry on stacks: a pose is a row of (x, y, yaw), and a point one of (x, y)."""

from __future__ import annotations

import numpy as np

from ekf_localization.core.arrays import Array


def wrapped(angles: Array) -> Array:
    return (angles + np.pi) % (2 * np.pi) - np.pi


def rotations(yaws: Array | float) -> Array:
    """The 3×3 matrices that turn a pose's error by these angles."""
    R = np.zeros((*np.shape(yaws), 3, 3))
    cos, sin = np.cos(yaws), np.sin(yaws)
    R[..., 0, 0], R[..., 0, 1] = cos, -sin
    R[..., 1, 0], R[..., 1, 1] = sin, cos
    R[..., 2, 2] = 1.0
    return R


def rotated(covariances: Array, yaws: Array | float) -> Array:
    R = rotations(yaws)
    return R @ covariances @ transposed(R)


def turned(points: Array, yaws: Array | float) -> Array:
    """As complex numbers, which NumPy multiplies far faster than 2×2 matrices."""
    turns = np.cos(yaws) + 1j * np.sin(yaws)
    return np.asarray((np.ascontiguousarray(points).view(complex) * turns[..., None]).view(float))


def from_frame(frames: Array, points: Array) -> Array:
    return frames[..., :2] + turned(points, frames[..., 2])


def into_frame(frames: Array, points: Array) -> Array:
    return turned(points - frames[..., :2], -frames[..., 2])


def composed(a_from_b: Array, b_from_c: Array) -> Array:
    yaws = wrapped(a_from_b[..., 2:] + b_from_c[..., 2:])
    return np.concatenate((from_frame(a_from_b, b_from_c[..., :2]), yaws), axis=-1)


def difference(poses: Array, others: Array) -> Array:
    offsets = poses - others
    offsets[..., 2] = wrapped(offsets[..., 2])
    return offsets


def relative(a_from_b: Array, a_from_c: Array) -> Array:
    """`b_from_c`."""
    offsets = difference(a_from_c, a_from_b)
    offsets[..., :2] = turned(offsets[..., :2], -a_from_b[..., 2])
    return offsets


def motion_jacobians(points: Array) -> Array:
    """How frames fixed at these points shift, as the robot sees them, when it moves a little."""
    G = np.broadcast_to(-np.eye(3), (*points.shape[:-1], 3, 3)).copy()
    G[..., 0, 2], G[..., 1, 2] = points[..., 1], -points[..., 0]
    return np.asarray(G)


def transposed(matrices: Array) -> Array:
    return np.asarray(matrices.swapaxes(-1, -2))


def mahalanobis(offsets: Array, information: Array) -> Array:
    """The squared distances vᵀ S⁻¹ v, given S⁻¹."""
    return np.asarray(np.einsum("...i,...ij,...j", offsets, information, offsets))


def log_peak(covariances: Array) -> Array:
    """The log density of Gaussians at their means."""
    return np.asarray(-0.5 * np.linalg.slogdet(2 * np.pi * covariances)[1])
