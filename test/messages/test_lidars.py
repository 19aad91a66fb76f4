"""Several lidars, and a 3D one."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from messages import samples as s
from pytest import approx
from support.scene import scan_from, start_at

from benchmarks.floors import FLAT
from ekf_localization.core.errors import SettingsError
from ekf_localization.core.geometry import Pose, compose
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.settings.parser import parse_settings
from ekf_localization.messages.encoding import outgoing
from ekf_localization.messages.tf.transform import Transform

WORLD, START = LandmarkMap(grid=FLAT), Pose(5.0, 1.8, 0.0)
TWO = {"scan_topics": ["scan_front", "rear/scan"]}
MOUNTS = Pose(0.3, 0, 0), Pose(-0.3, 0, math.pi)
XYZ = np.dtype([("x", "<f4"), ("y", "<f4"), ("z", "<f4")])


def started(values=None, pose=START):
    rig = s.Rig(start_at(*pose) | (values or {}), WORLD)
    rig.wait(9, 10.05)
    return rig


def send(rig, seconds, scan, lidar=0, frame="base_link"):
    fields = outgoing.laser_scan(s.stamp(seconds), frame, scan)
    rig.pipeline.on_scan(s.message("sensor_msgs/msg/LaserScan", fields), lidar)


@pytest.mark.parametrize("failure", ["silent", "frozen", "noise"])
@pytest.mark.parametrize("failed", [0, 1])
def test_either_of_two_lidars_may_fail(failure, failed):
    rig, scans, errors = (
        started(TWO | {"rear_scan.sensor_mount.x": -0.3, "rear_scan.sensor_mount.yaw": math.pi}),
        {},
        [],
    )
    rig.mount("base_link", "front", x=0.3)
    for step in range(1, 35):
        seconds, pose = 10 + step / 5, START._replace(x=START.x + 0.1 * step)
        estimate = rig.drive(seconds, 0.103 * step)
        errors.append(math.dist(estimate.pose[:2], pose[:2]) + (estimate.status != "tracking"))
        for lidar, mount in enumerate(MOUNTS):
            if lidar != failed or step < 10:
                at = (0, compose(pose, mount))
                scans[lidar] = scan_from(at, world=WORLD, beams=120, field_of_view=4.0)
            elif failure == "noise":
                ranges = np.random.default_rng(step).uniform(0.2, 9, 120).astype(np.float32)
                scans[lidar] = dataclasses.replace(scans[lidar], ranges=ranges)
            elif failure == "silent":
                continue
            send(rig, seconds, scans[lidar], lidar, "front")
    assert max(errors) < 0.1 and errors[-1] < 0.03
    assert ("repeats its last one" in rig.warnings) == (failure == "frozen")


def test_each_lidar_has_its_own_settings_and_one_alone_is_scan():
    front, rear = parse_settings(TWO | {"rear_scan.calibration.stamp_error": 0.1}).lidars
    assert (front.name, front.stamp_error, rear.stamp_error) == ("scan_front", 0, 0.1)
    alone = parse_settings({"scan_topics": ["base_scan"], "scan.sensor_mount.x": 0.2})
    assert alone.lidar_topics == ("base_scan",) and alone.scanner.mount_x == 0.2


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"scan_topics": ["a", "/a"]}, "given once"),
        ({"scan_topics": ["a", "b c"]}, "a topic's name"),
        ({"scan_topics": ["a", "b"], "detectors": ["b"]}, "no detector's"),
        ({"scan_topics": list("abcdefghi")}, "the limit is 8"),
        (TWO | {"scan.sensor_mount.x": 1}, "such as scan_front.sensor_mount.x"),
        ({"cloud_min_height": 2.0}, "less than cloud_max_height"),
    ],
)
def test_bad_settings_are_refused_with_their_cause(values, cause):
    with pytest.raises(SettingsError, match=cause):
        parse_settings(values)


def rings(mount):
    """Rows of x, y and z in the lidar's frame, with a floor, and a ceiling at 2.2 m."""
    flat = scan_from((0, START), world=WORLD, beams=360)
    slopes, height = np.tan(np.radians(np.arange(-30, 31, 4)))[:, None], mount.translation[2]
    ranges = np.minimum(flat.ranges, np.where(slopes < 0, -height, 2.2 - height) / slopes)
    level = ranges * np.exp(1j * (flat.angle_min + flat.angle_increment * np.arange(360)))
    points = np.column_stack(
        [x.ravel() for x in (level.real, level.imag, height + ranges * slopes)]
    )
    return [*map(mount.inverse().apply, points.tolist()), (0, 0, 0), (math.nan, math.inf, 0)]


@pytest.mark.parametrize(
    ("turn", "layout", "changes"),
    [
        ({}, XYZ, {}),
        ({"pitch": 0.4, "yaw": 2.0}, XYZ, {"height": 2, "width": 2881, "row_step": 0}),
        ({"roll": math.pi}, [(name, ">f8") for name in "xyz"], {"is_bigendian": True}),
    ],
)
def test_a_cloud_is_matched_without_its_floor_and_ceiling(turn, layout, changes):
    rig = started(pose=Pose(5.2, 1.6, 0.1))
    rig.mount("base_link", "lidar", z=0.6, **turn)
    mount = Transform.from_euler(0, 0, 0.6, *(turn.get(x, 0) for x in ("roll", "pitch", "yaw")))
    rig.pipeline.on_scan(s.message(s.CLOUD, s.cloud(10, "lidar", layout, rings(mount), **changes)))
    assert rig.localizer.estimate.pose == approx(START, abs=0.02)
    (reading,) = rig.readings
    places = reading.points * np.exp(1j * reading.pose[2]) + complex(*reading.pose[:2])
    assert WORLD.distance_field.nearest(places).max() < 0.11


@pytest.mark.parametrize(
    ("layout", "changes", "cause"),
    [
        (XYZ, {"width": 99}, "bytes are not"),
        (XYZ, {"point_step": 8}, "ends past point_step"),
        ([("x", "<f4"), ("y", "<f4"), ("z", "<i4")], {}, "no floating-point field z"),
    ],
)
def test_a_malformed_cloud_is_dropped_with_its_cause(layout, changes, cause):
    rig = started()
    fields = s.cloud(10, "base_link", layout, [(1, 2, 1)] * 5, **changes)
    rig.pipeline.on_scan(s.message(s.CLOUD, fields))
    assert rig.counts == {"scan_dropped": 1} and cause in rig.warnings


@settings(max_examples=8, deadline=None, derandomize=True)
@given(
    st.lists(st.floats(width=32) | st.floats(0, 12, width=32), min_size=12, max_size=60),
    st.sampled_from([1e-5, 0.02, 0.1, -0.3]),
    st.booleans(),
)
def test_no_ranges_break_the_matcher_or_the_search(ranges, step, has_pose):
    rig = started({"set_initial_pose": has_pose})
    scan = scan_from(world=WORLD, max_range=1000)
    scan = dataclasses.replace(scan, ranges=np.float32(ranges), angle_increment=step)
    for seconds in 10.2, 10.4, 10.6, 10.8:
        send(rig, seconds - 0.1, scan)
        estimate = rig.drive(seconds, seconds - 10)
    assert np.isfinite(estimate.covariance).all() if has_pose else estimate is None
