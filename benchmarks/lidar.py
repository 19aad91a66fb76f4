"""Localizing from a lidar alone."""

from __future__ import annotations

import dataclasses
import math
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.datasets import intel, lego
from benchmarks.harness import Trace, in_parallel, localize, print_table, run_parts
from benchmarks.run import SECOND, Run, in_order
from benchmarks.starts import Start, print_starts, try_start
from ekf_localization.core.geometry import ORIGIN, Pose, between, compose, inverse
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.files.map_file import read_map
from ekf_localization.sim.events import Event, OdometryEvent, ScanEvent, WheelEvent
from ekf_localization.sim.scenario_file import load_scenario
from ekf_localization.sim.simulation import Simulation

_HALL_SECONDS, _HALL_SEEDS, _START_SECONDS = 180, 4, 15
_STARTS, _START_SCANS = 50, 30
_FIRST_STAMP = 1000 * SECOND
# Any radius serves, with the angles to suit: the data give only the travel of a tick.
_LEGO_WHEEL_RADIUS = 0.02


def hall(_: Path) -> None:
    traces = in_parallel(_track_hall, [(seed,) for seed in range(_HALL_SEEDS)])
    rows = [
        (
            seed,
            f"{score.estimate.rmse * 1000:.1f} mm",
            f"{score.coverage:.1%}",
            f"{score.median_nees:.2f}",
        )
        for seed, score in enumerate(each.score() for each in traces)
    ]
    print_table(
        f"Simulated hall, {_HALL_SECONDS} s", ("Seed", "RMSE", "Coverage", "Median NEES"), rows
    )


def hall_starts(_: Path) -> None:
    starts = in_parallel(_start_in_hall, [(seed,) for seed in range(100)])
    print_starts(
        f"Simulated hall with no start pose, 100 starts of {_START_SECONDS} s", starts, 2.0
    )


def intel_lab(data: Path) -> None:
    rows = []
    even = intel_run(data, 0)
    for name, run in (
        ("even scans in the odd ones' grid", even),
        (
            "the same, before each scan is in",
            dataclasses.replace(even, events=in_order(even.events)),
        ),
        ("the same, with one step in twenty reported backwards", with_backward_steps(even)),
        ("odd scans in the even ones' grid", intel_run(data, 1)),
        ("even scans, scan_model: features", intel_run(data, 0, "features")),
    ):
        trace, _ = localize(run)
        errors = trace.errors[np.isfinite(trace.errors)]
        rows.append(
            (
                name,
                f"{np.median(errors):.3f} m",
                f"{trace.score().estimate.rmse:.3f} m",
                f"{np.mean(errors < 0.5):.1%}",
                f"{trace.score().coverage:.1%}",
                f"{trace.lost.mean():.1%}",
            )
        )
    header = "Run", "Median error", "RMSE", "Within 0.5 m", "Coverage", "Says lost"
    print_table("Intel Research Lab", header, rows)


def intel_starts(data: Path) -> None:
    rows = []
    for name, first in ("even scans", 0), ("odd scans", 1):
        runs = list(intel_pieces(intel_run(data, first)))
        starts = [try_start(each) for each in runs]
        scans = [
            sum(each.stamp - run.events[0].stamp <= start.seconds * SECOND for each in run.events)
            // 2
            for run, start in zip(runs, starts, strict=True)
            if start.seconds < math.inf and not start.wrong
        ]
        wrong = sum(each.wrong for each in starts)
        rows.append((name, len(scans), wrong, f"{np.median(scans):.0f}", max(scans)))
    header = "Run", "Right", "Ever wrong", "Median scans", "Most scans"
    print_table(f"Intel with no start pose, {_STARTS} starts of {_START_SCANS} scans", header, rows)


def intel_elsewhere(data: Path) -> None:
    """Its mirror image is another building, with rooms and corridors of the very same sizes."""
    run = intel_run(data, 0)
    assert run.map.grid is not None
    mirrored = dataclasses.replace(run.map.grid, cells=run.map.grid.cells[::-1])
    pieces = intel_pieces(dataclasses.replace(run, map=LandmarkMap(grid=mirrored)))
    found = sum(try_start(each).seconds < math.inf for each in pieces)
    print_table("Intel's scans in its mirror image", ("Starts", "Gave a pose"), [(_STARTS, found)])


def lego_arena(data: Path) -> None:
    rows = []
    for name, from_truth in (("given", True), ("found", False)):
        trace, _ = localize(lego_run(data), from_truth=from_truth)
        # The reference follows the scanner.
        ahead = lego.SCANNER_AHEAD * np.stack(
            (np.cos(trace.poses[:, 2]), np.sin(trace.poses[:, 2])), axis=1
        )
        errors = np.hypot(*(trace.poses[:, :2] + ahead - trace.truth[:, :2]).T)[1:]
        rows.append(
            (
                name,
                len(trace.poses),
                f"{np.sqrt(np.mean(errors**2)):.3f} m",
                f"{errors.max():.3f} m",
            )
        )
    print_table("Lego robot", ("Start pose", "Poses", "RMSE", "Largest error"), rows)


def intel_run(data: Path, first: int, scan_model: str = "raw") -> Run:
    """Each keyframe's pose is scored as it stands once its own scan is in."""
    lab = intel.load(data)
    with tempfile.TemporaryDirectory() as folder:
        grid = intel.write_grid(
            lab.corrected[1 - first :: 2], lab.ranges[1 - first :: 2], Path(folder)
        )
        lab_map, _ = read_map(grid, as_features=scan_model == "features")
    events: list[Event] = []
    for index in range(first, len(lab.times), 2):
        stamp = _FIRST_STAMP + round((lab.times[index] - lab.times[0]) * SECOND)
        odometry, truth = Pose(*lab.odometry[index].tolist()), Pose(*lab.corrected[index].tolist())
        events.append(ScanEvent(stamp, stamp, lab.scan(index), ORIGIN))
        events.append(OdometryEvent(stamp, stamp, odometry, 0.0, 0.0, truth))
    return Run("intel", lab_map, events, {"scan_model": scan_model})


def lego_run(data: Path) -> Run:
    arena, mount = lego.load(data), Pose(lego.SCANNER_AHEAD)
    angles = (arena.ticks * lego.METRES_PER_TICK / _LEGO_WHEEL_RADIUS).tolist()
    truths = [Pose(x, y, math.nan) for x, y in arena.reference.tolist()]
    truths[0] = compose(Pose(*lego.SCANNER_START), inverse(mount))
    events: list[Event] = []
    for index, time in enumerate(arena.times.tolist()):
        stamp = _FIRST_STAMP + round(time * SECOND)
        events.append(ScanEvent(stamp, stamp, arena.scan(index), mount))
        events.append(WheelEvent(stamp, stamp, angles[index][0], angles[index][1], truths[index]))
    robot = {
        "motion_model": "wheels",
        "wheel_radius": _LEGO_WHEEL_RADIUS,
        "wheel_separation": lego.TRACK,
    }
    return Run("lego", arena.landmark_map, events, robot)


def intel_pieces(run: Run) -> Iterator[Run]:
    """Evenly spread. A keyframe is two events."""
    for first in np.linspace(0, len(run.events) // 2 - _START_SCANS, _STARTS).astype(int):
        yield dataclasses.replace(run, events=run.events[2 * first : 2 * (first + _START_SCANS)])


def with_backward_steps(run: Run) -> Run:
    events, said, last = list(run.events), ORIGIN, None
    for place, event in enumerate(run.events):
        if isinstance(event, OdometryEvent):
            step = between(last or event.pose, event.pose)
            if place // 2 % 20 == 19:
                step = Pose(-step.x, -step.y, step.yaw)
            said, last = compose(said, step), event.pose
            events[place] = event._replace(pose=said)
    return dataclasses.replace(run, events=events)


def _track_hall(seed: int) -> Trace:
    scenario = load_scenario("hall")
    return localize(Run("", scenario.map, list(Simulation(scenario, seed).run(_HALL_SECONDS))))[0]


def _start_in_hall(seed: int) -> Start:
    """Somewhere on the robot's round, facing anywhere."""
    scenario, chance = load_scenario("hall"), random.Random(seed)
    leg, share = chance.randrange(len(scenario.waypoints)), chance.random()
    route = scenario.waypoints[leg:] + scenario.waypoints[:leg]
    x, y = (a + share * (b - a) for a, b in zip(route[-1], route[0], strict=True))
    scenario = dataclasses.replace(
        scenario, start=Pose(x, y, chance.uniform(-math.pi, math.pi)), waypoints=route
    )
    return try_start(Run("", scenario.map, list(Simulation(scenario, seed).run(_START_SECONDS))))


if __name__ == "__main__":
    run_parts(
        __doc__,
        {
            "hall": hall,
            "hall-starts": hall_starts,
            "intel": intel_lab,
            "intel-starts": intel_starts,
            "intel-elsewhere": intel_elsewhere,
            "lego": lego_arena,
        },
    )
