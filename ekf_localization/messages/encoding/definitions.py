"""Field lists of the message types that neither the ROS 2 wheels nor older bags define.

Fields stand in wire order, and nested types carry their package's name.
"""


def _fields(*lines: str) -> str:
    return "".join(f"{line}\n" for line in lines)


_HEADER = "std_msgs/Header header"

DEFINITIONS: dict[str, str] = {
    "tf2_msgs/msg/TFMessage": _fields("geometry_msgs/TransformStamped[] transforms"),
    "landmark_msgs/msg/LandmarkArray": _fields(_HEADER, "landmark_msgs/Landmark[] landmarks"),
    "landmark_msgs/msg/Landmark": _fields(
        "int32 id",
        "int32 hamming",
        "float32 goodness",
        "float32 decision_margin",
        "float32 range",
        "float32 bearing",
    ),
    "aruco_opencv_msgs/msg/ArucoDetection": _fields(
        _HEADER, "aruco_opencv_msgs/MarkerPose[] markers", "aruco_opencv_msgs/BoardPose[] boards"
    ),
    "aruco_opencv_msgs/msg/MarkerPose": _fields("uint16 marker_id", "geometry_msgs/Pose pose"),
    "aruco_opencv_msgs/msg/BoardPose": _fields("string board_name", "geometry_msgs/Pose pose"),
    "ros2_aruco_interfaces/msg/ArucoMarkers": _fields(
        _HEADER, "int64[] marker_ids", "geometry_msgs/Pose[] poses"
    ),
    "mrpt_msgs/msg/ObservationRangeBearing": _fields(
        _HEADER,
        "geometry_msgs/Pose sensor_pose_on_robot",
        "float64 min_sensor_distance",
        "float64 max_sensor_distance",
        "float64 sensor_std_range",
        "float64 sensor_std_yaw",
        "float64 sensor_std_pitch",
        "mrpt_msgs/SingleRangeBearingObservation[] sensed_data",
    ),
    "mrpt_msgs/msg/SingleRangeBearingObservation": _fields(
        "float64 range", "float64 yaw", "float64 pitch", "int32 id"
    ),
    "cartographer_ros_msgs/msg/LandmarkList": _fields(
        _HEADER, "cartographer_ros_msgs/LandmarkEntry[] landmarks"
    ),
    "cartographer_ros_msgs/msg/LandmarkEntry": _fields(
        "string id",
        "geometry_msgs/Pose tracking_from_landmark_transform",
        "float64 translation_weight",
        "float64 rotation_weight",
    ),
    "vision_msgs/msg/Detection3DArray": _fields(_HEADER, "vision_msgs/Detection3D[] detections"),
    "vision_msgs/msg/Detection3D": _fields(
        _HEADER,
        "vision_msgs/ObjectHypothesisWithPose[] results",
        "vision_msgs/BoundingBox3D bbox",
        "string id",
    ),
    "vision_msgs/msg/ObjectHypothesisWithPose": _fields(
        "vision_msgs/ObjectHypothesis hypothesis", "geometry_msgs/PoseWithCovariance pose"
    ),
    "vision_msgs/msg/ObjectHypothesis": _fields("string class_id", "float64 score"),
    "vision_msgs/msg/BoundingBox3D": _fields(
        "geometry_msgs/Pose center", "geometry_msgs/Vector3 size"
    ),
}
