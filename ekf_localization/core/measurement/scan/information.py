"""What a matched scan tells of the pose, which in a corridor is nothing along it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Points
from ekf_localization.core.maps.distance_field import DistanceField
from ekf_localization.core.measurement.scan.fit import patches_in, placed
from ekf_localization.core.measurement.scan.matcher import Match

# In points' worth, plus a share of all: what noise in the normals gives a direction by chance.
_CHANCE, _CHANCE_SHARE = 1.0, 0.005
_SAME_DIRECTION = 0.15  # radians: several times what noise in the normals turns a direction by
_LEAST_ARM = 0.1  # metres


class Information(NamedTuple):
    root: Array  # W, with Wᵀ W the inverse of the covariance; it may be singular
    map_variances: Array  # the part of each whitened row's variance that the grid's cells cause
    rank: int


def information_of(
    field: DistanceField, points: Points, match: Match, prior: Array | None = None
) -> Information:
    """Least squares takes beams for independent, and a wall's roughness for features.

    So a patch of surface counts as one beam, and a direction counts only as far as the scan's
    normals and the map's agree on it. Besides, a wall may lie anywhere within its cells, which
    no number of beams averages away.
    """
    places = placed(points, match.pose)
    arms, distances = places - complex(*match.pose[:2]), field.nearest(places)
    weights = 1 / (1 + (distances / field.tolerance) ** 2) ** 2
    total = float(weights.sum())
    # Turns are scaled by the typical arm, so that all three axes are in metres.
    arm = max(math.sqrt(weights @ abs(arms) ** 2 / total), _LEAST_ARM)
    of_map, of_scan = field.normals(places), _normals(arms)
    of_scan *= np.where((of_scan * of_map.conj()).real < 0, -1, 1)
    J, J_of_scan = _jacobian(of_map, arms / arm), _jacobian(of_scan, arms / arm)
    _, axes = np.linalg.eigh(J * weights @ J.T)
    agreed = ((axes.T @ J) * (axes.T @ J_of_scan)) @ weights
    support = np.maximum(agreed - _CHANCE - _CHANCE_SHARE * total, 0.0)

    in_cell = field.resolution**2 / 12
    per_patch = len(points) / patches_in(points)
    variance = (weights @ distances**2 / total + in_cell) * per_patch
    least_squares = axes * (support / variance) @ axes.T
    scale = np.array((1.0, 1.0, arm))
    shared = in_cell * np.eye(3) + match.spread * np.outer(scale, scale)
    # (A⁻¹ + B)⁻¹, for an A that may have no inverse.
    both = np.linalg.solve(np.eye(3) + least_squares @ shared, least_squares)
    values, axes = np.linalg.eigh(both)
    # The symmetric root, whose rows keep their meaning from one scan to the next.
    root = axes * np.sqrt(np.maximum(values, 0.0)) @ axes.T
    if prior is not None and not support.all():
        root = _blind_along(root, axes[:, 0], prior * np.outer(scale, scale))
    return Information(root * scale, in_cell * (root**2).sum(axis=1), int(sum(support > 0)))


def _blind_along(root: Array, unseen: Array, prior: Array) -> Array:
    """Scans differ a little on a corridor's direction, and together would seem to see along it.

    So where the prior, or its position, is vaguest in nearly that direction,
    that very one is left unseen.
    """
    of_position = np.append(np.linalg.eigh(prior[:2, :2])[1][:, -1], 0.0)
    for vaguest in of_position, np.linalg.eigh(prior)[1][:, -1]:
        if abs(vaguest @ unseen) > math.cos(_SAME_DIRECTION):
            return np.asarray(root - np.outer(root @ vaguest, vaguest))
    return root


def _jacobian(normals: Points, arms: Points) -> Array:
    return np.array((normals.real, normals.imag, (normals * arms.conj()).imag))


def _normals(arms: Points) -> Points:
    """Across the line to each point's nearer neighbour, as the other may be on another thing."""
    spans = np.concatenate((arms[-2:], arms)) - np.concatenate((arms, arms[:2]))
    before, after = spans[:-2], spans[2:]
    return np.asarray(1j * np.exp(1j * np.angle(np.where(abs(before) < abs(after), before, after))))
