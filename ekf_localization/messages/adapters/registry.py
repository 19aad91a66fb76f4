"""The detector types that can be read. An adapter is imported only when its type turns up."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

from ekf_localization.core.errors import SettingsError
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.detections.batch import Batch

Adapter = Callable[[Any, DetectorSettings], list[Batch]]

# Two packages define this type. Adlink's has poses; apriltag_ros's has none, and sends them on TF.
APRILTAGS = "apriltag_msgs/msg/AprilTagDetectionArray"
RANGE = "sensor_msgs/msg/Range"
_RTABMAP, _BOXES = "rtabmap_msgs/msg/LandmarkDetections", "vision_msgs/msg/Detection2DArray"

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
    "aruco_msgs/msg/MarkerArray": "aruco_marker_array",
    "fiducial_msgs/msg/FiducialTransformArray": "fiducial_transforms",
    "isaac_ros_apriltag_interfaces/msg/AprilTagDetectionArray": "isaac_apriltags",
    APRILTAGS: "adlink_apriltags",
    _RTABMAP: "rtabmap_landmarks",
    _BOXES: "detection_2d_array",
    RANGE: "radio_range",
}
# These also carry sonars, object recognition and what another detector saw. Unless asked for,
# they are read only where nothing else is, and only if they name a landmark of the map.
LAST_RESORTS = (_RTABMAP, _BOXES, RANGE)
TAG_FRAMES = "tf"
_GENERAL_PACKAGES = ("sensor_msgs/", "geometry_msgs/", "visualization_msgs/")


@lru_cache(maxsize=64)
def supported_type(name: str) -> str:
    """A key of `ADAPTERS`, or `TAG_FRAMES`, from a type with or without its `msg/`."""
    package, _, rest = name.strip().partition("/")
    full = f"{package}/msg/{rest.removeprefix('msg/')}"
    if name == TAG_FRAMES:
        return TAG_FRAMES
    if full not in ADAPTERS:
        raise SettingsError(
            f"cannot read detections of type {name!r:.200}; the supported types are "
            f"{', '.join(ADAPTERS)}, and {TAG_FRAMES} for tags' frames"
        )
    return full


def is_general(type_name: str) -> bool:
    """Whether it is mostly used for other things than landmarks."""
    return type_name.startswith(_GENERAL_PACKAGES)


def has_poses(apriltags: Any) -> bool | None:
    """Whether a message of the type `APRILTAGS` is Adlink's. None if an empty one cannot show."""
    detections = getattr(apriltags, "detections", [None])
    return hasattr(detections[0], "pose") if len(detections) else None


def names_a_landmark(batches: list[Batch], landmark_map: LandmarkMap) -> bool:
    ids = (item.id for batch in batches for item in batch.items if item.id is not None)
    return any(landmark_map.indices_with_id(str(each)) for each in ids)


@cache
def adapter_for(type_name: str) -> Adapter:
    module = importlib.import_module(f"{__package__}.{ADAPTERS[supported_type(type_name)]}")
    adapter: Adapter = module.read
    return adapter
