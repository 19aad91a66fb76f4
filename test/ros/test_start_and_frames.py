"""Start poses, odometry restarts and frame names."""

import math

import pytest
from support.scene import SECOND, planar, seen_from, start_at

from ekf_localization.core.geometry import Pose, compose
from ekf_localization.messages.encoding import outgoing
from ekf_localization.messages.encoding.header import stamp_of

pytestmark = pytest.mark.dds
T0, TICK = 100 * SECOND, SECOND // 20
HERE = (0.0, 0.0, 0.0)


def test_a_start_pose_with_no_covariance_converges(bench):
    bench.start()
    bench.place((0.3, 0.0, 0.0))
    first = bench.step(T0)
    assert planar(first).x == pytest.approx(0.3)
    assert first.pose.covariance[0] > 0.01
    for tick in range(1, 20):
        bench.detect(T0 + tick * TICK, seen_from(HERE))
        pose = bench.step(T0 + tick * TICK)
    assert planar(pose) == pytest.approx(HERE, abs=0.05)


def test_initial_poses_are_taken_once_or_refused_with_the_reason(bench):
    localizer = bench.start(start_at())
    bench.step(T0)

    def offer(frame, z, w):
        pose = {"position": {"x": 1.0}, "orientation": {"z": z, "w": w}}
        bench.tell("initialpose", {"header": outgoing.header(0, frame), "pose": {"pose": pose}})

    offer("map", 0.383, 0.924)
    offer("map", 0.0, 0.0)
    offer("elsewhere", 0.0, 1.0)
    assert planar(bench.step(T0 + TICK)) == pytest.approx((1.0, 0.0, math.pi / 4), abs=1e-3)
    assert "is not a rotation" in localizer.log
    assert "'elsewhere'" in localizer.log
    bench.counted({"initial_pose_refused": 2})


def test_the_map_pose_holds_when_odometry_restarts(bench):
    bench.start(start_at(1.0, 2.0, 0.5))
    before = bench.step(T0, (12.0, 3.0, 1.0))
    after = bench.step(T0 + 20_000_000, HERE)
    assert planar(after) == pytest.approx(planar(before))
    assert after.pose.covariance[0] > before.pose.covariance[0]
    bench.until(lambda: len(bench.transforms()) == 2)
    old, new = map(planar, bench.transforms())
    assert compose(old, Pose(12.0, 3.0, 1.0)) == pytest.approx((1.0, 2.0, 0.5))
    assert new == pytest.approx((1.0, 2.0, 0.5))
    bench.logged("odometry jumped")


def test_map_to_odom_meets_a_fused_tf_that_starts_late_and_then_stops(bench):
    bench.start(start_at(1.0, 2.0, 0.5))
    bench.step(T0)
    bench.detect(T0, seen_from((1.0, 2.0, 0.5)))
    for tick in range(1, 11):
        stamp, fused = T0 + tick * TICK, Pose(2.0 + 0.011 * tick, -1.0, 0.3)
        joint = outgoing.transform(stamp, ("base_link", "wheel"), Pose())
        bench.send("tf", {"transforms": [joint]})
        bench.tell("tf", {"transforms": [outgoing.transform(stamp, ("odom", "base_link"), fused)]})
        pose = planar(bench.step(stamp, (0.01 * tick, 0.0, 0.0)))
        bench.until(lambda tick=tick: len(bench.transforms()) == tick + 1)
        assert compose(planar(bench.transforms()[-1]), fused) == pytest.approx(pose)
    assert bench.localizer.log.count("on TF differs from the odometry topic") == 1
    bench.step(stamp + 5 * SECOND, (0.1, 0.0, 0.0))
    bench.diagnosis(lambda status, _: "on TF is 5 s behind the odometry" in status.message)
    assert len(bench.transforms()) == 12
    assert compose(planar(bench.transforms()[-1]), fused) == pytest.approx(pose, abs=1e-3)


def test_leading_slashes_are_dropped_everywhere(bench):
    bench.start({"global_frame_id": "/map"})
    mount = outgoing.transform(0, ("/base_link", "/laser"), Pose(0.3, 0.1, 0.4))
    bench.tell("tf_static", {"transforms": [mount]})
    bench.place(HERE, "/map")
    frames = "/odom", "/base_link"
    bench.step(T0, HERE, frames)
    bench.detect(T0, seen_from(HERE, (0.3, 0.1, 0.4)), "/laser")
    assert bench.step(T0 + TICK, HERE, frames).header.frame_id == "map"
    assert bench.until(bench.transforms)[0].child_frame_id == "odom"
    bench.counted({"accepted": 3})


def test_base_link_stands_for_base_footprint_and_other_frames_are_named(bench):
    localizer = bench.start(start_at())
    frames = "odom", "base_footprint"
    for tick, frame in enumerate(("base_link", "base_link", "camera", "map")):
        bench.step(T0 + tick * TICK, HERE, frames)
        bench.detect(T0 + tick * TICK, seen_from(HERE), frame)
    bench.step(T0 + 2 * SECOND, HERE, frames)
    bench.counted({"accepted": 6, "unknown_frame": 3, "world_frame": 3})
    assert localizer.log.count("same planar pose") == 1
    (warning,) = (line for line in localizer.log.splitlines() if "'camera'" in line)
    assert "'base_footprint'" in warning
    assert "sensor_mount" in warning


def test_absurd_odometry_is_dropped_and_the_last_stamp_is_survived(bench):
    bench.start(start_at())
    last = 2**31 * SECOND - 1
    bench.step(last - 3 * TICK)
    bench.odometry(last - 2 * TICK, (1e256, 0.0, 0.0))
    bench.odometry(last - TICK, (math.nan, 0.0, 0.0))
    assert planar(bench.step(last)) == pytest.approx(HERE)
    assert [stamp_of(each.header) for each in bench.poses] == [last - 3 * TICK, last]
