"""What a search costs, and whether tracking costs more in a large map."""

from __future__ import annotations

import dataclasses
import math
import random
import time
from pathlib import Path

import numpy as np

from benchmarks import worlds
from benchmarks.harness import localize, print_table, run_parts
from benchmarks.run import SECOND, Run
from benchmarks.textbook import textbook_trace
from ekf_localization.core.geometry import Pose, between
from ekf_localization.core.localizer import Localizer
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.detection import Detection
from ekf_localization.sim.simulation import Simulation

_TRUE, _FALSE, _MOST_VIEWS = 6, 2, 100


def search(_: Path) -> None:
    update = filterpy_cycle()
    rows = []
    for count, trials in ((200, 100), (10_000, 20)):
        landmark_map, chance = worlds.strewn_map(count), random.Random(1)
        total, longest, right, decided = np.array(
            [_search_once(landmark_map, chance) for _ in range(trials)]
        ).T
        median = float(np.median(total))
        times = (
            f"{median * 1e3:.1f} ms",
            f"{median / update:.0f}",
            f"{total.max() * 1e3:.0f} ms",
            f"{longest.max() * 1e3:.0f} ms",
        )
        rows.append((count, *times, f"{right.sum():.0f} of {trials}", f"{decided.sum():.0f}"))
    header = (
        "Landmarks",
        "Median",
        "In FilterPy cycles",
        "Slowest",
        "Longest stall",
        "Best pose right",
        "Sure of it",
    )
    print_table("One whole search: 8 detections without ids, 2 of them false", header, rows)


def tracking(_: Path) -> None:
    runs = [_tracking_run(count) for count in (100, 100_000)]
    small, large = np.min([[_seconds_per_reading(run) for run in runs] for _ in range(5)], axis=0)
    row = f"{small * 1e6:.0f} µs", f"{large * 1e6:.0f} µs", f"{large / small:.2f}"
    print_table(
        "Tracking without ids, CPU per detection", ("100 landmarks", "100,000", "Ratio"), [row]
    )


def _search_once(
    landmark_map: LandmarkMap, chance: random.Random
) -> tuple[float, float, bool, bool]:
    """The same view is shown until the whole map has been gone through."""
    pose, view = _view(landmark_map, chance)
    localizer, times = Localizer(landmark_map), []
    for stamp in range(SECOND, _MOST_VIEWS * SECOND // 10, SECOND // 10):
        localizer.add_odometry(stamp, Pose())
        began = time.process_time()
        localizer.add_detections(stamp, view)
        times.append(time.process_time() - began)
        if localizer.waiting_for != "searching the map":
            break
    estimate = localizer.estimate
    best = [estimate.pose] if estimate else [each.pose for each, _ in localizer.hypotheses]
    right = bool(best) and math.dist(best[0][:2], pose[:2]) < 0.5
    return sum(times), max(times), right, estimate is not None


def _view(landmark_map: LandmarkMap, chance: random.Random) -> tuple[Pose, list[Detection]]:
    near: list[int] = []
    while len(near) != _TRUE:
        pose = worlds.random_pose(chance, worlds.side_of(len(landmark_map.landmarks)))
        near = landmark_map.index.within(pose.x, pose.y, worlds.REACH)
    sensor, view = worlds.SENSOR, []
    for index in near:
        x, y, _ = between(pose, Pose(*landmark_map.positions[index]))
        distance = chance.gauss(math.hypot(x, y), sensor.range_sigma)
        view.append(Detection(distance, chance.gauss(math.atan2(y, x), sensor.bearing_sigma)))
    for _ in range(_FALSE):
        view.append(
            Detection(worlds.REACH * math.sqrt(chance.random()), chance.uniform(-math.pi, math.pi))
        )
    chance.shuffle(view)
    return pose, view


def _tracking_run(count: int, *, ids: bool = False) -> Run:
    scenario = worlds.roaming(worlds.strewn_map(count), worlds.side_of(count))
    scenario = dataclasses.replace(scenario, sensor=dataclasses.replace(scenario.sensor, ids=ids))
    return Run("", scenario.map, list(Simulation(scenario).run(200)))


def _seconds_per_reading(run: Run) -> float:
    began = time.process_time()
    _, localizer = localize(run)
    return (time.process_time() - began) / sum(localizer.counts.values())


def filterpy_cycle() -> float:
    """The peer's time for one prediction and one view of identified landmarks."""
    run = _tracking_run(200, ids=True)
    began = time.process_time()
    cycles = len(textbook_trace(run).seconds)
    return (time.process_time() - began) / cycles


if __name__ == "__main__":
    run_parts(__doc__, {"search": search, "tracking": tracking})
