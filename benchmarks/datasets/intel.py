"""The Intel Research Lab, by Dirk Hähnel (Radish repository)."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.scan.scan import Scan

ANGLE_MIN, ANGLE_INCREMENT = -math.pi / 2, math.pi / 180
RANGE_MAX = 50.0  # A beam that hit nothing reads over 80 m.

# As gmapping has it: a cell is occupied if a quarter of the beams that reach it end in it.
_OCCUPIED_SHARE = 0.25
_MARGIN = 1.0
_BLACK, _GREY, _WHITE = 0, 205, 254


@dataclass(frozen=True)
class Intel:
    """One row for each keyframe. Poses are the scanner's x, y and yaw."""

    times: Array
    ranges: Array
    odometry: Array
    corrected: Array

    def scan(self, index: int) -> Scan:
        return Scan(self.ranges[index], ANGLE_MIN, ANGLE_INCREMENT, range_max=RANGE_MAX)


def load(data: Path) -> Intel:
    times, ranges, corrected = _read(data / "intel_lab" / "intel_corrected.json")
    _, _, odometry = _read(data / "intel_lab" / "intel_raw_odometry.json")
    return Intel(times, ranges, odometry, corrected)


def write_grid(poses: Array, ranges: Array, folder: Path, resolution: float = 0.05) -> Path:
    """Draw a Nav2 grid by counting hits and misses, and give the path of its YAML."""
    bearings = poses[:, 2:] + ANGLE_MIN + ANGLE_INCREMENT * np.arange(ranges.shape[1])
    starts = poses[:, 0] + 1j * poses[:, 1]
    ends = starts[:, None] + ranges * np.exp(1j * bearings)
    valid = ranges < RANGE_MAX
    corner = complex(ends[valid].real.min(), ends[valid].imag.min()) - _MARGIN * (1 + 1j)
    starts, ends = (starts - corner) / resolution, (ends - corner) / resolution
    height, width = (
        int(each[valid].max() + _MARGIN / resolution) for each in (ends.imag, ends.real)
    )
    hits, visits = np.zeros((2, height, width))
    for start, end in zip(np.repeat(starts, valid.sum(axis=1)), ends[valid], strict=True):
        steps = int(max(abs((end - start).real), abs((end - start).imag))) + 2
        ray = start + (end - start) * np.arange(1, steps) / (steps - 1)
        rows, columns = ray.imag.astype(int), ray.real.astype(int)
        visits[rows, columns] += 1
        hits[rows[-1], columns[-1]] += 1
    shades = np.where(hits > _OCCUPIED_SHARE * visits, _BLACK, np.where(visits, _WHITE, _GREY))
    header = f"P5\n{width} {height}\n255\n".encode()
    (folder / "intel.pgm").write_bytes(header + shades[::-1].astype(np.uint8).tobytes())
    (folder / "intel.yaml").write_text(
        f"image: intel.pgm\nresolution: {resolution}\norigin: [{corner.real}, {corner.imag}, 0.0]\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )
    return folder / "intel.yaml"


def _read(path: Path) -> tuple[Array, Array, Array]:
    frames = sorted(json.loads(path.read_text())["map"].items(), key=lambda item: float(item[0]))
    return (
        np.array([float(time) for time, _ in frames]),
        np.array([frame["range"] for _, frame in frames]),
        np.array([(frame["x"], frame["y"], frame["theta"]) for _, frame in frames]),
    )
