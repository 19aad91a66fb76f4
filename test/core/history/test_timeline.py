"""Stamps: late, early, repeated, wild, and recordings that begin again."""

import numpy as np
import pytest
from core.world import ROOM, SECOND, Drive, both_filters, error, scenario

from ekf_localization import Detection, Localizer
from ekf_localization.sim.events import DetectionEvent
from ekf_localization.sim.feed import feed
from ekf_localization.sim.simulation import Simulation

PLAN = scenario("room", sensor={"latency": 0.0})


def assert_same(one, other):
    assert (one.stamp, one.status) == (other.stamp, other.status)
    np.testing.assert_allclose(error(one.pose, other.pose), 0, atol=1e-9)
    np.testing.assert_allclose(one.covariance, other.covariance, atol=1e-9)


def delayed(events, delay):
    return sorted(events, key=lambda e: e.stamp + (delay() if isinstance(e, DetectionEvent) else 0))


@both_filters
@pytest.mark.parametrize("start", ["given", "by_ids", "without_ids"])
@pytest.mark.parametrize("delays", [(0.3, 0.3), (-0.5, 1.0)], ids=["late", "shuffled"])
def test_the_order_of_arrival_does_not_change_the_estimate(calibrate, start, delays):
    events, chance = list(Simulation(PLAN).run(2.5)), np.random.default_rng(0)
    estimates = []
    for order in (events, delayed(events, lambda: chance.uniform(*delays) * SECOND)):
        localizer = Localizer(PLAN.map, {"calibrate": calibrate, "use_ids": start != "without_ids"})
        if start == "given":
            localizer.set_pose(PLAN.start)
        list(feed(localizer, order))
        estimates.append(localizer.estimate)
    assert_same(*estimates)


@both_filters
def test_a_detection_between_two_odometry_messages_counts_at_its_own_stamp(calibrate):
    sparse, dense = Drive(calibrate=calibrate), Drive(calibrate=calibrate)
    dense.step(1.0, 0.5, 0.3)
    sparse.step(1.0, 0.5, 1.0)
    sparse.localizer.add_detections(dense.now, dense.sightings())
    assert sparse.counts == {"accepted": 6}
    assert sparse.miss < 1e-3


@both_filters
@pytest.mark.parametrize("recorded_first", ["odometry", "detections"])
def test_a_recording_played_twice_gives_the_same_poses(calibrate, recorded_first):
    events = list(Simulation(PLAN).run(3))
    if recorded_first == "detections":
        events = delayed(events, lambda: -SECOND // 5)
    localizer, notices = Localizer(PLAN.map, {"calibrate": calibrate}), []
    localizer.set_pose(PLAN.start)
    localizer.reporter.notice_listeners.append(notices.append)
    first, second = ([estimate for _, estimate in feed(localizer, events)] for _ in range(2))
    for pair in zip(first, second, strict=True):
        assert_same(*pair)
    assert [each.key for each in notices].count("time_jump") == 1
    assert not localizer.counts.get("too_late")


def test_a_loop_whose_first_message_was_lost_starts_afresh_too():
    events = list(Simulation(PLAN).run(4))
    localizer = Localizer(PLAN.map)
    list(feed(localizer, events))
    again = list(feed(localizer, events[4:]))
    assert localizer.counts["time_jump"] == 1
    assert np.abs(error(again[-1][1].pose, again[-1][0].truth)).max() < 0.15


def test_a_detector_that_starts_long_before_the_odometry_is_not_called_late():
    localizer, notices = Localizer(ROOM), []
    localizer.reporter.notice_listeners.append(notices.append)
    localizer.add_detections(SECOND, [Detection(2.0, 0.0, 1)])
    localizer.add_odometry(10 * SECOND, (0, 0, 0))
    assert (dict(localizer.counts), notices) == ({"before_odometry": 1}, [])


def test_stamps_that_do_not_advance_are_skipped_and_counted():
    localizer = Localizer(ROOM, {"set_initial_pose": True})
    stamps = [10_000, 10_050, 10_050, 10_030, 10_100]
    got = [localizer.add_odometry(ms * 1_000_000, (ms / 1000, 0, 0)) for ms in stamps]
    assert [each is not None for each in got] == [True, True, False, False, True]
    assert dict(localizer.counts) == {"odometry_out_of_order": 2}
    assert got[-1].pose == pytest.approx((0.1, 0, 0))


@both_filters
@pytest.mark.parametrize("seconds", [-100, -5, 0.5, 30, 1e6])
@pytest.mark.parametrize("age", [3, 30], ids=["young", "old"])
def test_one_wild_stamp_does_not_cost_the_pose(calibrate, seconds, age):
    drive = Drive(calibrate=calibrate, known=False)
    drive.run(1)
    drive.run(age, 0.5, 0.2, which=[])
    drive.localizer.add_odometry(drive.now + round(seconds * SECOND), drive.odom)
    drive.run(10, 0.5, 0.2, which=[])
    assert drive.estimate.stamp == drive.now
    assert drive.miss < 0.01


@both_filters
@pytest.mark.parametrize("seconds", [-50, 60, 1.7e9])
def test_the_pose_survives_the_clock_being_set(calibrate, seconds):
    drive = Drive(calibrate=calibrate)
    drive.run(10, 0.5, 0.2)
    drive.run(15, 0.5, 0.2, which=[])
    drive.now += round(seconds * SECOND)
    drive.run(10, 0.5, 0.2)
    assert (drive.estimate.stamp, drive.estimate.status) == (drive.now, "tracking")
    assert drive.miss < 0.02
    assert drive.counts["accepted"] == 120


def test_a_detection_older_than_the_history_is_dropped_and_counted():
    drive = Drive()
    before = drive.step(seconds=40)
    drive.localizer.add_detections(drive.now - 30 * SECOND, drive.sightings([0, 1]))
    assert drive.estimate == before
    assert drive.counts == {"too_late": 2}
    assert "history_duration" in drive.notices[0].text


def test_a_detection_ahead_of_the_odometry_waits_for_it():
    drive = Drive()
    drive.localizer.add_detections(drive.now + SECOND // 4, drive.sightings([0]))
    drive.step(seconds=0.2)
    assert drive.counts == {}
    drive.step(seconds=0.2)
    assert drive.counts == {"accepted": 1}


def test_detections_on_another_clock_are_dropped_with_advice():
    drive = Drive()
    drive.localizer.add_detections(1_700_000_000 * SECOND, drive.sightings([0]))
    drive.step()
    assert drive.counts == {"ahead_of_odometry": 1}
    assert "use_sim_time" in drive.notices[0].text


def test_detections_without_any_odometry_do_not_pile_up():
    localizer, seen = Localizer(ROOM), Drive().sightings([0])
    for stamp in range(1500):
        localizer.add_detections(stamp, seen)
    assert localizer.counts["ahead_of_odometry"] == 500
    assert localizer.waiting_for == "waiting for odometry"


def test_detections_never_move_the_estimate_back_in_time():
    drive = Drive()
    drive.step(seconds=1)
    for age in (0, SECOND // 5):
        drive.localizer.add_detections(drive.now - age, drive.sightings())
        assert drive.estimate.stamp == drive.now
    assert drive.counts == {"accepted": 12}


def test_what_was_seen_before_set_pose_does_not_undo_it():
    drive = Drive()
    drive.step(seconds=1)
    drive.localizer.set_pose((0.2, 0, 0))
    drive.localizer.add_detections(drive.now - SECOND // 2, drive.sightings())
    assert drive.estimate.pose == (0.2, 0, 0)
    assert drive.counts == {"before_odometry": 6}
