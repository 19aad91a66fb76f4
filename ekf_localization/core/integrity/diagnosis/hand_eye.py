"""How badly each candidate fits a sensor's own account of the motion, as in hand-eye calibration.

The world stands still. So what two views show must coincide once they are joined by the odometry,
and landmarks must make the shape that the map gives them. Neither needs the robot's pose. Costs
are negative log likelihoods, and places in the plane are complex numbers.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.integrity.diagnosis.candidates import Candidates
from ekf_localization.core.integrity.diagnosis.features import Features
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.motion.dead_reckoning import DeadReckoning

Complex = NDArray[Any]

_OUTLIER = 3.0**2  # anything further off is another thing, or one that has moved
# What uncalibrated odometry gets wrong over a short way: a share of it, and this much besides.
_ODOMETRY_SHARE, _LEAST_METRES, _LEAST_RADIANS = 0.1, 0.01, 0.02
_LINE_ANGLE_SIGMA = 0.05
# Of the stated noise. Much of a sensor's error is the same in two views, and cancels.
_NOISE_SCALES = np.array((1.0, 0.3))


class _Gaps(NamedTuple):
    """From old features to new ones, by candidate first. A line's is in its own axes."""

    level: Complex
    other: Array  # a point's rise, or a line's angle
    arms: Complex  # how an error of the turn moves `level`
    axes: Complex  # what takes the old view's axes to those of `level`
    weights: Array  # one over the variance of `level`, as the sensor alone gives it


def motion_costs(
    views: tuple[View, View],
    features: tuple[Features, Features],
    candidates: Candidates,
    odometry: DeadReckoning,
) -> Array:
    """Each feature of the later view is paired with the nearest like it in the earlier one."""
    (old, new), (shift, turn) = features, _sensor_motions(views, candidates, odometry)
    metres = _LEAST_METRES + _ODOMETRY_SHARE * abs(shift[0])
    radians = _LEAST_RADIANS + _ODOMETRY_SHARE * (abs(turn[0]) + abs(shift[0]) / 2)
    (partners, alike), is_line = _partners(old, new), new.lengths > 0
    gaps = _gaps(old, new, partners, candidates, shift, turn)

    variances = 1 / gaps.weights + metres**2
    of_points = (abs(gaps.level) ** 2 + gaps.other**2) / (variances + abs(radians * gaps.arms) ** 2)
    # A line shows another stretch each time, so it is free to slide along itself.
    slack = variances + (new.lengths[:, None] + old.lengths[partners]) ** 2 / 4
    of_lines = gaps.level.real**2 / (variances + (radians * gaps.arms.real) ** 2)
    of_lines += gaps.level.imag**2 / slack + gaps.other**2 / (_LINE_ANGLE_SIGMA**2 + radians**2)
    squares = np.where(alike, np.where(is_line[:, None], of_lines, of_points), _OUTLIER)

    nearest, is_paired = squares.argmin(axis=2)[..., None], squares.min(axis=2) < _OUTLIER
    paired = _Gaps(*(np.take_along_axis(each, nearest, axis=2)[..., 0] for each in gaps))
    joint = _joint_squares(paired, is_paired, is_line, np.array((metres, metres, radians)))
    return np.asarray(np.minimum(joint - _OUTLIER * is_paired.sum(axis=1), 0.0) / 2)


def _partners(old: Features, new: Features) -> tuple[Indices, Mask]:
    """For each new feature, the old ones that it could be. The mask is false for the padding."""
    alike = new.landmarks[:, None] == old.landmarks
    alike &= (new.lengths[:, None] > 0) == (old.lengths > 0)
    partners = np.argsort(~alike, axis=1, kind="stable")[:, : max(alike.sum(axis=1).max(), 1)]
    return partners, np.take_along_axis(alike, partners, axis=1)


def _gaps(
    old: Features,
    new: Features,
    partners: Indices,
    candidates: Candidates,
    shift: Complex,
    turn: Array,
) -> _Gaps:
    """By candidate, new feature and partner."""
    facing, scales = np.exp(1j * turn)[:, None], candidates.scales[:, None, None]
    old_places, old_rises = (each[:, partners] for each in _undone(old.places, candidates))
    places, rises = _undone(new.places, candidates)
    old_normals = _undone(old.normals, candidates)[0][:, partners] * scales
    normals = (facing * _undone(new.normals, candidates)[0])[..., None] * scales
    places, is_line = (facing * places)[..., None], old.lengths[partners] > 0
    axes = np.where(is_line, old_normals.conj(), 1.0)
    gaps = (
        (shift[:, None, None] + places - old_places) * axes,
        np.where(is_line, np.angle(normals * axes), rises[..., None] - old_rises),
        1j * places * axes,
        axes,
        scales**2 / (new.variances[:, None] + old.variances[partners]),
    )
    return _Gaps(*np.broadcast_arrays(*gaps))


def _joint_squares(gaps: _Gaps, is_paired: Mask, is_line: Mask, sigmas: Array) -> Array:
    """Twice the negative log likelihood. The odometry's error, of `sigmas`, is common to all."""
    is_point, zero = ~is_line, np.zeros(gaps.other.shape)
    by_motion = np.stack((gaps.axes, 1j * gaps.axes, gaps.arms), axis=-1)
    other_by_motion = np.stack((zero, zero, zero + is_line), axis=-1)
    H = np.concatenate((by_motion.real, by_motion.imag, other_by_motion), axis=1) * sigmas
    v = np.concatenate((gaps.level.real, gaps.level.imag, gaps.other), axis=1)
    of_other = np.where(is_line, _LINE_ANGLE_SIGMA**-2, gaps.weights)
    weights = np.concatenate((gaps.weights, gaps.weights * is_point, of_other), axis=1)
    weights *= np.tile(is_paired, 3)

    gain = _NOISE_SCALES[:, None] ** -2
    score = ((weights * v)[:, None] @ H)[:, 0] * gain[..., None]
    information = (H.transpose(0, 2, 1) * weights[:, None]) @ H * gain[..., None, None] + np.eye(3)
    explained = (score * np.linalg.solve(information, score[..., None])[..., 0]).sum(axis=-1)
    # A pairing has two rows that tell of the noise, as a flat sensor's rises are all zero.
    spread = np.linalg.slogdet(information)[1] - 2 * is_paired.sum(axis=1) * np.log(gain)
    return np.asarray(((weights * v * v).sum(axis=1) * gain - explained + spread).min(axis=0))


def shape_costs(
    features: Features, group: Sequence[int], candidates: Candidates, landmark_map: LandmarkMap
) -> Array:
    """For two identified features, their spacing. For three, how far one lies left of the rest."""
    landmarks = features.landmarks[list(group)]
    places = _undone(features.places[list(group)], candidates)[0]
    mapped = landmark_map.positions[landmarks] @ (1, 1j)
    variance = (features.variances[list(group)] + landmark_map.sigmas[landmarks] ** 2).sum()
    if len(group) == 2:
        gaps = abs(places[:, 1] - places[:, 0]) - abs(mapped[1] - mapped[0])
    else:
        gaps = _signed_height(places) - _signed_height(mapped)
    return np.asarray(np.minimum((gaps * candidates.scales) ** 2 / variance, _OUTLIER) / 2)


def _signed_height(corners: Complex) -> Array:
    """Of triangles over their longest sides; negative if their corners run clockwise."""
    sides = corners - np.roll(corners, 1, axis=-1)
    twice_area = (sides[..., 0].conj() * sides[..., 1]).imag
    return np.asarray(twice_area / np.maximum(abs(sides).max(axis=-1), 1e-9))


def _undone(vectors: Array, candidates: Candidates) -> tuple[Complex, Array]:
    """By candidate and vector: its level part and its rise, with the mistake taken out."""
    rows = candidates.corrections.reshape(-1, 3)  # one product, and not one for each candidate
    x, y, z = (rows @ vectors.T).reshape(-1, 3, len(vectors)).transpose(1, 0, 2)
    return x + 1j * y, z


def _sensor_motions(
    views: tuple[View, View], candidates: Candidates, odometry: DeadReckoning
) -> tuple[Complex, Array]:
    """By candidate, the sensor's later pose as seen from its earlier one."""
    first, last = (each.stamp for each in views)
    reach = round(abs(candidates.stamp_errors).max() * 1e9)
    samples = [odometry.at(first - reach), *odometry.samples(first - reach, last + reach)]
    times = [(each.stamp - first) / 1e9 for each in samples]
    x, y, yaw = map(np.array, zip(*(each.pose for each in samples), strict=True))
    shown = np.array((0.0, (last - first) / 1e9))[:, None] - candidates.stamp_errors
    places, headings = np.interp(shown, times, x + 1j * y), np.interp(shown, times, np.unwrap(yaw))
    shift = (places[1] - places[0]) * np.exp(-1j * headings[0]) * candidates.gains[:, 0]
    turn = (headings[1] - headings[0]) * candidates.gains[:, 1]
    before, after = (each.mount for each in views)
    shift += np.exp(1j * turn) * complex(after.x, after.y) - complex(before.x, before.y)
    return shift * np.exp(-1j * before.yaw), turn + after.yaw - before.yaw
