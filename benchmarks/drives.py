"""Simulated drives with faults: named trials, and random drives that mix them."""

from __future__ import annotations

import dataclasses
import itertools
import math
import random
from collections.abc import Callable
from typing import Any

from benchmarks import faults, floors
from benchmarks.faults import Fault
from benchmarks.floors import FLAT_TAGS, box, grid_of
from benchmarks.run import Run
from ekf_localization.core.geometry import Pose
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap, Wall
from ekf_localization.sim.events import DetectionEvent, ScanEvent
from ekf_localization.sim.scenario import Kidnapping, PeopleSpec, Scenario, SensorSpec, WheelSpin
from ekf_localization.sim.scenario_file import load_scenario
from ekf_localization.sim.simulation import Simulation

_PAUSE = WheelSpin(0, 2)  # a robot is switched on before it is driven
_CAMERA = SensorSpec(false_detections=0, range_sigma=0.02, bearing_sigma=0.01)
_MIDWAY, _ALWAYS = (12.0, 22.0), (0.0, math.inf)


def driven(
    plan: Scenario, *changes: Fault, seconds: float = 30, seed: int = 0, told: Pose | None = None
) -> Run:
    """`told` is the start pose that the localizer is given, if that is not the true one."""
    plan = dataclasses.replace(plan, wheel_spins=(_PAUSE, *plan.wheel_spins))
    events = list(Simulation(plan, seed, physics_step=0.05).run(seconds))
    for change in changes:
        events = change(events)
    return Run("", plan.map, events, told=told)


def shipped(name: str = "room", **changes: Any) -> Scenario:
    """A dictionary changes fields of the section of that name."""
    plan = load_scenario(name)
    for key, value in changes.items():
        if isinstance(value, dict):
            changes[key] = dataclasses.replace(getattr(plan, key), **value)
    return dataclasses.replace(plan, **changes)


def with_both(**changes: Any) -> Scenario:
    """A lidar and a camera."""
    return floors.scenario(landmarks=FLAT_TAGS, sensor=_CAMERA, **changes)


def in_an_aisle(rate: float = 1.0, **changes: Any) -> Scenario:
    """The second of four, which only the tags tell apart."""
    places = itertools.product(range(4), (3.5, 5.5, 7.5, 9.3))
    tags = [Landmark(x, 3 * aisle + 2.9, number) for number, (aisle, x) in enumerate(places)]
    camera = dataclasses.replace(_CAMERA, rate=rate, max_range=2.6, miss_probability=0)
    route: dict[str, Any] = {"start": Pose(3, 4.8, 0), "waypoints": ((8.5, 4.8), (3, 4.8))}
    return floors.scenario(floors.aisles(4), tags, sensor=camera, **route | changes)


def in_a_near_twin() -> Scenario:
    """A hall that is the same when turned round, but for a cupboard at one end."""
    grid = grid_of(14, 5, lambda x, y: box(x, y, 0.5, 0.5, 13.5, 4.5) & ~box(x, y, 9, 0, 13, 1.1))
    route: dict[str, Any] = {"start": Pose(2, 2.8, 0), "waypoints": ((12, 2.8), (2, 2.8))}
    return floors.scenario(grid, lidar={"max_range": 4}, **route)


def along_goods() -> Scenario:
    """They hide the only wall that is in reach."""
    hall = grid_of(22, 10, lambda x, y: box(x, y, 0.5, 0.5, 21.5, 9.5))
    goods = (Wall(*x) for x in itertools.pairwise(((5, 0.5), (5, 0.9), (15, 0.9), (15, 0.5))))
    route: dict[str, Any] = {"start": Pose(2, 2.5, 0), "waypoints": ((20, 2.5),)}
    return floors.scenario(hall, lidar={"max_range": 3.5}, unmapped_walls=tuple(goods), **route)


def three_anchors() -> Scenario:
    plan = shipped("radio", blocked_paths=(), sensor={"range_offset": 0.0})
    anchors = [Landmark(x, y, n, z=2.5) for n, (x, y) in enumerate(((0, 0), (8, 0), (8, 6)))]
    return dataclasses.replace(plan, map=LandmarkMap(anchors))


def by_a_clearing() -> Scenario:
    """Posts without ids stand all about, but for 9 m around the origin, where there is one."""
    chance = random.Random(0)
    strewn = [(chance.uniform(-25, 25), chance.uniform(-25, 25)) for _ in range(200)]
    posts = [Landmark(*each) for each in strewn if math.hypot(*each) > 9]
    sensor = {"ids": False, "field_of_view": math.tau, "max_range": 5.0, "false_detections": 0.0}
    route: dict[str, Any] = {
        "start": Pose(15, 15, 0),
        "waypoints": (),
        "kidnappings": _carried(0, 0, 0),
    }
    return shipped(map=LandmarkMap([Landmark(2, 1), *posts]), sensor=sensor, **route)


def before_one_tag() -> Scenario:
    """Another stands behind the robot."""
    tags = LandmarkMap([Landmark(2, 0, 1), Landmark(-1.5, 0, 2)])
    return shipped(map=tags, start=Pose(), waypoints=(), sensor={"false_detections": 0.0})


def _spin(speed: float) -> tuple[WheelSpin]:
    return (WheelSpin(12, 8, speed=speed),)


def _carried(*to: float) -> tuple[Kidnapping]:
    return (Kidnapping(12, Pose(*to)),)


_SHORT_SIGHTED = {"max_range": 2.0, "false_detections": 0.0}
_NO_IDS = {"max_range": 2.0, "ids": False}
# By name: the scenario, its faults, and a wrong start pose.
_Trial = tuple[Callable[[], Scenario], tuple[Fault, ...], Pose | None]
_TRIALS: dict[str, _Trial] = {
    "tags: wheels spin slowly": (lambda: shipped(wheel_spins=_spin(0.1)), (), None),
    "tags: stuck where none shows": (
        lambda: shipped(sensor=_SHORT_SIGHTED, wheel_spins=(WheelSpin(5, 8, speed=0.4),)),
        (),
        None,
    ),
    "tags: carried": (lambda: shipped(kidnappings=_carried(2, 4, 2.6)), (), None),
    "tags: a wrong start": (shipped, (), Pose(5, 4, 2)),
    "tags: frozen": (shipped, (faults.frozen(DetectionEvent, _MIDWAY),), None),
    "tags: one reads long": (shipped, (faults.range_off(_ALWAYS, 3, 0.8),), None),
    "tags: the only one is moved": (before_one_tag, (faults.range_off(_MIDWAY, 1, 0.5),), None),
    "tags: carried, and a slow camera": (
        lambda: shipped(sensor={"rate": 0.5}, kidnappings=_carried(2, 4, 2.6)),
        (),
        None,
    ),
    "tags: odometry runs backwards": (shipped, (faults.odometry_scaled(_MIDWAY, -1),), None),
    "tags: wheels spin": (lambda: shipped(wheel_spins=_spin(0.3)), (), None),
    "tags: the wrong size": (lambda: shipped(sensor={"range_error": 0.25}), (), None),
    "tags: a turned mount": (lambda: shipped(sensor={"yaw_error": 0.15}), (), None),
    "tags: a clock ahead": (lambda: shipped(sensor={"stamp_error": 0.6}), (), None),
    "posts: few, among clutter": (lambda: shipped(sensor=_NO_IDS), (), None),
    "posts: heavy clutter": (lambda: shipped("clutter"), (), None),
    "posts: carried, and few": (
        lambda: shipped(sensor=_NO_IDS | {"field_of_view": 6.28}, kidnappings=_carried(2, 4, 2.6)),
        (),
        None,
    ),
    "posts: carried to a clearing": (by_a_clearing, (), None),
    "radio: an anchor reads short": (three_anchors, (faults.range_off((12, 28), 1, -2.5),), None),
    "lidar: wheels spin": (lambda: floors.scenario(wheel_spins=_spin(0.3)), (), None),
    "lidar: shoved": (lambda: floors.scenario(kidnappings=_carried(6.6, 1.3, 0.3)), (), None),
    "lidar: carried among people": (
        lambda: floors.scenario(kidnappings=_carried(7.5, 7, -1.5), people=PeopleSpec(15)),
        (),
        None,
    ),
    "lidar: odometry runs backwards": (
        lambda: floors.scenario(lidar={"rate": 1.0}),
        (faults.odometry_scaled(_MIDWAY, -1),),
        None,
    ),
    "lidar: frozen": (floors.scenario, (faults.frozen(ScanEvent, _MIDWAY),), None),
    "lidar: a turned mount": (lambda: floors.scenario(lidar={"yaw_error": 0.5}), (), None),
    "lidar: a clock ahead": (lambda: floors.scenario(lidar={"stamp_error": 0.8}), (), None),
    "lidar: a clock far ahead": (lambda: floors.scenario(lidar={"stamp_error": 2}), (), None),
    "lidar: a start in a near twin": (in_a_near_twin, (), Pose(12, 2.2, math.pi)),
    "lidar: goods hide a wall": (along_goods, (), None),
    "both: the wrong aisle": (in_an_aisle, (), Pose(3, 7.8, 0)),
    "both: the lidar is knocked": (with_both, (faults.knocked(ScanEvent, _MIDWAY, 0.3),), None),
    "both: the lidar is bumped": (with_both, (faults.knocked(ScanEvent, (8, 11), 0.3),), None),
    "both: the camera is knocked": (
        with_both,
        (faults.knocked(DetectionEvent, _MIDWAY, 0.3),),
        None,
    ),
}
TRIALS = tuple(_TRIALS)


def trial(name: str, seed: int = 0) -> Run:
    plan, changes, told = _TRIALS[name]
    return dataclasses.replace(driven(plan(), *changes, seed=seed, told=told), name=name)


def random_drive(seed: int) -> Run:
    """One sensor or two, and up to two faults of any size and onset."""
    chance = random.Random(f"drive {seed}")
    name = chance.choice(("tags", "posts", "lidar", "both"))
    plans: dict[str, Callable[[], Scenario]] = {
        "tags": shipped,
        "posts": lambda: shipped(sensor={"ids": False, "false_detections": 0.5}),
        "lidar": lambda: floors.scenario(people=PeopleSpec(chance.randrange(8))),
        "both": with_both,
    }
    plan = plans[name]()
    kinds = [DetectionEvent] * (name != "lidar") + [ScanEvent] * (name in ("lidar", "both"))
    changes = []
    for _ in range(chance.randrange(3)):
        onset, kind, sign = chance.uniform(4, 20), chance.choice(kinds), chance.choice((-1, 1))
        span = onset, onset + chance.uniform(3, 12)
        options = (
            faults.frozen(kind, span),
            faults.knocked(kind, span, sign * chance.uniform(0.1, 0.6)),
            faults.odometry_scaled(span, chance.uniform(0, 2)),
            faults.odometry_scaled(span, 1.0, chance.uniform(0.3, 1.7)),
            faults.range_off(span, chance.randrange(12), sign * chance.uniform(0.3, 1.5)),
            faults.misread(span, range(12), chance.uniform(0.05, 0.3), seed),
        )
        changes.append(chance.choice(options))
    told = None
    if chance.random() < 0.25:
        told = Pose(chance.uniform(1, 7), chance.uniform(1, 4), chance.uniform(-math.pi, math.pi))
    return dataclasses.replace(driven(plan, *changes, seed=seed, told=told), name=f"{name}: {seed}")
