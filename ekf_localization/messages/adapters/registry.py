"""The detector types that can be read. An adapter is imported only when its type turns up."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

from ekf_localization.core.errors import SettingsError
from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.detections.batch import Batch

Adapter = Callable[[Any, DetectorSettings], list[Batch]]

ADAPTERS = {
    "sensor_msgs/msg/PointCloud2": "point_cloud",
    "landmark_msgs/msg/LandmarkArray": "landmark_array",
    "aruco_opencv_msgs/msg/ArucoDetection": "aruco_detection",
    "ros2_aruco_interfaces/msg/ArucoMarkers": "aruco_markers",
    "mrpt_msgs/msg/ObservationRangeBearing": "observation_range_bearing",
    "cartographer_ros_msgs/msg/LandmarkList": "landmark_list",
    "vision_msgs/msg/Detection3DArray": "detection_3d_array",
    "geometry_msgs/msg/PoseArray": "pose_array",
    "visualization_msgs/msg/MarkerArray": "marker_array",
}
# AprilTags come as TF frames: apriltag_ros's own message holds no metric pose.
TAG_FRAMES = "tf"
_APRILTAG_TYPE = "apriltag_msgs/msg/AprilTagDetectionArray"


@lru_cache(maxsize=64)
def supported_type(name: str) -> str:
    """A key of `ADAPTERS`, or `TAG_FRAMES`, from a type with or without its `msg/`."""
    package, _, rest = name.strip().partition("/")
    full = f"{package}/msg/{rest.removeprefix('msg/')}"
    if name == TAG_FRAMES or full == _APRILTAG_TYPE:
        return TAG_FRAMES
    if full not in ADAPTERS:
        raise SettingsError(
            f"cannot read detections of type {name!r:.200}; the supported types are "
            f"{', '.join(ADAPTERS)}, and {TAG_FRAMES} for AprilTag frames"
        )
    return full


@cache
def adapter_for(type_name: str) -> Adapter:
    module = importlib.import_module(f"{__package__}.{ADAPTERS[supported_type(type_name)]}")
    adapter: Adapter = module.read
    return adapter
