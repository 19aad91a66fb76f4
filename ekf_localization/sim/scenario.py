"""What a simulation is made of. The defaults are a small robot with a decent sensor."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from ekf_localization.core.errors import SettingsError
from ekf_localization.core.geometry import ORIGIN, Pose
from ekf_localization.core.maps.landmark_map import LandmarkMap, Wall
from ekf_localization.core.settings.table import setting


def _amount(default: float, unit: str, description: str, low: float = 0, high: float = 100) -> Any:
    return setting(default, description, unit=unit, limits=(low, high))


def _signed(unit: str, description: str, most: float) -> Any:
    return _amount(0.0, unit, description, -most, most)


@dataclass(frozen=True)
class RobotSpec:
    speed: float = _amount(0.5, "m/s", "Top speed.", 0.001)
    turn_rate: float = _amount(1.0, "rad/s", "Top turn rate.", 0.001)
    acceleration: float = _amount(1.0, "m/s²", "How fast the speed can change.", 0.001)
    turn_acceleration: float = _amount(3.0, "rad/s²", "How fast the turn rate can change.", 0.001)
    track: float = _amount(0.4, "m", "The distance between the wheels.", 0.01)
    wheel_slip: float = _amount(0.015, "m/√m", "Each wheel's random slip over one metre.")
    side_slip: float = _amount(0.01, "m/√m", "Random sideways slip over one metre.")


@dataclass(frozen=True)
class OdometrySpec:
    rate: float = _amount(20.0, "Hz", "Messages a second.", 0.1, 1000)
    distance_error: float = _signed("", "0.03: it reads distances 3% long.", 0.5)
    turn_error: float = _signed("", "0.03: it reads turns 3% large.", 0.5)
    turn_per_metre: float = _signed("rad/m", "The turn that it reads while going straight.", 1)
    jitter: float = _amount(0.0, "m/√m", "Noise in the reading itself: of distance, and of turn.")
    crab_angle: float = _signed("rad", "How far left of its heading the robot really goes.", 0.5)


@dataclass(frozen=True)
class SensorSpec:
    rate: float = _amount(10.0, "Hz", "Messages a second. 0: no such sensor.", 0, 1000)
    x: float = _amount(0.15, "m", "Its mount: ahead of the base.", -10, 10)
    y: float = _signed("m", "To the left of the base.", 10)
    yaw: float = _signed("rad", "Its heading on the robot.", math.tau)
    min_range: float = _amount(0.3, "m", "Nearer landmarks are not seen.", 0.01)
    max_range: float = _amount(5.0, "m", "Nor farther ones.", 0.1, 1000)
    field_of_view: float = _amount(2.1, "rad", "The whole angle that it covers.", 0.01, 6.2832)
    range_sigma: float = _amount(0.03, "m", "Range noise.")
    bearing_sigma: float = _amount(0.015, "rad", "Bearing noise.")
    miss_probability: float = _amount(0.1, "", "The chance of missing a landmark in view.", 0, 1)
    false_detections: float = _amount(0.1, "", "The mean number of false ones in a message.")
    wrong_id_probability: float = _amount(0.0, "", "The chance of giving another's id.", 0, 1)
    ids: bool = setting(True, "Whether detections carry the map's ids, if those are numbers.")
    latency: float = _amount(0.08, "s", "From a message's stamp to its arrival.")
    range_error: float = _amount(0.0, "", "0.03: it reads ranges 3% long.", -0.9, 9)
    depth_share: float = _signed("", "1: it reads depth along its axis in place of range.", 1)
    bearing_offset: float = _signed("rad", "Added to every bearing.", 0.5)
    stamp_error: float = _signed("s", "How much later than the truth its stamps are.", 2)
    kind: str = setting("planar", "What it measures.", choices=("planar", "camera", "radio"))
    z: float = _amount(0.2, "m", "Its height above the base.", -10, 10)
    pitch: float = _signed("rad", "How far down a camera looks. -1.5708: straight up.", 1.5708)
    roll_error: float = _signed("rad", "A turn about its x axis that TF lacks.", math.tau)
    pitch_error: float = _signed("rad", "The same about its y axis.", math.tau)
    yaw_error: float = _signed("rad", "The same about its z axis.", math.tau)
    optical_axes: bool = setting(False, "Whether a camera's points have z forward, unlike TF.")
    range_offset: float = _signed("m", "Added to every range.", 100)
    clutter: float = _amount(0.0, "", "The mean number of false ones with no id.", 0, 1000)
    orientation_sigma: float = _amount(0.005, "rad/m", "A camera's noise in a tag's orientation.")
    flip_probability: float = _amount(0.1, "", "The chance that it mirrors a tag's face.", 0, 1)

    def __post_init__(self) -> None:
        for name in ("pitch", "optical_axes"):
            if getattr(self, name) and self.kind != "camera":
                raise SettingsError(f"{name} needs kind: camera, and this sensor is {self.kind}")


@dataclass(frozen=True)
class LidarSpec:
    rate: float = _amount(0.0, "Hz", "Scans a second. 0: no lidar.", 0, 1000)
    x: float = _amount(0.1, "m", "Its mount: ahead of the base.", -10, 10)
    y: float = _signed("m", "To the left of the base.", 10)
    yaw: float = _signed("rad", "Its heading on the robot.", math.tau)
    upside_down: bool = setting(False, "Whether it is rolled by π.")
    beams: int = setting(720, "Beams in a scan.", limits=(2, 20_000))
    field_of_view: float = _amount(6.2832, "rad", "The whole angle that it covers.", 0.01, 6.2832)
    min_range: float = _amount(0.1, "m", "Nearer things read as -inf.", 0.01)
    max_range: float = _amount(20.0, "m", "Farther ones read as inf.", 0.1, 1000)
    range_sigma: float = _amount(0.01, "m", "Range noise.")
    miss_probability: float = _amount(0.01, "", "The chance that a beam reads inf.", 0, 1)
    sweeps: bool = setting(True, "Whether it turns once a scan. False: all beams at one instant.")
    latency: float = _amount(0.02, "s", "From the last beam to the message's arrival.")
    yaw_error: float = _signed("rad", "A turn to the left that TF lacks.", math.tau)
    mirrored: bool = setting(False, "Whether it is the other way up than TF says.")
    clockwise: bool = setting(False, "Whether it takes its last beam first, and does not say so.")
    stamp_error: float = _signed("s", "How much later than the truth its stamps are.", 60)


@dataclass(frozen=True)
class EncoderSpec:
    rate: float = _amount(0.0, "Hz", "Messages a second. 0: no joint states.", 0, 1000)
    wheel_radius: float = _amount(0.08, "m", "The wheels' radius.", 0.001, 10)
    ticks: int = setting(4096, "Counts in one turn of a wheel.", limits=(1, 2**32))


@dataclass(frozen=True)
class PeopleSpec:
    count: int = setting(0, "How many walk about. Only the lidar sees them.", limits=(0, 1000))
    radius: float = _amount(0.2, "m", "Each is a disc.", 0.01, 2)
    speed: float = _amount(0.5, "m/s", "Their mean speed.", 0, 3)


# What can drop out. The encoders go with the odometry.
SOURCES = ("sensor", "lidar", "odometry")


class Dropout(NamedTuple):
    time: float  # seconds from the start
    duration: float
    source: str


class WheelSpin(NamedTuple):
    """The body is held while the wheels turn as they would for this motion."""

    time: float  # seconds from the start
    duration: float
    speed: float = 0.0
    turn_rate: float = 0.0


class BlockedPath(NamedTuple):
    """One landmark's signal comes by a longer way."""

    time: float  # seconds from the start
    duration: float
    id: str | int
    excess: float  # metres


class Kidnapping(NamedTuple):
    time: float  # seconds from the start
    to: Pose


@dataclass(frozen=True)
class Scenario:
    map: LandmarkMap
    waypoints: tuple[tuple[float, float], ...] = ()  # driven in a loop
    start: Pose = ORIGIN
    duration: float = 60.0
    kidnappings: tuple[Kidnapping, ...] = ()
    robot: RobotSpec = RobotSpec()
    odometry: OdometrySpec = OdometrySpec()
    sensor: SensorSpec = SensorSpec()
    lidar: LidarSpec = LidarSpec()
    encoders: EncoderSpec = EncoderSpec()
    people: PeopleSpec = PeopleSpec()
    dropouts: tuple[Dropout, ...] = ()
    odometry_restarts: tuple[float, ...] = ()  # seconds from the start
    wheel_spins: tuple[WheelSpin, ...] = ()
    blocked_paths: tuple[BlockedPath, ...] = ()
    unmapped_walls: tuple[Wall, ...] = ()  # only the lidar sees them

    def excess_path(self, landmark_id: str | int | None, seconds: float) -> float:
        return sum(
            each.excess
            for each in self.blocked_paths
            if str(each.id) == landmark_id and each.time <= seconds < each.time + each.duration
        )

    def is_silent(self, source: str, seconds: float) -> bool:
        return any(
            each.source == source and each.time <= seconds < each.time + each.duration
            for each in self.dropouts
        )
