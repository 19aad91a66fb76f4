"""Where to start looking for walls, and in which direction."""

from __future__ import annotations

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.scan.grid.faces import Faces, Places

_DIRECTIONS = 72


def best_strips(faces: Faces, width: float, gap: float) -> tuple[Array, Places]:
    """For each face, the most wall that shares a strip with it, and that strip's normal."""
    support = np.zeros(len(faces.key))
    normals = faces.facing.copy()
    span = 4.0 * sum(faces.grid.cells.shape) + 2 * gap
    for normal in np.exp(2j * np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS):
        share = (faces.facing * normal.conjugate()).real
        index = np.flatnonzero(share > 0.6)
        if not len(index):
            continue
        local = faces.place[index] * normal.conjugate()
        # The strips are laid end to end, so that one sort orders them all.
        along = np.floor(local.real / width + 0.25) * span + local.imag
        order = np.argsort(along)
        index = index[order]
        run = np.append(0, np.cumsum(np.diff(along[order]) > gap))
        length = np.bincount(run, share[index])[run]
        better = length > support[index]
        support[index[better]], normals[index[better]] = length[better], normal
    return support, normals
