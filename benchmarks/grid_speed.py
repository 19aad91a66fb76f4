"""The time and memory that raw scans take in a grid, beside a textbook EKF on FilterPy."""

from __future__ import annotations

import dataclasses
import itertools
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import print_table, run_parts
from benchmarks.lidar import intel_pieces, intel_run
from benchmarks.search_speed import filterpy_cycle
from ekf_localization.core.geometry import Pose
from ekf_localization.core.localizer import Localizer
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.maps.occupancy_grid import FREE, OCCUPIED, OccupancyGrid
from ekf_localization.files.grid_writer import write_grid
from ekf_localization.sim.events import Event, ScanEvent
from ekf_localization.sim.feed import feed
from ekf_localization.sim.scenario import LidarSpec, Scenario, SensorSpec
from ekf_localization.sim.simulation import Simulation

_ROOM, _DOOR = 200, 30  # cells
_SECONDS, _SETTLED = 90, 30  # by then the checks of the set-up are over
_START, _ROUTE = Pose(2.0, 2.0), ((8.0, 2.0), (8.0, 8.0), (2.0, 8.0), (2.0, 2.0))
# In a process of its own, so that the peak is this map's.
_LOAD = """
import sys, time
from ekf_localization.core.localizer import Localizer
from ekf_localization.files.map_file import read_map
began = time.process_time()
Localizer(read_map(sys.argv[1])[0])
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(time.process_time() - began, int(peak.split()[1]) / 1024)
"""


def building(side: int) -> OccupancyGrid:
    """Rooms of 10 m with doors, and boxes in their middles. The first room is always the same."""
    cells = np.full((side, side), FREE, dtype=np.uint8)
    is_wall = np.arange(side) % _ROOM < _ROOM - _DOOR
    cells[::_ROOM, is_wall] = cells[is_wall, ::_ROOM] = OCCUPIED
    cells[[0, -1]] = cells[:, [0, -1]] = OCCUPIED
    for corner in itertools.product(range(0, side, _ROOM), repeat=2):
        for row, column in np.random.default_rng(corner).integers(55, 130, (5, 2)) + corner:
            cells[row : row + 15, column : column + 15] = OCCUPIED
    return OccupancyGrid(cells, 0.05)


def track(_: Path) -> None:
    events, rows = _drive(), []
    for side in 400, 4000:
        localizer = Localizer(LandmarkMap(grid=building(side)))
        localizer.set_pose(_START)
        seconds, cycle = np.array(list(_scan_times(localizer, events))), filterpy_cycle()
        first, later = np.split(seconds, [len(seconds) * _SETTLED // _SECONDS])
        cells = (f"{1000 * x:.1f} ms, {x / cycle:.1f} cycles" for x in (later.mean(), first.mean()))
        rows.append((f"{side} × {side}", *cells))
    header = "Cells", "Mean", f"In the first {_SETTLED} s"
    print_table("CPU for a scan of 360 beams, also in FilterPy's cycles", header, rows)


def search(data: Path) -> None:
    runs = [(each.map, each.events) for each in intel_pieces(intel_run(data, 0))]
    rows = []
    for name, starts in (
        ("Intel", runs),
        ("4000 × 4000", [(LandmarkMap(grid=building(4000)), _drive())]),
    ):
        pieces = [_search_times(Localizer(grid_map), events) for grid_map, events in starts]
        total = np.median([sum(each) for each in pieces])
        rows.append(
            (
                name,
                f"{np.median([len(each) for each in pieces]):.0f}",
                f"{total:.2f} s, {total / filterpy_cycle():.0f} cycles",
                f"{1000 * max(map(max, pieces)):.0f} ms",
            )
        )
    header = "Grid", "Scans", "CPU", "Longest for one scan"
    print_table("Until the pose is found; medians", header, rows)


def load(_: Path) -> None:
    def speckle(side: int) -> OccupancyGrid:
        cells = np.random.default_rng(0).integers(FREE, OCCUPIED + 1, (side, side), np.uint8)
        return OccupancyGrid(cells, 0.05)

    rows = []
    for name, grid in (
        ("rooms", building(1000)),
        ("rooms", building(4000)),
        ("rooms", dataclasses.replace(building(4000), resolution=0.001)),
        ("speckle", speckle(950)),
        ("speckle", speckle(4000)),
    ):
        with tempfile.TemporaryDirectory() as folder:
            write_grid(path := Path(folder, "grid.yaml"), grid)
            output = subprocess.check_output((sys.executable, "-c", _LOAD, path), text=True)
        seconds, megabytes = map(float, output.split())
        rows.append((f"{name}, {grid}", f"{seconds:.1f} s", f"{megabytes:.0f} MB"))
    print_table("From the file to a localizer", ("Grid", "CPU", "The process's peak"), rows)


def _drive() -> list[Event]:
    lidar = LidarSpec(rate=10, beams=360, max_range=9.5)
    world = LandmarkMap(grid=building(400))
    scenario = Scenario(world, _ROUTE, _START, sensor=SensorSpec(rate=0), lidar=lidar)
    return list(Simulation(scenario).run(_SECONDS))


def _scan_times(localizer: Localizer, events: list[Event]) -> Iterator[float]:
    """From one scan to the next, so with the odometry in between."""
    marks = []

    def marked() -> Iterator[Event]:
        for event in events:
            if isinstance(event, ScanEvent):
                marks.append(time.process_time())
            yield event

    for _ in feed(localizer, marked()):
        while len(marks) > 1:
            yield marks[1] - marks.pop(0)


def _search_times(localizer: Localizer, events: list[Event]) -> list[float]:
    times = []
    for seconds in _scan_times(localizer, events):
        times.append(seconds)
        if localizer.counts.get("accepted"):
            return times
    return [math.inf]


if __name__ == "__main__":
    run_parts(__doc__, {"track": track, "search": search, "load": load})
