"""map→odom, where TF's odom→base is not what the odometry topic says."""

import pytest
from messages import samples as s
from pytest import approx

from ekf_localization.core.geometry import Pose, arc_end, between, compose


def raw(seconds):
    return arc_end(0.5 * seconds, 0, 0.4 * seconds)


def fused(seconds):
    return compose(Pose(2, -1, 0.7), arc_end(0.52 * seconds, 0, 0.38 * seconds))


def tell(rig, seconds, pose, frames=("odom", "base_link")):
    rig.transform(s.link(100 + seconds, *frames, x=pose.x, y=pose.y, yaw=pose.yaw))


def miss(rig, estimate, odom_from_base):
    """How far TF's chain ends from the pose."""
    chain = compose(rig.pipeline.map_from_odom(estimate), odom_from_base)
    return max(map(abs, between(estimate.pose, chain)))


def drive(rig, ticks, on_tf=fused):
    for tick in ticks:
        tell(rig, tick / 20, on_tf(tick / 20))
        estimate = rig.drive(100 + tick / 20, *raw(tick / 20))
    return estimate


@pytest.mark.parametrize("model", ["odometry", "distance_heading", "velocity"])
def test_it_meets_tf_from_the_first_pose(model):
    rig = s.Rig({"motion_model": model})
    for tick in range(40):
        assert miss(rig, drive(rig, [tick]), fused(tick / 20)) < 1e-9
    assert [each.key for each in rig.notices if "TF" in each.text] == ["odom_offset"]


@pytest.mark.parametrize("rate", [2, 30, 100])
@pytest.mark.parametrize("delay", [-0.1, 0.01, 0.4])
def test_tf_may_come_early_late_or_at_another_rate(rate, delay):
    rig, misses = s.Rig(), []
    links = [(n / rate + delay, n / rate, True) for n in range(3 * rate)]
    for arrival, seconds, is_tf in sorted(links + [(n / 20, n / 20, False) for n in range(60)]):
        if is_tf:
            tell(rig, seconds, fused(seconds))
        elif (estimate := rig.drive(100 + seconds, *raw(seconds))) and arrival > delay:
            misses.append(miss(rig, estimate, fused(seconds)))
    # The two drift apart by 0.02 a second.
    assert len(misses) > 50 and max(misses) < 0.025 * (max(delay, 0) + 1 / rate)


def test_tf_from_just_before_the_first_odometry_serves():
    rig = s.Rig()
    tell(rig, -0.02, fused(-0.02))
    assert miss(rig, rig.drive(100), fused(0)) < 0.02


@pytest.mark.parametrize("has_tf", [False, True])
def test_with_no_tf_or_a_copy_of_the_topic_it_meets_the_topic_and_says_nothing(has_tf):
    rig = s.Rig()
    for tick in range(20):
        if has_tf:
            tell(rig, (tick - 4) / 20, raw((tick - 4) / 20))
        estimate = rig.drive(100 + tick / 20, *raw(tick / 20))
        assert miss(rig, estimate, raw(tick / 20)) < (0.11 if has_tf and tick < 4 else 1e-9)
    assert not rig.notices


@pytest.mark.parametrize("fixed", [("odom", "middle"), ("middle", "base_link")])
def test_the_chain_may_hold_a_static_link(fixed):
    rig, step = s.Rig(), Pose(0.3, 0.1, 0.2)
    rig.mount(*fixed, x=step.x, y=step.y, yaw=step.yaw)
    is_above = fixed[0] == "odom"
    tell(rig, 0, fused(0), ("middle", "base_link") if is_above else ("odom", "middle"))
    whole = compose(step, fused(0)) if is_above else compose(fused(0), step)
    assert miss(rig, rig.drive(100), whole) < 1e-9


def test_the_offset_holds_while_tf_has_stopped_and_follows_its_restart():
    rig = s.Rig()
    before = rig.pipeline.map_from_odom(drive(rig, range(20)))
    for tick in range(20, 120):
        estimate = rig.drive(100 + tick / 20, *raw(tick / 20))
        assert rig.pipeline.map_from_odom(estimate) == approx(before, abs=1e-6)
    assert rig.pipeline.odom_frame.tf_lag == approx(5)
    assert miss(rig, drive(rig, [120], lambda _: Pose()), Pose()) < 1e-9


@pytest.mark.parametrize("is_copy", [False, True])
def test_odometry_that_restarts_ahead_of_tf_does_not_move_the_robot(is_copy):
    rig = s.Rig()
    rig.pipeline.map_from_odom(drive(rig, range(60), raw if is_copy else fused))
    estimate = rig.drive(103)
    assert rig.counts["odometry_jump"] == 1
    assert miss(rig, estimate, Pose() if is_copy else fused(2.95)) < 1e-6


def test_after_a_time_jump_it_waits_for_the_tf_of_the_new_time():
    rig = s.Rig()
    rig.pipeline.map_from_odom(drive(rig, range(40)))
    assert rig.pipeline.map_from_odom(rig.drive(100)) is None
    assert miss(rig, drive(rig, [1]), fused(0.05)) < 1e-9


def test_tf_is_not_needed_without_a_broadcast_or_for_our_own_odometry():
    assert s.Rig().pipeline.wants_odom_tf
    for values in {"tf_broadcast": False}, {"motion_model": "wheels", "publish_odom_tf": True}:
        wheels = {"wheel_radius": 0.1, "wheel_separation": 0.5}
        assert not s.Rig(values | wheels).pipeline.wants_odom_tf
