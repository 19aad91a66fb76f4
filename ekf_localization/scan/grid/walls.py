"""Straight walls among the faces of a grid. Lengths are in cells unless they say otherwise."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Indices, Mask
from ekf_localization.core.maps.occupancy_grid import OCCUPIED, UNKNOWN
from ekf_localization.scan.grid.faces import Faces, Places
from ekf_localization.scan.grid.seeds import best_strips

MIN_LENGTH_METRES = 0.5
WIDEST_GAP_METRES = 0.4
_FEWEST_CELLS = 5
_RAGGED_CELLS, _RAGGED_METRES = 1.2, 0.035
_MOST_STEPS = 16
_LEAST_DENSITY = 0.3
_LEAST_CHANCE = 0.08
_LEAST_SURPRISE = 17.0
_IN_FRONT = np.arange(1.5, 6, 0.8)


class Line(NamedTuple):
    """Free space is where the normal points."""

    centre: complex
    normal: complex

    def local(self, places: Places) -> Places:
        """The real part is the distance in front, and the imaginary part that along."""
        return (places - self.centre) * self.normal.conjugate()

    def place(self, along: float) -> complex:
        return self.centre + 1j * along * self.normal

    def strip(self, low: float, high: float, offsets: Array, step: float) -> Places:
        local = offsets[:, None] + 1j * np.arange(low, high + step, step)
        return np.asarray(self.centre + self.normal * local.ravel())

    def refitted(self, places: Places) -> Line:
        centre = complex(places.sum()) / len(places)
        offsets = self.local(places) - (centre - self.centre) * self.normal.conjugate()
        turn = cmath.phase(-complex(offsets @ offsets)) / 2
        return Line(centre, self.normal * cmath.exp(1j * turn))


class GridWall(NamedTuple):
    """Free space is on the left, going from start to end."""

    start: complex
    end: complex
    sigma: float


class WallFinder:
    """Grows each wall from a seed, best seeds first. A face serves one wall only."""

    def __init__(self, faces: Faces, taken: Mask) -> None:
        resolution = faces.grid.resolution
        self._faces = faces
        self._taken = taken.copy()
        self._drawn = faces.is_drawn
        self._shortest = max(MIN_LENGTH_METRES / resolution, _FEWEST_CELLS)
        self._gap = max(WIDEST_GAP_METRES / resolution, 2.0) + 0.5
        self._ragged = max(_RAGGED_METRES / resolution, _RAGGED_CELLS)

    def walls(self) -> Iterator[GridWall]:
        support, normals = best_strips(self._faces, 1.6 * self._ragged, self._gap / 2 + 1)
        seeds = np.flatnonzero(support >= 0.7 * self._shortest)
        tried = self._taken.copy()
        for seed in seeds[np.argsort(-support[seeds], kind="stable")].tolist():
            if tried[seed] or self._taken[seed]:
                continue
            line, members = self._grown(Line(self._faces.place[seed], normals[seed]))
            tried[members] = True
            if len(members) >= _FEWEST_CELLS and self._is_wall(line, members):
                along = line.local(self._faces.place[members]).imag
                # What juts out of a ragged wall must not become a second one.
                self._taken[self._near(line, along[0], along[-1], 2 * self._ragged)[0]] = True
                yield self._at_the_hits(line, members)

    def _near(self, line: Line, low: float, high: float, reach: float) -> tuple[Indices, Array]:
        """The free faces beside a stretch of line, in order, and how far along each is."""
        places = line.strip(low - 1, high + 1, np.arange(-reach - 0.7, reach + 0.3, 0.7), 0.7)
        index = self._faces.facing_along(line.normal, places)
        local = line.local(self._faces.place[index])
        wanted = (np.abs(local.real) <= reach) & ~self._taken[index]
        wanted &= (local.imag >= low - 0.5) & (local.imag <= high + 0.5)
        along = local.imag[wanted]
        order = np.argsort(along)
        return index[wanted][order], along[order]

    def _grown(self, line: Line) -> tuple[Line, Indices]:
        low, high = -self._shortest, self._shortest
        members = np.zeros(0, dtype=np.intp)
        for _ in range(_MOST_STEPS):
            index, along = self._near(line, low, high, self._ragged)
            previous, members = members, index[self._unbroken(along)]
            if len(members) < _FEWEST_CELLS or np.array_equal(previous, members):
                break
            places = self._faces.place[members]
            line = line.refitted(places)
            low, high = line.local(places[[0, -1]]).imag
            further = (high - low) / 2 + 2 * self._gap
            low, high = low - further, high + further
        return line, members

    def _unbroken(self, along: Array) -> slice:
        """The stretch around the line's centre, without stragglers at its ends."""
        if not len(along):
            return slice(0)
        middle = int(np.abs(along).argmin())
        steps = np.diff(along)
        # Each face earns one, and each cell of length costs the least density.
        gain = np.where(steps > self._gap, -1e9, 1 - steps * (_LEAST_DENSITY + 0.02))
        score = np.append(0, np.cumsum(gain))
        return slice(int(score[: middle + 1].argmin()), middle + int(score[middle:].argmax()) + 1)

    def _is_wall(self, line: Line, members: Indices) -> bool:
        """Long, and denser than chance would make it in the clutter around."""
        local = line.local(self._faces.place[members])
        low, high = local.imag[0], local.imag[-1]
        length = high - low + 1
        if length < self._shortest:
            return False
        is_rough = local.real.std() > 0.42 * self._ragged
        if is_rough and length < 2 * self._shortest:
            return False
        # Count in columns of cells, or in rows for a wall that runs up the grid.
        rows, columns = np.divmod(self._faces.key[members] // 4, self._faces.grid.cells.shape[1])
        crossed = rows if abs(line.normal.real) > abs(line.normal.imag) else columns
        covered, total = len(np.unique(crossed)), int(np.ptp(crossed)) + 1
        front = self._faces.grid.at(line.strip(low, high, self._ragged * _IN_FRONT, 1.0))
        clutter = int((front == OCCUPIED).sum()) / max(int((front != UNKNOWN).sum()), 1)
        cells_across = 2 * self._ragged * length / total
        chance = max(1 - (1 - clutter) ** cells_across, _LEAST_CHANCE)
        return _surprise(covered, total, chance) > _LEAST_SURPRISE * (1.5 if is_rough else 1)

    def _at_the_hits(self, line: Line, members: Indices) -> GridWall:
        """Move the line from the faces to where a laser's hits lie."""
        faces = self._faces
        shares = (faces.facing[members] * line.normal.conjugate()).real
        thickness = faces.thickness[members] * shares
        usual = float(np.median(thickness))
        depth = np.zeros(len(members))
        if not self._drawn and usual <= faces.solid:
            # Where another wall joins from behind, the thickness is that wall's length.
            depth = np.where(thickness > usual + 1.5, usual, thickness) / 2
            # A wall that was seen from both sides is two bands of hits, back to back.
            both_sides = faces.open_behind[members].mean() > 0.5
            depth = np.minimum(depth, faces.band / (3 if both_sides else 2))
        hits = faces.place[members] - depth * line.normal
        line = line.refitted(hits)
        local = line.local(hits)
        low, high = local.imag.min() - 0.5, local.imag.max() + 0.5
        # Errors run together over some cells, and an end is twice as unsure as the middle.
        of_fit = 4 * local.real.var() / max((high - low) / self._shortest, 1)
        of_depth = float(depth.mean()) ** 2 / 12
        return GridWall(line.place(high), line.place(low), math.sqrt(1 / 12 + of_fit + of_depth))


def _surprise(hits: int, tries: int, chance: float) -> float:
    """Chernoff's bound on minus the log of the probability of so many hits."""
    if hits <= chance * tries:
        return 0.0
    outcomes = (hits, chance), (tries - hits, 1 - chance)
    return sum(count * math.log(count / (tries * each)) for count, each in outcomes if count)
