"""One false detection must not capture a vague pose: it is held back, or taken back."""

import pytest
from core.world import SECOND, Drive, both_filters, miss, scenario, simulate

from ekf_localization import Detection, Landmark, LandmarkMap

pytestmark = both_filters
with_and_without_ids = pytest.mark.parametrize("identity", [7, None])
POST = LandmarkMap([Landmark(5, 0, 7)])


def report(drive, identity, *bearings):
    for bearing in bearings:
        drive.step()
        drive.report([Detection(5.0, bearing, identity)])


@with_and_without_ids
def test_the_readings_after_it_win(calibrate, identity):
    drive = Drive(POST, calibrate=calibrate)
    report(drive, identity, 0.6)
    assert drive.estimate.pose.yaw < -0.4
    report(drive, identity, 0.0, 0.0, 0.0)
    assert drive.estimate.pose == pytest.approx((0, 0, 0), abs=1e-3)
    assert drive.estimate.status == "tracking"
    assert "relocalized" not in drive.counts


@with_and_without_ids
def test_one_reading_against_it_changes_nothing(calibrate, identity):
    drive = Drive(POST, calibrate=calibrate)
    report(drive, identity, 0.3)
    before = drive.estimate.pose
    report(drive, identity, -0.3)
    assert drive.estimate.pose == pytest.approx(before)


@with_and_without_ids
@pytest.mark.parametrize(
    "bearings", [(0.3, 0.3, -0.3, -0.3), (0.3, 3.0, 3.0)], ids=["borne out", "they fit neither"]
)
def test_it_stands(calibrate, identity, bearings):
    drive = Drive(POST, calibrate=calibrate)
    report(drive, identity, *bearings)
    assert drive.estimate.pose.yaw < -0.2


def test_the_motion_meanwhile_is_kept(calibrate):
    drive = Drive(POST, calibrate=calibrate)
    report(drive, 7, 0.6)
    for _ in range(20):
        drive.step(0.5, 0.1)
    drive.run(2, 0.5, 0.1)
    assert drive.miss < 1e-3


def test_what_it_taught_is_forgotten(calibrate):
    drive = Drive(LandmarkMap([Landmark(0.5, 2, 7)]), calibrate=calibrate)
    drive.step()
    drive.report([Detection(1.4, 0.8, 7)])
    assert drive.counts == {"accepted": 1}
    drive.run(3)
    assert drive.miss < 1e-3
    assert all(abs(each.value) < 1e-3 for each in drive.localizer.learnt if "depth" in each.name)


def test_a_late_view_gives_the_same(calibrate):
    timely, late = Drive(POST, calibrate=calibrate), Drive(POST, calibrate=calibrate)
    report(timely, 7, 0.6, 0.1, 0.1)
    late.step()
    report(late, 7, 0.1, 0.1)
    late.localizer.add_detections(late.now - SECOND // 5, [Detection(5.0, 0.6, 7)])
    assert late.estimate.pose == pytest.approx(timely.estimate.pose)


@pytest.mark.parametrize(("ids", "seed"), [(True, 1), (False, 8), (False, 38)])
def test_a_short_sighted_robot_whose_first_detection_is_false(calibrate, ids, seed):
    plan = scenario("room", sensor={"max_range": 2.0, "ids": ids})
    _, rows = simulate(plan, 15, seed, calibrate=calibrate)
    assert max(miss(estimate, truth) for at, truth, estimate in rows if at > 10) < 0.25


BARE_POST = LandmarkMap([Landmark(5, 0)])
ELSEWHERE, BESIDE_THE_POST = Detection(2.0, 2.0), Detection(4.9, 0.4)


def show(drive, *views):
    for view in views:
        drive.step()
        drive.report(view)


def test_among_clutter_a_lone_match_that_does_not_recur_moves_nothing(calibrate):
    drive = Drive(BARE_POST, calibrate=calibrate)
    show(drive, [ELSEWHERE], [BESIDE_THE_POST], [ELSEWHERE], [ELSEWHERE], [BESIDE_THE_POST])
    assert drive.counts == {"no_match": 3, "ambiguous": 2}
    assert abs(drive.estimate.pose.yaw) < 1e-6


def test_a_lone_match_counts_from_its_second_view(calibrate):
    drive = Drive(BARE_POST, calibrate=calibrate)
    show(drive, [ELSEWHERE], [BESIDE_THE_POST], [ELSEWHERE], [BESIDE_THE_POST])
    assert drive.counts == {"no_match": 2, "ambiguous": 1, "accepted": 1}
    assert drive.estimate.pose.yaw < -0.25


def test_with_no_clutter_about_it_counts_at_once(calibrate):
    drive = Drive(BARE_POST, calibrate=calibrate)
    show(drive, [BESIDE_THE_POST])
    assert drive.counts == {"accepted": 1}
