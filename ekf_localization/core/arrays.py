"""NumPy array types, and quick ways to make small arrays."""

import functools
import itertools
import struct
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def matrix_of(values: Sequence[float], columns: int) -> Array:
    """A read-only matrix from its rows laid end to end, in half the time of `np.array`."""
    count = len(values)
    matrix: Array = np.ndarray((count // columns, columns), float, _layout(count).pack(*values))
    return matrix


class Stencil:
    """Makes matrices that are zero but for the same few cells, with no indexing in NumPy."""

    def __init__(self, shape: tuple[int, int], cells: Iterable[tuple[int, int]]) -> None:
        """`cells` are (row, column), in the order of reading."""
        places = [-1, *(row * shape[1] + column for row, column in cells), shape[0] * shape[1]]
        gaps = (f"{8 * (after - before - 1)}x" for before, after in itertools.pairwise(places))
        self._shape, self._pack = shape, struct.Struct("d".join(gaps)).pack_into

    def filled(self, values: Sequence[float]) -> Array:
        matrix = np.empty(self._shape)
        self._pack(matrix.data, 0, *values)
        return matrix


@functools.lru_cache(maxsize=256)
def _layout(count: int) -> struct.Struct:
    return struct.Struct(f"{count}d")
