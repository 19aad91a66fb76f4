"""Small, round, free-standing obstacles in a grid."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.maps.occupancy_grid import FREE
from ekf_localization.scan.grid.faces import Faces

MAX_RADIUS_METRES = 0.35
# Anything smaller is as likely a stray hit, and has no shape to judge.
_LEAST_RADIUS_CELLS = 1.7
_OUT_OF_ROUND_CELLS, _OUT_OF_ROUND_SHARE = 0.35, 0.04
_SQUARENESS = 0.055  # A square has 0.07, and a circle none.
_CLEARANCE_CELLS = np.array([2.0, 3.0, 4.0])
_AROUND = np.exp(2j * np.pi * np.arange(24) / 24)


class Blob(NamedTuple):
    """In cells."""

    centre: complex
    radius: float
    sigma: float


def find_blobs(faces: Faces) -> tuple[list[Blob], Mask]:
    """The blobs, and the faces that are theirs."""
    group = _groups(faces)
    outer = _outward(faces, group)
    count = np.bincount(group, outer)

    def mean(values: Array) -> Array:
        return np.asarray(np.bincount(group, values * outer) / np.maximum(count, 1))

    centre = mean(faces.place.real) + 1j * mean(faces.place.imag)
    offset = faces.place - centre[group]
    distance = np.abs(offset)
    radius = mean(distance)
    scatter = np.sqrt(mean((distance - radius[group]) ** 2))
    # The faces of a shell of hits lie outside the hits.
    surface = radius - (0.0 if faces.is_drawn else 0.5)
    good = (radius >= _LEAST_RADIUS_CELLS) & (surface * faces.grid.resolution <= MAX_RADIUS_METRES)
    good &= scatter <= _OUT_OF_ROUND_CELLS + _OUT_OF_ROUND_SHARE * radius
    corners = (distance - radius[group]) * np.exp(4j * np.angle(offset))
    good &= np.hypot(mean(corners.real), mean(corners.imag)) < _SQUARENESS * radius
    good &= count >= 0.85 * 8 * radius  # A whole circle has eight faces for each cell of radius.
    rings = (radius[good, None] + _CLEARANCE_CELLS)[:, :, None] * _AROUND
    good[good] = (faces.grid.at(centre[good, None, None] + rings) == FREE).mean(axis=(1, 2)) > 0.9
    blobs = [
        Blob(centre[each], surface[each], math.sqrt(1 / 12 + scatter[each] ** 2))
        for each in np.flatnonzero(good)
    ]
    return blobs, good[group]


def _outward(faces: Faces, group: Indices) -> Mask:
    """Not the inside of a ring, which is free where the grid has no shade for the unknown."""
    x, y = (np.bincount(group, each) for each in (faces.place.real, faces.place.imag))
    centre = (x + 1j * y) / np.bincount(group)
    return np.asarray(((faces.place - centre[group]) / faces.facing).real > 0)


def _groups(faces: Faces) -> Indices:
    """A number for each face, shared by those whose cells touch."""
    cells, cell_of = np.unique(faces.key // 4, return_inverse=True)
    width = faces.grid.cells.shape[1]
    wanted = cells[:, None] + np.array([1, width - 1, width, width + 1])
    found = np.minimum(np.searchsorted(cells, wanted), len(cells) - 1)
    touching = cells[found] == wanted
    one, other = np.nonzero(touching)[0], found[touching]
    root = np.arange(len(cells))
    while len(one):
        root[np.maximum(one, other)] = np.minimum(one, other)
        while not np.array_equal(higher := root[root], root):
            root = higher
        apart = root[one] != root[other]
        one, other = root[one[apart]], root[other[apart]]
    return np.asarray(np.unique(root, return_inverse=True)[1][cell_of])
