"""Messages of the real types, by way of their wire format, and a pipeline to feed them to."""

import functools
import math

import numpy as np

from ekf_localization.core.geometry import Pose
from ekf_localization.core.localizer import Localizer
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.files.bags.encoding import serialize
from ekf_localization.files.bags.message_types import typestore_for
from ekf_localization.messages.encoding import outgoing
from ekf_localization.messages.encoding.definitions import DEFINITIONS
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.messages.tf.transform import Transform

CLOUD = "sensor_msgs/msg/PointCloud2"
LANDMARKS = "landmark_msgs/msg/LandmarkArray"
ARUCO = "aruco_opencv_msgs/msg/ArucoDetection"
ARUCO_MARKERS = "ros2_aruco_interfaces/msg/ArucoMarkers"
MRPT = "mrpt_msgs/msg/ObservationRangeBearing"
CARTOGRAPHER = "cartographer_ros_msgs/msg/LandmarkList"
VISION = "vision_msgs/msg/Detection3DArray"
POSES = "geometry_msgs/msg/PoseArray"
MARKERS = "visualization_msgs/msg/MarkerArray"
PAL = "aruco_msgs/msg/MarkerArray"
FIDUCIALS = "fiducial_msgs/msg/FiducialTransformArray"
ISAAC = "isaac_ros_apriltag_interfaces/msg/AprilTagDetectionArray"
ADLINK = "apriltag_msgs/msg/AprilTagDetectionArray"
RTABMAP = "rtabmap_msgs/msg/LandmarkDetections"
BOXES = "vision_msgs/msg/Detection2DArray"
RANGE = "sensor_msgs/msg/Range"
ODOMETRY = "nav_msgs/msg/Odometry"
TF = "tf2_msgs/msg/TFMessage"
INITIAL_POSE = "geometry_msgs/msg/PoseWithCovarianceStamped"

OPTICAL = {"roll": -math.pi / 2, "yaw": -math.pi / 2}
PLACES = {"0": (2.0, 1.0), "1": (3.0, -2.0), "2": (-1.0, 2.5), "3": (-2.5, -1.0)}
MAP = LandmarkMap(Landmark(x, y, name) for name, (x, y) in PLACES.items())
_DATATYPES = {"i1": 1, "u1": 2, "i2": 3, "u2": 4, "i4": 5, "u4": 6, "f4": 7, "f8": 8}


@functools.cache
def _store(type_name):
    return typestore_for(type_name, DEFINITIONS, {})


def message(type_name, fields):
    store = _store(type_name)
    return store.deserialize_cdr(serialize(store, type_name, fields), type_name)


def stamp(seconds):
    return round(seconds * 1e9)


def header(seconds, frame):
    return outgoing.header(stamp(seconds), frame)


def xyz(values):
    return dict(zip("xyzw", values, strict=False))


def pose(x=0.0, y=0.0, z=0.0, roll=0.0, pitch=0.0, yaw=0.0):
    turn = Transform.from_euler(0, 0, 0, roll, pitch, yaw).rotation
    return {"position": xyz((x, y, z)), "orientation": xyz(turn)}


def link(seconds, parent, child, **place):
    parts = pose(**place)
    return {
        "header": header(seconds, parent),
        "child_frame_id": child,
        "transform": _moved(parts),
    }


def cloud(seconds, frame, layout, rows, **changes):
    """`layout` is a NumPy structured type."""
    table = np.array([tuple(row) for row in rows], dtype=layout)
    fields = [
        {"name": name, "offset": offset, "datatype": _DATATYPES[kind.str[1:]], "count": 1}
        for name, (kind, offset) in table.dtype.fields.items()
    ]
    return {
        "header": header(seconds, frame),
        "height": 1,
        "width": len(table),
        "fields": fields,
        "point_step": table.itemsize,
        "row_step": table.nbytes,
        "data": table.tobytes(),
        **changes,
    }


def detections(type_name, seconds, frame, points):
    """The fields of any detector's message that gives these (id, x, y, z[, roll, pitch, yaw])."""
    head = {"header": header(seconds, frame)}
    placed = [(name, pose(*place)) for name, *place in points]
    polar = [(name, math.hypot(x, y), math.atan2(y, x), z) for name, x, y, z, *_ in points]
    if type_name == CLOUD:
        return cloud(seconds, frame, [("id", "i4"), *((axis, "f8") for axis in "xyz")], points)
    if type_name == RANGE:
        name, *place = points[0] if points else ("", math.inf)
        return radio_range(seconds, str(name), min(math.hypot(*place), 3e38))  # a float32
    if type_name == MARKERS:
        return {"markers": [{**head, "type": 3, "id": i, "pose": p} for i, p in placed]}
    stamped = [{"id": i, "pose": {"pose": {"pose": p}}} for i, p in placed]
    cartographer = "tracking_from_landmark_transform"
    return (
        head
        | {
            LANDMARKS: {"landmarks": [{"id": i, "range": r, "bearing": b} for i, r, b, _ in polar]},
            ARUCO: {"markers": [{"marker_id": i, "pose": p} for i, p in placed]},
            ARUCO_MARKERS: {"marker_ids": [i for i, _ in placed], "poses": [p for _, p in placed]},
            MRPT: {
                "sensed_data": [
                    {"id": i, "range": math.hypot(r, z), "yaw": b, "pitch": -math.atan2(z, r)}
                    for i, r, b, z in polar
                ]
            },
            CARTOGRAPHER: {"landmarks": [{"id": str(i), cartographer: p} for i, p in placed]},
            VISION: {"detections": [{"id": str(i), "bbox": {"center": p}} for i, p in placed]},
            POSES: {"poses": [p for _, p in placed]},
            PAL: {"markers": [{**head, "id": i, "pose": {"pose": p}} for i, p in placed]},
            FIDUCIALS: {
                "transforms": [{"fiducial_id": i, "transform": _moved(p)} for i, p in placed]
            },
            ISAAC: {"detections": stamped},
            ADLINK: {"detections": stamped},
            RTABMAP: {"landmarks": [{**head, "id": i, "pose": {"pose": p}} for i, p in placed]},
            BOXES: {
                "detections": [
                    {"results": [{"hypothesis": {"class_id": str(i)}, "pose": {"pose": p}}]}
                    for i, p in placed
                ]
            },
        }[type_name]
    )


def _moved(parts):
    return {"translation": parts["position"], "rotation": parts["orientation"]}


def radio_range(seconds, anchor, distance, **limits):
    return {"header": header(seconds, anchor), "range": distance, **limits}


def outside_pose(type_name, seconds, place, frame="map", child="", variances=(0, 0, 0)):
    fields = {"header": header(seconds, frame), "pose": place}
    if not type_name.endswith("PoseStamped"):
        covariance = np.zeros(36)
        covariance[[0, 7, 35]] = variances
        fields["pose"] = {"pose": place, "covariance": covariance}
    return fields | ({"child_frame_id": child} if type_name == ODOMETRY else {})


def seen_from(x=0.0, y=0.0, yaw=0.0):
    """The map's landmarks as (id, x, y, z), seen from this pose."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    return [
        (int(name), cos * (u - x) + sin * (v - y), cos * (v - y) - sin * (u - x), 0.0)
        for name, (u, v) in PLACES.items()
    ]


class Rig:
    """A pipeline that starts at the map's origin, and all that it said and saw."""

    def __init__(self, values=None, landmark_map=MAP, frames=("odom", "base_link")):
        self.localizer = Localizer(landmark_map, {"set_initial_pose": True, **(values or {})})
        self.pipeline, self.frames = Pipeline(self.localizer), frames
        self.notices, self.readings, self.mounts = [], [], []
        self.localizer.reporter.notice_listeners.append(self.notices.append)
        self.localizer.reporter.view_listeners.append(self._note)
        self.localizer.reporter.skip_listeners.append(self._note)

    def _note(self, report):
        self.readings += [each.reading for each in report.verdicts]
        self.mounts += [report.view.mount] * len(report.verdicts)

    @property
    def counts(self):
        return +self.localizer.counts

    @property
    def warnings(self):
        return "\n".join(each.text for each in self.notices if each.is_warning)

    @property
    def points(self):
        """Where on the robot each detection was put."""
        return np.array(list(map(PointReading.locate, self.readings, self.mounts)))

    def drive(self, seconds, x=0.0, y=0.0, yaw=0.0, covariance=None):
        fields = outgoing.odometry(stamp(seconds), self.frames, Pose(x, y, yaw), 0.0, 0.0)
        fields["pose"]["covariance"] = covariance
        return self.pipeline.on_odometry(message(ODOMETRY, fields))

    def wait(self, start, end):
        return [self.drive(each) for each in np.arange(start, end, 0.1)][-1]

    def send(self, type_name, fields, detector=""):
        self.pipeline.on_detections(message(type_name, fields), type_name, detector)

    def see(self, seconds, frame, points, type_name=CLOUD, detector=""):
        self.send(type_name, detections(type_name, seconds, frame, points), detector)

    def transform(self, *links, is_static=False):
        self.pipeline.on_transforms(message(TF, {"transforms": links}), is_static=is_static)

    def mount(self, parent, child, **place):
        self.transform(link(0, parent, child, **place), is_static=True)
