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
    "vision_msgs/msg/Detection2DArray": _fields(_HEADER, "vision_msgs/Detection2D[] detections"),
    "vision_msgs/msg/Detection2D": _fields(
        _HEADER,
        "vision_msgs/ObjectHypothesisWithPose[] results",
        "vision_msgs/BoundingBox2D bbox",
        "string id",
    ),
    "vision_msgs/msg/BoundingBox2D": _fields(
        "vision_msgs/Pose2D center", "float64 size_x", "float64 size_y"
    ),
    "vision_msgs/msg/Pose2D": _fields("vision_msgs/Point2D position", "float64 theta"),
    "vision_msgs/msg/Point2D": _fields("float64 x", "float64 y"),
    "aruco_msgs/msg/MarkerArray": _fields(_HEADER, "aruco_msgs/Marker[] markers"),
    "aruco_msgs/msg/Marker": _fields(
        _HEADER, "uint32 id", "geometry_msgs/PoseWithCovariance pose", "float64 confidence"
    ),
    "fiducial_msgs/msg/FiducialTransformArray": _fields(
        _HEADER, "int32 image_seq", "fiducial_msgs/FiducialTransform[] transforms"
    ),
    "fiducial_msgs/msg/FiducialTransform": _fields(
        "int32 fiducial_id",
        "geometry_msgs/Transform transform",
        "float64 image_error",
        "float64 object_error",
        "float64 fiducial_area",
    ),
    "isaac_ros_apriltag_interfaces/msg/AprilTagDetectionArray": _fields(
        _HEADER, "isaac_ros_apriltag_interfaces/AprilTagDetection[] detections"
    ),
    "isaac_ros_apriltag_interfaces/msg/AprilTagDetection": _fields(
        "string family",
        "int32 id",
        "geometry_msgs/Point center",
        "geometry_msgs/Point[4] corners",
        "geometry_msgs/PoseWithCovarianceStamped pose",
    ),
    # Adlink's. Of the other package of this name nothing is read.
    "apriltag_msgs/msg/AprilTagDetectionArray": _fields(
        _HEADER, "apriltag_msgs/AprilTagDetection[] detections"
    ),
    "apriltag_msgs/msg/AprilTagDetection": _fields(
        "int32 id", "float64 size", "geometry_msgs/PoseWithCovarianceStamped pose"
    ),
    "rtabmap_msgs/msg/LandmarkDetections": _fields(
        _HEADER, "rtabmap_msgs/LandmarkDetection[] landmarks"
    ),
    "rtabmap_msgs/msg/LandmarkDetection": _fields(
        _HEADER,
        "string landmark_frame_id",
        "int32 id",
        "float32 size",
        "geometry_msgs/PoseWithCovariance pose",
    ),
}
