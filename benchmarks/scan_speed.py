"""The time to extract features from a cluttered scan, beside a recursive split-and-merge.

python -m benchmarks.scan_speed
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sized

import numpy as np

from benchmarks.ray_casting import cast, outline
from ekf_localization.core.arrays import Array
from ekf_localization.scan.extraction import extract
from ekf_localization.scan.scan import Scan

_SCENES = 100
_NOISE = 0.01
_POLE_RADIUS = 0.06
_HALL = [-9 - 6j, 2 - 6j, 2 - 5j, 4 - 5j, 4 - 6j, 9 - 6j, 9 + 3j, 6 + 6j, -5 + 6j, -5 + 4j, -9 + 4j]


def cluttered_scan(beams: int, seed: int) -> Scan:
    """A hall with 6 boxes, 25 people and 8 poles, from a moving scanner with intensities."""
    random = np.random.default_rng(seed)

    def places(count: int) -> list[complex]:
        around = np.exp(1j * random.uniform(0, math.tau, count))
        return list(random.uniform(1.5, 6, count) * around)

    walls = outline(_HALL)
    for place in places(6):
        walls += outline([place + place / abs(place) * (0.3 + 0.5 * 1j**side) for side in range(4)])
    discs = [(each, 0.2) for each in places(25)] + [(each, _POLE_RADIUS) for each in places(8)]
    step = math.tau / beams
    ranges = cast(np.linspace(0, math.tau, beams, endpoint=False), walls, discs) + random.normal(
        0, _NOISE, beams
    )
    ranges[random.random(beams) < 0.01] = math.nan
    intensities = np.where(random.random(beams) < 0.005, 900, random.normal(100, 5, beams))
    return Scan(ranges, 0.0, step, 0.1, 30.0, intensities, 0.025 / beams, velocity=(0.1, 0, 0.02))


def split_and_merge(scan: Scan) -> list[tuple[Array, Array]]:
    """The textbook method: a point and a normal for each line, and no covariance or poles."""
    ranges = np.asarray(scan.ranges)
    angles = scan.angle_min + scan.angle_increment * np.arange(len(ranges))
    points = np.column_stack([ranges * np.cos(angles), ranges * np.sin(angles)])
    merged: list[Array] = []
    for piece in _split(points[np.isfinite(ranges)]):
        if merged and _farthest(both := np.vstack([merged[-1], piece]))[1] < 5 * _NOISE:
            merged[-1] = both
        else:
            merged.append(piece)
    long = [each for each in merged if len(each) >= 6 and math.dist(each[0], each[-1]) >= 0.4]
    return [(each.mean(axis=0), np.linalg.eigh(np.cov(each.T))[1][:, 0]) for each in long]


def _split(points: Array) -> list[Array]:
    index, distance = _farthest(points)
    if distance < 5 * _NOISE:
        return [points]
    return _split(points[: index + 1]) + _split(points[index:])


def _farthest(points: Array) -> tuple[int, float]:
    dx, dy = points[-1] - points[0]
    distances = np.abs((points - points[0]) @ (dy, -dx)) / math.hypot(dx, dy)
    return int(distances.argmax()), float(distances.max())


def main() -> None:
    methods: dict[str, Callable[[Scan], Sized]] = {
        "extract": lambda scan: extract(scan, pole_radii=[_POLE_RADIUS]).segments,
        "split-and-merge": split_and_merge,
    }
    print("| Beams | Method | Median (ms) | 95% (ms) | Lines |\n|---|---|---|---|---|")
    for beams in (360, 1000, 4000):
        scans = [cluttered_scan(beams, seed) for seed in range(_SCENES)]
        for name, method in methods.items():
            times, lines = [], []
            for scan in scans:
                start = time.process_time()
                lines.append(len(method(scan)))
                times.append(1000 * (time.process_time() - start))
            median, slow = np.percentile(times, [50, 95])
            print(f"| {beams} | {name} | {median:.2f} | {slow:.2f} | {np.mean(lines):.1f} |")


if __name__ == "__main__":
    main()
