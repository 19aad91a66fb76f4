import math

import numpy as np
import pytest
from messages import samples as s
from pytest import approx

from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap

POLAR = [("range", "f8"), ("bearing", "f8"), ("id", "i4")]
AT_2_1 = approx(np.array([[2, 1]]), abs=1e-3)


def started(*arguments, **keywords):
    rig = s.Rig(*arguments, **keywords)
    rig.drive(10)
    return rig


def test_an_upside_down_sensor_mirrors_its_bearings():
    rig = started()
    rig.mount("base_link", "laser", roll=math.pi)
    rig.send(s.CLOUD, s.cloud(10, "laser", POLAR, [(2.236, -0.4636, 0)]))
    assert rig.points == AT_2_1


def test_a_point_in_an_optical_frame():
    rig = started()
    rig.mount("base_link", "camera", **s.OPTICAL)
    rig.see(10, "camera", [(0, -1, 0, 2)], s.ARUCO)
    assert rig.points == AT_2_1
    assert rig.readings[0].bearing == approx(0.4636, abs=1e-3)


def test_a_tilted_camera_is_turned_first_and_flattened_after():
    rig = started()
    rig.mount("base_link", "head", z=1.0, pitch=math.atan2(1, 2))
    rig.mount("head", "camera", **s.OPTICAL)
    rig.see(10, "camera", [(0, -1, 0, math.sqrt(5))])
    assert rig.points == AT_2_1


@pytest.mark.parametrize(
    "mount", [{"x": 0.5}, {"x": 0.5, "roll": 0, "yaw": 0}, {"x": 0.5, **s.OPTICAL}]
)
def test_a_configured_mount_of_an_optical_frame(mount):
    rig = started({f"sensor_mount.{axis}": value for axis, value in mount.items()})
    rig.see(10, "camera_optical_frame", [(0, -1, 0.4, 1.5)])
    assert rig.points == AT_2_1


def test_an_empty_frame_takes_the_override_or_is_warned_of_at_once():
    rig, mended = started(), started({"sensor_frame_id": "/camera"})
    for each in (rig, mended):
        each.mount("base_link", "camera", **s.OPTICAL)
        each.see(10, "", [(0, -1, 0, 2)])
    assert mended.points == AT_2_1
    assert rig.counts == {"unknown_frame": 1}
    assert "empty frame_id; set sensor_frame_id" in rig.warnings


def test_leading_slashes_are_dropped_everywhere():
    rig = started({"global_frame_id": "/map"}, frames=("/odom", "/base_link"))
    rig.mount("/base_link", "laser", x=1)
    rig.see(10, "/laser", [(0, 1, 1, 0)])
    start = {"header": s.header(0, "/map"), "pose": {"pose": s.pose()}}
    assert rig.pipeline.on_initial_pose(s.message(s.INITIAL_POSE, start))
    frames = rig.pipeline.frames
    assert (frames.world, frames.odom, frames.base) == ("map", "odom", "base_link")
    assert rig.points == AT_2_1 and not rig.warnings


@pytest.mark.parametrize("prefix", ["", "r1/"])
def test_base_link_and_base_footprint_are_one_planar_pose_said_once(prefix):
    rig = started(frames=("odom", f"{prefix}base_footprint"))
    rig.mount(f"{prefix}base_link", "laser", x=1)
    rig.see(10, f"{prefix}base_link", [(0, 2, 1, 0)])
    rig.see(10, "laser", [(0, 1, 1, 0)])
    assert rig.points == approx(np.array([[2, 1], [2, 1]]))
    (notice,) = rig.notices
    assert "same planar pose" in notice.text


def test_an_unknown_frame_is_dropped_naming_both_frames_and_the_parameter():
    rig = started()
    rig.see(10, "camera", s.seen_from())
    rig.wait(10.1, 11.5)
    assert rig.counts == {"unknown_frame": 4}
    assert all(word in rig.warnings for word in ("'camera'", "'base_link'", "sensor_mount"))


@pytest.mark.parametrize("frame", ["map", "odom"])
def test_range_and_bearing_in_a_world_frame_names_the_override(frame):
    rig, mended = started(), started({"sensor_frame_id": "base_link"})
    for each in (rig, mended):
        each.see(10, frame, [(0, 2, 1, 0)], s.LANDMARKS)
    assert rig.counts == {"world_frame": 1} and "sensor_frame_id" in rig.warnings
    assert mended.points == AT_2_1


def test_points_in_the_odometry_frame_are_brought_back_to_the_robot():
    rig = started()
    rig.transform(s.link(10, "odom", "base_link", x=5, yaw=math.pi / 2))
    rig.see(10, "odom", [(0, 4, 2, 0)])
    assert rig.points == AT_2_1


def test_a_moving_mount_is_looked_up_at_the_stamp_even_if_tf_trails():
    rig = started()
    rig.transform(s.link(10, "base_link", "head", yaw=0))
    rig.see(10.1, "head", [(0, 1, -2, 0)])
    rig.wait(10.1, 10.35)
    assert not rig.readings and rig.pipeline.wants_tf
    rig.transform(s.link(10.15, "base_link", "head", yaw=0.75 * math.pi))
    assert rig.points == AT_2_1


def test_detections_wait_for_a_late_mount_and_for_the_first_odometry():
    rig = s.Rig()
    rig.see(10.05, "laser", [(0, 1, 1, 0)])
    rig.wait(10, 10.5)
    rig.mount("base_link", "laser", x=1)
    assert rig.points == AT_2_1


def test_a_detector_that_starts_long_before_the_odometry_is_no_fault():
    rig = s.Rig()
    for seconds in range(1, 11):
        rig.see(seconds, "base_link", [(0, 2, 1, 0)])
    rig.drive(10)
    assert rig.counts == {"before_odometry": 9, "accepted": 1} and not rig.warnings


def test_detections_with_no_stamp_are_taken_as_new():
    rig = started()
    rig.see(0, "base_link", [(0, 2, 1, 0)])
    assert rig.counts == {"accepted": 1} and "no stamp" in rig.warnings


def test_each_detector_has_its_own_mount_and_noise():
    front = {"front.landmark_topic": "a", "front.sensor_mount.x": 1, "front.bearing_sigma": 0.01}
    rear = {"rear.landmark_topic": "b", "rear.sensor_mount.yaw": math.pi}
    shared = {"detectors": ["front", "rear"], "bearing_sigma": 0.2, "calibrate": False}
    rig = started(shared | front | rear)
    rig.see(10, "", [(0, 1, 1, 0)], s.ARUCO, "front")
    rig.see(10, "", [(3, 2.5, 1, 0)], s.LANDMARKS, "rear")
    assert rig.points == approx(np.array([[2, 1], [-2.5, -1]]))
    assert [each.bearing_variance for each in rig.readings] == approx([1e-4, 0.04])


@pytest.mark.parametrize("half", ["range", "bearing"])
@pytest.mark.parametrize("said_by", ["cloud", "parameter"])
def test_half_a_measurement_still_corrects_the_pose(half, said_by):
    rig = started({"measurement": half} if said_by == "parameter" else {})
    rows = [(math.hypot(x, y), math.atan2(y, x), i) for i, x, y, _ in s.seen_from(0.2, -0.15)]
    other = 1 if half == "range" else 0
    layout = list(POLAR)
    if said_by == "cloud":
        layout[other] = ("intensity", "f8")
    rows = [(*row[:other], math.nan, *row[other + 1 :]) for row in rows]
    for seconds in np.arange(10.1, 12, 0.1):
        rig.send(s.CLOUD, s.cloud(seconds, "base_link", layout, rows))
        estimate = rig.drive(seconds)
    assert estimate.pose[:2] == approx((0.2, -0.15), abs=0.05)
    assert {len(each.rows) for each in rig.readings} == {1}


def test_a_range_only_sensor_keeps_its_slant_range():
    rig = started({"measurement": "range"}, LandmarkMap([Landmark(3, 0, 0, z=4)]))
    rig.see(10, "base_link", [(0, 3, 0, 4)])
    assert rig.readings[0].range == approx(5) and rig.counts == {"accepted": 1}


def test_a_point_at_the_sensor_gives_no_bearing():
    rig = started({"measurement": "bearing"})
    rig.see(10, "base_link", [(0, 0, 0, 0)])
    assert rig.counts == {"invalid": 1}


@pytest.mark.parametrize(
    "name",
    [
        "tag36h11:0",
        "36h11:0",
        "tagStandard41h12:0",
        "r1/tag16h5:0",
        "tag_0",
        "marker_0",
        "r1/fiducial_0",
    ],
)
def test_apriltags_come_through_tf(name):
    rig = started()
    rig.mount("base_link", "camera", **s.OPTICAL)
    rig.transform(s.link(10, "camera", name, x=-1, z=2), s.link(10, "camera", "hand", x=1))
    rig.transform(s.link(10, "map", name, x=2, y=1))
    assert rig.points == AT_2_1 and rig.counts == {"accepted": 1}


def test_tags_on_tf_yield_to_a_topic_unless_that_is_apriltag_ros():
    rig = started()
    rig.see(10, "base_link", [])
    rig.transform(s.link(10, "base_link", "tag36h11:0", x=2, y=1))
    assert not rig.readings
    rig.pipeline.on_detections(object(), "apriltag_msgs/msg/AprilTagDetectionArray")
    rig.transform(s.link(10, "base_link", "tag36h11:0", x=2, y=1))
    assert rig.points == AT_2_1


def test_renamed_tag_frames_are_matched_by_the_maps_ids():
    rig = started({"landmark_type": "tf"}, LandmarkMap([Landmark(2, 1, "dock")]))
    rig.transform(s.link(10, "base_link", "dock", x=2, y=1))
    assert rig.counts == {"accepted": 1}


def test_each_tag_camera_is_its_own_detector():
    cameras = {"a.sensor_frame_id": "left", "b.sensor_frame_id": "right", "b.sensor_mount.y": -1}
    rig = started({"detectors": "a,b", "landmark_type": "tf", **cameras})
    rig.transform(s.link(10, "right", "36h11:0", x=2, y=2), s.link(10, "top", "36h11:1", x=1))
    assert rig.points == AT_2_1 and "'top'" in rig.warnings
