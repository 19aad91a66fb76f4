"""Odometry from TF, where the topic is absent, comes late or stops."""

import pytest
from messages import samples as s
from pytest import approx

from ekf_localization.core.geometry import Pose, arc_end, between, compose

FUSED_FROM_RAW = Pose(2, -1, 0.7)
NEVER, ALWAYS = range(0), range(1000)


def truth(tick):
    return arc_end(0.025 * tick, 0, 0.02 * tick)


def tell(rig, seconds, pose, frames=("odom", "base_link")):
    link = s.link(seconds, *frames, x=pose.x, y=pose.y, yaw=pose.yaw)
    return rig.pipeline.on_transforms(s.message(s.TF, {"transforms": [link]}), is_static=False)


def drive(rig, topic, tf, *, ticks=range(-3, 120), tf_clock=100, tf_lag=0):
    """The estimates by tick, at 20 Hz. TF has the same motion in a frame of its own."""
    estimates = []
    for tick in ticks:
        if (late := tick - tf_lag) in tf:
            pose = compose(FUSED_FROM_RAW, truth(late))
            estimates.append(tell(rig, tf_clock + late / 20, pose))
        if tick in topic:
            estimates.append(rig.drive(100 + tick / 20, *truth(tick)))
        if estimates and estimates[-1]:
            rig.pipeline.map_from_odom(estimates[-1])  # As the node does with each.
    return {round((each.stamp / 1e9 - 100) * 20): each for each in estimates if each}


def rig_with_no_topic(values=None):
    rig = s.Rig(values)
    rig.pipeline.odometry_source.is_topic_offered = lambda: False
    return rig


def assert_follows(estimates, tolerance=1e-6):
    for tick, estimate in estimates.items():
        assert estimate.pose == approx(truth(tick), abs=tolerance)


@pytest.mark.parametrize("model", ["odometry", "distance_heading", "velocity"])
def test_with_no_topic_each_transform_gives_a_pose(model):
    rig = rig_with_no_topic({"motion_model": model})
    estimates = drive(rig, NEVER, ALWAYS)
    assert list(estimates) == list(range(120))
    assert_follows(estimates, 0.03)
    assert not rig.warnings and not rig.counts


def test_a_silent_topic_is_waited_for_and_no_motion_is_lost():
    estimates = drive(s.Rig(), NEVER, ALWAYS)
    assert list(estimates) == list(range(20, 120))
    assert_follows(estimates)


@pytest.mark.parametrize("tf_lag", [-3, 0, 3])
@pytest.mark.parametrize(
    ("topic", "tf", "ends_on_tf"),
    [
        (range(50, 120), ALWAYS, False),
        (range(50), ALWAYS, True),
        ({*range(20), *range(70, 120)}, ALWAYS, False),
        (range(50, 120), range(52), False),
    ],
    ids=["appears", "stops", "pauses", "replaces tf"],
)
def test_the_source_changes_without_a_step(topic, tf, ends_on_tf, tf_lag):
    rig = s.Rig()
    estimates = drive(rig, topic, tf, tf_lag=tf_lag)
    assert_follows(estimates)
    assert max(estimates) >= 116 and not rig.counts
    assert rig.pipeline.odometry_source.follows_tf == ends_on_tf
    assert ("topic has stopped" in rig.warnings) == (0 in topic)
    tick = max(estimates)
    on_tf = compose(FUSED_FROM_RAW, truth(tick))
    assert compose(rig.pipeline.map_from_odom(estimates[tick]), on_tf) == approx(truth(tick))


def test_a_gap_between_the_sources_widens_the_pose():
    whole = drive(s.Rig(), range(60, 120), ALWAYS)[119]
    broken = drive(s.Rig(), range(60, 120), range(40))
    assert broken[119].covariance[2, 2] > whole.covariance[2, 2] + 0.1
    assert between(broken[100].pose, broken[119].pose) == approx(truth(19))


def test_tf_on_another_clock_does_not_replace_the_topic():
    rig = s.Rig()
    assert max(drive(rig, range(40), ALWAYS, tf_clock=5000)) == 39
    assert not rig.counts


def test_transforms_that_come_late_and_at_once_do_not_replace_the_topic():
    rig = s.Rig()
    drive(rig, range(50), NEVER)
    assert not drive(rig, NEVER, range(50))
    assert not rig.pipeline.odometry_source.follows_tf


def test_tf_that_was_not_read_for_a_while_still_replaces_the_topic():
    estimates = drive(s.Rig(), range(90), {*range(5), *range(88, 120)})
    assert estimates[119].pose == approx(truth(119))


def test_a_topic_with_a_frozen_stamp_gives_way():
    rig = s.Rig()
    drive(rig, ALWAYS, ALWAYS, ticks=range(11))
    for tick in range(11, 60):
        rig.drive(100.5, *truth(10))
        estimates = drive(rig, NEVER, ALWAYS, ticks=[tick])
    assert estimates[59].pose == approx(truth(59))


def test_a_recording_that_loops_starts_afresh():
    rig = rig_with_no_topic()
    drive(rig, NEVER, ALWAYS)
    estimates = drive(rig, NEVER, ALWAYS)
    assert len(estimates) == 120 and rig.counts == {"time_jump": 1}
    assert_follows(estimates)


@pytest.mark.parametrize(
    ("values", "link", "fixed", "base"),
    [
        ({}, ("odom", "base_footprint"), ("base_footprint", "base_link"), "base_footprint"),
        ({}, ("odom", "axle"), ("axle", "base_link"), "base_link"),
        ({"base_frame_id": "base_footprint"}, ("odom", "base_link"), None, "base_footprint"),
        ({"base_frame_id": "chassis"}, ("/odom", "/chassis"), None, "chassis"),
        ({"odom_frame_id": "r1/odom"}, ("r1/odom", "r1/base_link"), None, "r1/base_link"),
        ({}, ("odom", "chassis"), None, ""),
        ({}, ("r2/odom", "r2/base_link"), None, ""),
    ],
)
def test_the_frames_are_the_parameters_or_the_usual_ones(values, link, fixed, base):
    rig = rig_with_no_topic(values)
    if fixed:
        rig.mount(*fixed, z=0.1)
    estimates = [tell(rig, 100 + tick / 20, truth(tick), link) for tick in range(5)]
    assert rig.pipeline.frames.base == base
    assert (estimates[-1] and estimates[-1].pose) == (approx(truth(4)) if base else None)
