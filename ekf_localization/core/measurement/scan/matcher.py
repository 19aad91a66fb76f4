"""Scan matching: a lattice of seeds over the prior, and then robust Gauss-Newton."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Points
from ekf_localization.core.estimate import Belief
from ekf_localization.core.maps.distance_field import DistanceField
from ekf_localization.core.measurement.scan.fit import MOST_PATCHES, misses, patches_in, placed

_SIGMAS = 3.0  # of the prior, that the seeds cover
# Bounds on the work: steps to each side, points that score a seed, and seeds that are refined.
_MOST_STEPS, _MOST_TURNS, _SEED_POINTS, _MOST_SEEDS = 12, 40, 40, 4
# The robust kernel's width in each iteration, in tolerances. It starts as wide as a seed is off.
_WIDTHS = (2.0, 1.5, 1.0, 1.0, 1.0, 1.0)
_DAMPING = np.eye(3) * 0.5  # half a point's worth, so that a pose stays put along a corridor
_SETTLED = 0.003  # metres and radians
# In nats, for a patch of the scan that lies on nothing: one in twenty does at the true pose.
_PER_MISS = math.log(20)


class Match(NamedTuple):
    pose: Array  # the scanner's
    spread: Array  # the covariance that other poses add, which fit nearly as well


def best_match(field: DistanceField, points: Points, prior: Belief) -> Match:
    """The pose that the scan and the prior together make likeliest, as the scan alone has it."""
    centre = np.array(prior.pose)
    information = np.linalg.inv(prior.covariance + _basin(field)).astype(float)
    weight = _PER_MISS * min(patches_in(points), MOST_PATCHES)
    poses = refined(field, points, _seeds(field, points, prior, information, weight))
    if len(poses) == 1:
        return Match(poses[0], np.zeros((3, 3)))
    costs = weight * misses(field, points, poses).mean(axis=1)
    costs += _halved_squares(poses - centre, information)
    best, odds = poses[costs.argmin()], np.exp(costs.min() - costs)
    return Match(best, (poses - best).T * (odds / odds.sum()) @ (poses - best))


def refined(field: DistanceField, points: Points, poses: Array) -> Array:
    """Each pose moved to the nearest minimum of the Geman-McClure cost of the distances."""
    for width in _WIDTHS:
        places = placed(points, poses)
        distances, slopes = field.interpolated(places)
        arms = places - (poses[:, :1] + 1j * poses[:, 1:2])
        J = np.stack((slopes.real, slopes.imag, (slopes * arms.conj()).imag), axis=1)
        weighted = J / ((1 + (distances / (width * field.tolerance)) ** 2) ** 2)[:, None]
        normal = weighted @ J.transpose(0, 2, 1) + _DAMPING
        steps = np.linalg.solve(normal, weighted @ distances[..., None])[..., 0]
        poses = poses - steps
        if width == 1 and abs(steps).max() < _SETTLED:
            break
    return poses


def some_of(points: Points, most: int) -> Points:
    return points[:: math.ceil(len(points) / most)]


def turn_step(points: Points, metres: float) -> float:
    """The turn that moves a typical point this far."""
    return metres / max(float(abs(points).mean()), 5 * metres)


def _seeds(
    field: DistanceField, points: Points, prior: Belief, information: Array, weight: float
) -> Array:
    """The best few of a lattice, no two of them neighbours."""
    centre, (xx, yy, aa) = np.array(prior.pose), prior.covariance.diagonal().tolist()
    step = field.stride * field.resolution
    turn = turn_step(points, step)
    steps = min(round(_SIGMAS * math.sqrt(max(xx, yy)) / step), _MOST_STEPS)
    turns = min(round(min(_SIGMAS * math.sqrt(aa), math.pi) / turn), _MOST_TURNS)
    if not steps and not turns:
        return centre[None]
    cells, yaws = field.stride * np.arange(-steps, steps + 1), turn * np.arange(-turns, turns + 1)
    shifts = (cells + 1j * cells[:, None]) * field.step
    offsets = np.stack(np.broadcast_arrays(shifts.real, shifts.imag, yaws[:, None, None]), axis=-1)
    places = placed(some_of(points, _SEED_POINTS), centre + offsets[:, steps, steps])
    missed = np.minimum(field.shifted(places, cells), 1.5 * step) ** 2
    costs = missed.mean(axis=1) * weight / (1.5 * step) ** 2 + _halved_squares(offsets, information)
    seeds: list[Array] = []
    while len(seeds) < _MOST_SEEDS and costs.min() < math.inf:
        best = np.unravel_index(costs.argmin(), costs.shape)
        seeds.append(centre + offsets[best])
        costs[tuple(slice(max(each - 1, 0), each + 2) for each in best)] = math.inf
    return np.array(seeds)


def _basin(field: DistanceField) -> Array:
    """A seed stands for the poses around it, so the prior cannot tell nearer ones apart."""
    return np.diag((field.tolerance, field.tolerance, 0.03)) ** 2


def _halved_squares(offsets: Array, information: Array) -> Array:
    return np.asarray((offsets @ information * offsets).sum(axis=-1) / 2)
