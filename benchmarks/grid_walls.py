"""How well the walls of a grid drawn from Intel's odd scans explain the even scans.

python -m benchmarks.grid_walls DATA
"""

from __future__ import annotations

import argparse
import cmath
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.datasets import intel
from ekf_localization.core.arrays import Array
from ekf_localization.files.map_file import load_map
from ekf_localization.scan.extraction import extract

_NEAR = 0.1


def offsets(data: Path) -> Array:
    """How far each segment is in front of its wall, at the corrected pose. NaN if it has none."""
    run = intel.load(data)
    with tempfile.TemporaryDirectory() as folder:
        grid = intel.write_grid(run.corrected[1::2], run.ranges[1::2], Path(folder))
        walls = load_map(grid).walls
    starts, ends = np.array([(complex(*each.start), complex(*each.end)) for each in walls]).T
    lengths = np.abs(ends - starts)
    found = []
    for index in range(0, len(run.times), 2):
        x, y, yaw = run.corrected[index]
        for segment in extract(run.scan(index)).segments:
            seen = np.array([[complex(*segment.start)], [complex(*segment.end)]])
            placed = complex(x, y) + seen * cmath.exp(1j * yaw)
            one, other = (placed - starts) * lengths / (ends - starts)
            overlap = np.minimum(other.real, lengths) - np.maximum(one.real, 0)
            away = np.maximum(np.abs(one.imag), np.abs(other.imag))
            away[overlap < np.abs(other - one) / 2] = np.inf
            best = away.argmin()
            found.append((one + other)[best].imag / 2 if away[best] < _NEAR else np.nan)
    return np.array(found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data sets")
    found = offsets(parser.parse_args().data)
    print(f"{np.isfinite(found).mean():.1%} of {len(found)} segments lie on a wall")
    print(f"in front of it by {np.nanmean(found):.3f} m, with a spread of {np.nanstd(found):.3f} m")


if __name__ == "__main__":
    main()
