"""Every setting of the localizer."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

from ekf_localization.core.geometry import MAX_COORDINATE
from ekf_localization.core.settings.axis_names import AUTO, AXIS_NAMES, NO_AXES
from ekf_localization.core.settings.table import setting, table_of


def _noise(default: float, unit: str, description: str, least: float = 0.0) -> Any:
    return setting(default, description, unit=unit, limits=(least, 10.0), live=True)


def _mount(axis: str, unit: str, description: str) -> Any:
    limits = (-100.0, 100.0) if unit == "m" else (-math.tau, math.tau)
    return setting(
        None, description, name=f"sensor_mount.{axis}", kind=float, unit=unit, limits=limits
    )


def _term(name: str, unit: str, most: float, description: str) -> Any:
    return setting(0.0, description, name=f"calibration.{name}", unit=unit, limits=(-most, most))


def _range_limit(side: str) -> Any:
    description = f"{side} returns are left out. Zero or less: the scan's own limit."
    return setting(-1.0, description, unit="m", limits=(-1e6, 1e6), live=True)


def _height(default: float, side: str, surface: str) -> Any:
    description = f"A cloud's points {side} than this over the base are left out, as {surface}."
    return setting(default, description, unit="m", limits=(-100.0, 100.0), live=True)


def _start(axis: str, unit: str) -> Any:
    return setting(
        0.0,
        f"The start pose's {axis}, with `set_initial_pose`.",
        name=f"initial_pose.{axis}",
        unit=unit,
        limits=(-MAX_COORDINATE, MAX_COORDINATE),
    )


@dataclass(frozen=True)
class DetectorSettings:
    """One source of detections. The unnamed one takes its settings from the top level."""

    name: str = ""
    landmark_topic: str = setting("landmarks", "The topic of detections.")
    landmark_type: str = setting(
        "",
        "Its message type, such as `landmark_msgs/msg/LandmarkArray`, or `tf` for AprilTag "
        "frames. Empty: found from the graph or the bag.",
    )
    measurement: str = setting(
        "range_bearing",
        "What the sensor really measures. The other half of its messages is ignored.",
        choices=("range_bearing", "bearing", "range"),
    )
    use_ids: bool = setting(True, "Whether the detector's ids are those of the map.")
    use_marker_ids: bool = setting(False, "Whether a MarkerArray's ids are those of the map.")
    tag_axes: str = setting(
        AUTO,
        "Where the detector's x, y and z point on a tag, as its viewer sees them. `auto`: as is "
        "usual for the message type. `none`: orientations are ignored.",
        choices=(AUTO, NO_AXES, *AXIS_NAMES),
    )
    sensor_frame_id: str = setting("", "Replaces the frame named in the detections' header.")
    mount_x: float | None = _mount(
        "x", "m", "The sensor ahead of the base. Setting any `sensor_mount` value replaces TF."
    )
    mount_y: float | None = _mount("y", "m", "The sensor to the left of the base.")
    mount_z: float | None = _mount("z", "m", "The sensor above the base.")
    mount_roll: float | None = _mount("roll", "rad", "The sensor frame's roll.")
    mount_pitch: float | None = _mount("pitch", "rad", "The sensor frame's pitch.")
    mount_yaw: float | None = _mount("yaw", "rad", "The sensor frame's yaw.")
    range_sigma: float = _noise(0.05, "m", "Range noise close to the sensor.", 1e-4)
    range_sigma_per_metre: float = _noise(0.03, "m/m", "Range noise added by each metre of range.")
    bearing_sigma: float = _noise(0.03, "rad", "Bearing noise.", 1e-5)
    orientation_sigma: float = _noise(
        0.01, "rad/m", "Noise of a tag's spin in the image, for each metre of range.", 1e-5
    )
    range_error: float = _term("range_error", "", 0.5, "0.03: ranges read 3% long.")
    range_offset: float = _term("range_offset", "m", 1, "Ranges read this much long besides.")
    depth_share: float = _term("depth_share", "", 3, "1: ranges are depth along the sensor's axis.")
    bearing_offset: float = _term("bearing_offset", "rad", 1, "Bearings read this far left.")
    range_tilt: float = _term("range_tilt", "", 0.5, "Ranges read long by this × sin(bearing).")
    pitch_error: float = _term("pitch_error", "rad", 1, "The sensor leans this far forward.")
    roll_error: float = _term("roll_error", "rad", 1, "The sensor leans this far to the right.")
    stamp_error: float = _term("stamp_error", "s", 1, "Stamps are this late against odometry's.")

    @property
    def mount(self) -> tuple[float, ...] | None:
        """(x, y, z, roll, pitch, yaw), if any of them is set."""
        place = (self.mount_x, self.mount_y, self.mount_z)
        values = (*place, self.mount_roll, self.mount_pitch, self.mount_yaw)
        if all(value is None for value in values):
            return None
        return tuple(value or 0.0 for value in values)

    def parameter(self, name: str) -> str:
        """The name under which a user sets one of this detector's settings."""
        return f"{self.name}.{name}" if self.name else name


# The lidar has the settings of a detector that suit it, as `scan.SETTING`. Its noise is that
# of the poles which it finds.
SCANNER = DetectorSettings("scan", range_sigma=0.03, range_sigma_per_metre=0.01, bearing_sigma=0.02)


@dataclass(frozen=True)
class PoseSourceSettings(DetectorSettings):
    """One of `pose_topics`. A user may set only what `POSE_SOURCE_SETTINGS` lists."""

    position_sigma: float = _noise(0.05, "m", "Position noise, where a message states none.", 1e-3)
    yaw_sigma: float = _noise(
        0.05, "rad", "Heading noise, likewise. From 2 up, the heading is not used.", 1e-3
    )


@dataclass(frozen=True)
class Settings:
    map_file: str = setting(
        "", "The map: YAML, CSV or a Nav2 grid. Empty: the grid on `map_topic`."
    )
    map_topic: str = setting("map", "The topic of a latched nav_msgs/OccupancyGrid.")
    first_map_only: bool = setting(
        False, "Whether to ignore the grids that follow the first on `map_topic`.", live=True
    )
    apply_origin_yaw: bool = setting(
        False, "Whether to turn a grid by its origin's yaw, which AMCL and the costmaps ignore."
    )
    global_frame_id: str = setting(
        "", "The map's frame. Empty: the map's `frame_id`, or else `map`."
    )
    odom_frame_id: str = setting(
        "", "The odometry frame. Empty: the odometry's `frame_id`, or else `odom`."
    )
    base_frame_id: str = setting(
        "",
        "The robot's frame. Empty: the odometry's `child_frame_id`, or else `base_footprint` or "
        "`base_link`.",
    )
    odom_topic: str = setting(
        "odom", "The topic of nav_msgs/Odometry. While it is silent, TF is read."
    )
    scan_topic: str = setting(
        "scan", "The topic of sensor_msgs/LaserScan, or of a 3D lidar's PointCloud2."
    )
    scan_topics: tuple[str, ...] = setting((), "Those of several lidars, in its place.")
    scan_model: str = setting(
        "raw",
        "What is matched to a grid: the scan's points, or the walls and poles found in both.",
        choices=("raw", "features"),
    )
    cloud_min_height: float = _height(0.2, "lower", "floor")
    cloud_max_height: float = _height(1.8, "higher", "ceiling")
    use_scan: bool | None = setting(
        None,
        "Whether to use scans. Unset: if the map has a grid, walls, poles or reflectors, or else "
        "until a detector speaks.",
        kind=bool,
    )
    laser_min_range: float = _range_limit("Nearer")
    laser_max_range: float = _range_limit("Farther")
    reflector_intensity: float | None = setting(
        None,
        "The least intensity of a reflector in a scan. Unset: found from each scan.",
        kind=float,
        limits=(0.0, 1e12),
        live=True,
    )
    joint_states_topic: str = setting(
        "joint_states", "`wheels` model: the topic of sensor_msgs/JointState."
    )
    left_wheel_names: tuple[str, ...] = setting(
        (), "`wheels` model: the left wheels' joints. Empty: found by their names."
    )
    right_wheel_names: tuple[str, ...] = setting((), "Likewise for the right wheels.")
    publish_odom_tf: bool = setting(
        False, "`wheels` model: whether to publish odom→base, for a robot with no odometry node."
    )
    detector_names: tuple[str, ...] = setting(
        (),
        "Names of several detectors. Each takes the detector settings as `NAME.SETTING`, and "
        "the top-level value for the rest.",
        name="detectors",
    )
    pose_topics: tuple[str, ...] = setting(
        (),
        "Topics of the robot's pose in the map's frame, as from motion capture. With them, no map "
        "is needed.",
    )
    tf_broadcast: bool = setting(True, "Whether to publish map→odom.", live=True)
    transform_tolerance: float = setting(
        0.2, "How far ahead map→odom is dated.", unit="s", limits=(0.0, 60.0), live=True
    )
    autostart: bool = setting(
        True, "Whether the node activates itself. False leaves that to a lifecycle manager."
    )

    set_initial_pose: bool = setting(False, "Whether to start from `initial_pose`.")
    initial_x: float = _start("x", "m")
    initial_y: float = _start("y", "m")
    initial_yaw: float = _start("yaw", "rad")
    initial_position_sigma: float = _noise(
        0.25, "m", "The position's spread for a start pose that gives none.", 1e-4
    )
    initial_yaw_sigma: float = _noise(
        0.25, "rad", "The heading's spread for a start pose that gives none.", 1e-4
    )
    saved_pose_file: str = setting(
        "", "Where the node saves its pose, to start from it the next time. Empty: nowhere."
    )

    motion_model: str = setting(
        "odometry",
        "How odometry moves the estimate.",
        choices=("odometry", "distance_heading", "velocity", "wheels"),
    )
    forward_sigma_per_metre: float = _noise(0.08, "m/√m", "Error along the way after one metre.")
    sideways_sigma_per_metre: float = _noise(0.05, "m/√m", "Error across the way after one metre.")
    position_sigma_per_radian: float = _noise(0.02, "m/√rad", "Slip after turning one radian.")
    turn_sigma_per_metre: float = _noise(0.08, "rad/√m", "Heading error after one metre.")
    turn_sigma_per_radian: float = _noise(0.12, "rad/√rad", "Heading error after one radian.")
    velocity_alpha1: float = _noise(0.2, "", "`velocity` model: speed noise per unit of speed.")
    velocity_alpha2: float = _noise(0.03, "m/rad", "`velocity` model: speed noise per turn rate.")
    velocity_alpha3: float = _noise(0.2, "rad/m", "`velocity` model: turn noise per unit of speed.")
    velocity_alpha4: float = _noise(0.2, "", "`velocity` model: turn noise per turn rate.")
    wheel_radius: float = setting(
        0.0, "`wheels` model: the wheels' radius. It must be set.", unit="m", limits=(0.0, 10.0)
    )
    wheel_separation: float = setting(
        0.0,
        "`wheels` model: the distance between them. It must be set.",
        unit="m",
        limits=(0.0, 20.0),
    )
    wheel_k_l: float = _noise(0.03, "m/√m", "`wheels` model: the left one's error after one metre.")
    wheel_k_r: float = _noise(
        0.03, "m/√m", "`wheels` model: the right one's error after one metre."
    )
    max_speed: float = setting(
        10.0,
        "Odometry that moves faster has jumped, and the map pose holds.",
        unit="m/s",
        limits=(0.01, 1000.0),
        live=True,
    )
    max_turn_rate: float = setting(
        15.0, "Likewise for turning.", unit="rad/s", limits=(0.01, 1000.0), live=True
    )

    estimator: str = setting(
        "ekf", "The extended or the unscented Kalman filter.", choices=("ekf", "ukf")
    )
    calibrate: bool = setting(
        True, "Whether to learn systematic errors and noise. False gives the textbook filter."
    )
    fixed_terms: tuple[str, ...] = setting(
        (), "Terms to keep at their start values, such as `crab_angle`.", name="calibration.fixed"
    )
    distance_error: float = _term("distance_error", "", 0.5, "0.03: odometry reads 3% long.")
    turn_error: float = _term("turn_error", "", 0.5, "0.03: odometry reads turns 3% large.")
    turn_per_metre: float = _term("turn_per_metre", "rad/m", 1, "Odometry veers this much left.")
    crab_angle: float = _term(
        "crab_angle", "rad", 1, "The robot travels this far left of its heading."
    )
    distance_per_turn: float = _term(
        "distance_per_turn", "m/rad", 1, "Odometry reads this much long in curves."
    )

    gate_probability: float = setting(
        0.999,
        "The share of correct detections that the chi-square gate lets through. 1: no gate.",
        limits=(0.5, 1.0),
        live=True,
    )
    history_duration: float = setting(
        2.0, "How late a detection may be and still count.", unit="s", limits=(0.0, 60.0)
    )
    coasting_timeout: float = setting(
        3.0,
        "How long nothing may match before the status is `coasting`.",
        unit="s",
        limits=(0.0, 3600.0),
        live=True,
    )

    wall_sigma: float = _noise(0.03, "m", "How far real walls stray from the map's lines.", 1e-4)

    detectors: tuple[DetectorSettings, ...] = (DetectorSettings(),)
    lidars: tuple[DetectorSettings, ...] = (SCANNER,)
    pose_sources: tuple[PoseSourceSettings, ...] = ()

    @property
    def scanner(self) -> DetectorSettings:
        return self.lidars[0]

    @property
    def lidar_topics(self) -> tuple[str, ...]:
        return self.scan_topics or (self.scan_topic,)

    @property
    def lidar_parameter(self) -> str:
        """The one that names the lidars' topics."""
        return "scan_topics" if self.scan_topics else "scan_topic"

    @property
    def sensors(self) -> tuple[DetectorSettings, ...]:
        return (*self.detectors, *self.lidars, *self.pose_sources)

    def title_of(self, sensor: int) -> str:
        """What a sentence calls the sensor at this place in `sensors`."""
        name = self.sensors[sensor].name
        if sensor < len(self.detectors):
            return f"the detector {name}".strip()
        if sensor < len(self.detectors) + len(self.lidars):
            return "the lidar" + f" {name}" * (name != SCANNER.name)
        return f"the pose source {name}"

    def detector(self, name: str) -> DetectorSettings:
        """The one of this name, or else the first."""
        for each in self.detectors:
            if each.name == name:
                return each
        return self.detectors[0]


SETTINGS = table_of(Settings)
DETECTOR_SETTINGS = table_of(DetectorSettings)
_CAMERA_TERMS = ("depth_share", "range_tilt", "pitch_error", "roll_error")
_NOT_FOR_SCANNER = (
    "landmark_",
    "measurement",
    "use_",
    "tag_axes",
    "orientation_",
    *(f"calibration.{t}" for t in _CAMERA_TERMS),
)
SCANNER_SETTINGS = {
    name: dataclasses.replace(
        row, name=SCANNER.parameter(name), default=getattr(SCANNER, row.attribute)
    )
    for name, row in DETECTOR_SETTINGS.items()
    if not name.startswith(_NOT_FOR_SCANNER)
}
_FOR_POSE_SOURCE = (
    *(f"sensor_mount.{axis}" for axis in ("x", "y", "roll", "pitch", "yaw")),
    "position_sigma",
    "yaw_sigma",
    "calibration.stamp_error",
)
POSE_SOURCE_SETTINGS = {name: table_of(PoseSourceSettings)[name] for name in _FOR_POSE_SOURCE}


def term_limit(name: str) -> float:
    """The largest size that a calibration term's setting may have."""
    row = (SETTINGS | DETECTOR_SETTINGS).get(f"calibration.{name}")
    return row.limits[1] if row and row.limits else math.inf
