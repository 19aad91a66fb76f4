"""Correlates a scan with one tile of a grid, at every coarse position and heading."""

from __future__ import annotations

import itertools
import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ekf_localization.core.arrays import Array, Indices, Points
from ekf_localization.core.maps.distance_field import DistanceField
from ekf_localization.core.maps.occupancy_grid import FREE
from ekf_localization.core.measurement.scan.fit import some_of
from ekf_localization.core.measurement.scan.matcher import turn_step

# In coarse cells. Tiles overlap, so that a robot cannot drive from one that is still to come into
# one that is done.
_TILE, _OVERLAP = 224, 10
_LONGEST_BEAM = 100  # coarse cells
_MOST_HEADINGS = 180
# A point scores up to 4 on a surface, and every other one 1 if its beam's middle is free.
# The sum fits a byte.
_POINTS, _ON_SURFACE = 50, 4
_RIVAL_SHARE = 0.7  # of the best score: a pose below it is no rival
_NEIGHBOURS = np.array(list(itertools.product((-1, 0, 1), repeat=3))).T
_CELLS_A_PEAK = 40  # that score high around it, which bounds how many are looked at

Tile = tuple[slice, slice]
Scores = NDArray[np.uint8]


class Correlator:
    """The work for one tile is bounded, whatever the map and the scan."""

    def __init__(self, field: DistanceField) -> None:
        self.field, stride = field, field.stride
        # A coarse cell's centre may be most of its width from where the point really falls.
        distances = field.distances[::stride, ::stride] / (1.75 * stride * field.resolution)
        on_surface = np.rint(_ON_SURFACE * np.maximum(1 - distances**2, 0)).astype(np.uint8)
        # Any free cell makes a coarse one free.
        self._free = field.cells == FREE
        for axis in 0, 1:
            edges = np.maximum(np.arange(0, self._free.shape[axis], stride) - stride // 2, 0)
            self._free = np.logical_or.reduceat(self._free, edges, axis)
        self._layers = np.pad(
            np.stack((on_surface, self._free)), ((0, 0), (_LONGEST_BEAM,) * 2, (_LONGEST_BEAM,) * 2)
        )
        tiles = list(itertools.product(_spans(self._free.shape[0]), _spans(self._free.shape[1])))
        self.tiles: list[Tile] = [each for each in tiles if self._free[each].any()] or tiles[:1]

    def peaks(self, points: Points, tile: Tile, most: int) -> Array:
        """The scanner's poses that score better than their neighbours, best first."""
        field, free = self.field, self._free[tile]
        coarse = field.step * field.stride
        points = points[abs(points) < (_LONGEST_BEAM - 1) * abs(coarse)]
        if not len(points):
            return np.zeros((0, 3))
        count = min(math.ceil(math.tau / turn_step(points, abs(coarse))), _MOST_HEADINGS)
        yaws = np.arange(count) * math.tau / count
        ends = some_of(points, _POINTS) * np.exp(1j * yaws)[:, None] / coarse
        first = complex(tile[1].start, tile[0].start)
        cells = np.round(np.hstack((ends, ends[:, ::2] / 2))) + first + _LONGEST_BEAM * (1 + 1j)
        layers = (np.arange(cells.shape[1]) >= ends.shape[1]).astype(int)
        # Each window is the tile as one point sees it, so a heading is a sum of whole images.
        windows = sliding_window_view(self._layers, free.shape, axis=(1, 2))
        scores = np.array(
            [
                windows[layers, rows, columns].sum(axis=0, dtype=np.uint8)
                for rows, columns in zip(
                    cells.imag.astype(int), cells.real.astype(int), strict=True
                )
            ]
        )
        scores *= free
        heading, row, column = _best_peaks(scores, most)
        places = field.to_map((first + column + 1j * row) * field.stride)
        return np.column_stack((places.real, places.imag, yaws[heading]))


def _spans(length: int) -> list[slice]:
    count = max(math.ceil((length - _OVERLAP) / (_TILE - _OVERLAP)), 1)
    starts = [each * (length - _OVERLAP) // count for each in range(count + 1)]
    return [slice(start, end + _OVERLAP) for start, end in itertools.pairwise(starts)]


def _best_peaks(scores: Scores, most: int) -> Indices:
    """Rows of heading, row and column."""
    flat = scores.ravel()
    high = np.flatnonzero(flat > _RIVAL_SHARE * flat.max())
    high = high[np.argsort(~flat[high], kind="stable")[: _CELLS_A_PEAK * most]]
    places = np.array(np.unravel_index(high, scores.shape))
    around = tuple(places[:, None] + _NEIGHBOURS[..., None])
    highest = flat[np.ravel_multi_index(around, scores.shape, ("wrap", "clip", "clip"))].max(axis=0)
    return places[:, flat[high] == highest][:, :most]
