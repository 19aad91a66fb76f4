"""Simulated worlds of any size: posts strewn at one density, and a robot among them."""

from __future__ import annotations

import math
import random

from ekf_localization.core.geometry import Pose
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap
from ekf_localization.sim.scenario import OdometrySpec, Scenario, SensorSpec

REACH = 5.0
# Six within the sensor's reach, on average.
DENSITY = 6 / (math.pi * REACH**2)
SENSOR = SensorSpec(ids=False, max_range=REACH, field_of_view=6.28, false_detections=2, x=0.0)


def side_of(count: int) -> float:
    return math.sqrt(count / DENSITY)


def strewn_map(count: int, seed: int = 0) -> LandmarkMap:
    """A square about the origin."""
    chance, half = random.Random(f"map {seed}"), side_of(count) / 2
    return LandmarkMap(
        Landmark(chance.uniform(-half, half), chance.uniform(-half, half), index)
        for index in range(count)
    )


def random_pose(chance: random.Random, side: float) -> Pose:
    """Far enough inside a square of this side to be surrounded by it."""
    half = side / 2 - REACH
    return Pose(
        chance.uniform(-half, half), chance.uniform(-half, half), chance.uniform(-math.pi, math.pi)
    )


def roaming(landmark_map: LandmarkMap, side: float, seed: int = 0) -> Scenario:
    """From one random place to the next, with no ids and two false detections in each view."""
    chance = random.Random(f"route {seed}")
    waypoints = tuple(random_pose(chance, side)[:2] for _ in range(200))
    odometry = OdometrySpec(rate=10, distance_error=0.02, turn_error=-0.02)
    return Scenario(
        landmark_map, waypoints, random_pose(chance, side), odometry=odometry, sensor=SENSOR
    )
