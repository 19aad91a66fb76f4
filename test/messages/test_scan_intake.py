import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from messages import samples as s
from pytest import approx
from support.scene import ROOM, scan_from

from ekf_localization.core.geometry import arc_end, compose
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap
from ekf_localization.core.measurement.wall import WallReading
from ekf_localization.messages.encoding import outgoing

POLES = LandmarkMap(dataclasses.replace(each, radius=0.1) for each in s.MAP.landmarks)


def send(rig, seconds, scan, frame="laser", **changes):
    fields = outgoing.laser_scan(s.stamp(seconds), frame, scan) | changes
    rig.pipeline.on_scan(s.message("sensor_msgs/msg/LaserScan", fields))


def started(values=None, landmark_map=ROOM):
    rig = s.Rig(values, landmark_map)
    rig.wait(9, 10.55)
    return rig


@pytest.mark.parametrize(
    ("least", "most", "kept"),
    [
        (-1, -1, (0.5, 8)),
        (0, 0, (0.5, 8)),
        (0.1, 100, (0.5, 8)),
        (1.5, 3, (1.5, 3)),
        (9, -1, None),
        (-1, 0.2, None),
    ],
)
def test_amcl_s_range_limits_only_narrow_the_scan_s_own(least, most, kept):
    limited, narrow = started({"laser_min_range": least, "laser_max_range": most}), started()
    send(limited, 10, scan_from(), "base_link", range_min=0.5, range_max=8.0)
    if kept:
        send(narrow, 10, scan_from(), "base_link", range_min=kept[0], range_max=kept[1])
    assert limited.counts == narrow.counts and bool(limited.counts) == bool(kept)
    assert limited.localizer.estimate.spread == narrow.localizer.estimate.spread


def assert_sees_the_room(rig, within=0.005, robot=(0, 0, 0)):
    """From where the robot is, each wall's ends lie on one of the room's."""
    lines = set()
    for reading, mount in zip(rig.readings, rig.mounts, strict=True):
        ends = np.array(
            [reading.point(compose(robot, mount), each) for each in (reading.first, reading.last)]
        )
        axis = np.ptp(ends, axis=0).argmin()
        lines.add(round(ends[0, axis]))
        assert ends[:, axis] == approx(round(ends[0, axis]), abs=within)
    assert lines == {4, 3, -2, -1} and rig.counts.keys() == {"accepted"}


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize(
    ("turn", "yaw", "upside_down"),
    [({}, 0, False), ({"roll": math.pi, "yaw": 1}, 1, True), ({"pitch": math.pi}, math.pi, True)],
)
def test_the_lines_are_the_same_however_the_scanner_hangs_and_turns(
    turn, yaw, upside_down, reverse
):
    rig, scan = started(), scan_from(x=0.3, yaw=yaw, upside_down=upside_down)
    if reverse:
        step = scan.angle_increment
        last = scan.angle_min + step * (len(scan.ranges) - 1)
        scan = dataclasses.replace(
            scan, ranges=scan.ranges[::-1], angle_min=last, angle_increment=-step
        )
    rig.mount("base_link", "laser", x=0.3, z=0.2, **turn)
    send(rig, 10, scan, "/laser")
    assert_sees_the_room(rig)


def test_parameters_replace_the_mount_or_the_frame():
    rig = started({"scan.sensor_mount.x": 0.3, "scan.sensor_mount.roll": 3.14})
    send(rig, 10, scan_from(x=0.3, upside_down=True), "")
    assert_sees_the_room(rig)
    rig = started({"scan.sensor_frame_id": "base_link"})
    send(rig, 10, scan_from(), "map")
    assert_sees_the_room(rig)


def test_a_scan_waits_for_a_late_static_mount_and_tf_is_then_given_up():
    rig = started()
    assert not rig.pipeline.wants_tf
    send(rig, 10, scan_from(x=0.3))
    rig.mount("base_link", "camera")
    assert rig.pipeline.wants_tf and not rig.readings
    rig.mount("base_link", "laser", x=0.3)
    assert not rig.pipeline.wants_tf
    assert_sees_the_room(rig)


def test_a_lidar_that_starts_long_before_the_odometry_is_no_fault():
    rig = s.Rig(None, ROOM)
    for seconds in range(1, 11):
        send(rig, seconds, scan_from(), "base_link")
    rig.drive(10)
    assert rig.counts == {"accepted": 4} and not rig.warnings


def test_a_moving_mount_is_taken_at_the_stamp_and_keeps_tf():
    rig = started()
    send(rig, 10, scan_from(yaw=0.5))
    for seconds, yaw in (9.9, 0.4), (10.1, 0.6):
        rig.transform(s.link(seconds, "base_link", "laser", yaw=yaw))
    rig.mount("base_link", "camera")
    assert rig.pipeline.wants_tf
    assert_sees_the_room(rig)


@pytest.mark.parametrize(
    ("frame", "changes", "cause"),
    [
        ("tilted", {}, "tilted by 17°"),
        ("unknown", {}, "scan.sensor_mount.x"),
        ("odom", {}, "scan.sensor_frame_id"),
        ("base_link", {"angle_increment": 0.0}, "angle_increment 0"),
    ],
)
def test_an_unusable_scan_is_dropped_with_the_reason(frame, changes, cause):
    rig = started()
    rig.mount("base_link", "tilted", pitch=0.3)
    send(rig, 10, scan_from(), frame, **changes)
    rig.wait(10.6, 12)
    assert rig.counts == {"scan_dropped": 1} and cause in rig.warnings


def test_motion_during_the_sweep_is_undone():
    rig, times = s.Rig({"scan.sensor_mount.x": 0.3}, ROOM), np.arange(0, 0.11, 0.02)
    poses = [arc_end(1.0 * each, 0, 1.5 * each) for each in times]
    for seconds, pose in zip(times, poses, strict=True):
        rig.drive(10 + seconds, *pose)
    send(rig, 10, scan_from(*zip(times, poses, strict=True), x=0.3, sweeps=True))
    assert_sees_the_room(rig, robot=arc_end(0.05, 0, 0.075))  # at the middle beam


@pytest.mark.parametrize(("landmark_map", "walls"), [(ROOM, True), (POLES, False)])
def test_only_what_the_map_has_is_sought(landmark_map, walls):
    rig, pole = started(None, landmark_map), Landmark(2, 1, radius=0.1)
    send(rig, 10, scan_from(world=LandmarkMap([pole], walls=ROOM.walls)), "base_link")
    assert {isinstance(each, WallReading) for each in rig.readings} == {walls}


@pytest.mark.parametrize(
    ("values", "landmark_map", "speaks", "is_used"),
    [
        ({}, s.MAP, False, True),
        ({}, s.MAP, True, False),
        ({"landmark_type": "tf"}, s.MAP, False, False),
        ({"use_scan": True}, s.MAP, True, True),
        ({}, POLES, True, True),
        ({"use_scan": False}, POLES, False, False),
    ],
)
def test_a_map_of_bare_points_is_the_detectors_if_there_is_one(
    values, landmark_map, speaks, is_used
):
    rig = s.Rig(values, landmark_map)
    posts = LandmarkMap(dataclasses.replace(each, type="reflector") for each in s.MAP.landmarks)
    for seconds in 10, 11, 12, 13:
        rig.drive(seconds)
        if speaks and seconds == 11:
            rig.see(seconds, "base_link", [])
        send(
            rig,
            seconds,
            scan_from(world=LandmarkMap(posts.landmarks, walls=ROOM.walls)),
            "base_link",
        )
    assert bool(rig.readings) == is_used == rig.pipeline.scans.is_wanted


NUMBERS = st.floats(width=32)
FIELDS = ("angle_min", "angle_increment", "time_increment", "range_min", "range_max")


@settings(max_examples=100, deadline=None)
@given(
    st.dictionaries(st.sampled_from(FIELDS), NUMBERS, max_size=2),
    st.dictionaries(st.sampled_from(["ranges", "intensities"]), st.lists(NUMBERS), max_size=1),
    st.sampled_from([0, 10.2, 1e9]),
)
def test_no_scan_raises_or_spoils_the_estimate(numbers, lists, seconds):
    rig = started(None, LandmarkMap(POLES.landmarks, walls=ROOM.walls))
    rig.drive(10.6, 0.05)
    send(rig, seconds, scan_from(), "base_link", **numbers, **lists)
    estimate = rig.drive(10.7, 0.06)
    assert np.isfinite(estimate.pose).all() and np.linalg.eigvalsh(estimate.covariance).min() > 0
