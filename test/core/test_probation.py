"""One false detection must not capture a vague pose."""

from core.world import Drive, both_filters

from ekf_localization import Detection, Landmark, LandmarkMap

pytestmark = both_filters
POST = LandmarkMap([Landmark(5, 0)])
ELSEWHERE, BESIDE_THE_POST = Detection(2.0, 2.0), Detection(4.9, 0.4)


def report(drive, *views):
    for view in views:
        drive.step()
        drive.report(view)


def test_among_clutter_a_lone_match_that_does_not_recur_moves_nothing(calibrate):
    drive = Drive(POST, calibrate=calibrate)
    report(drive, [ELSEWHERE], [BESIDE_THE_POST], [ELSEWHERE], [ELSEWHERE], [BESIDE_THE_POST])
    assert drive.counts == {"no_match": 3, "ambiguous": 2}
    assert abs(drive.estimate.pose.yaw) < 1e-6


def test_a_lone_match_counts_from_its_second_view(calibrate):
    drive = Drive(POST, calibrate=calibrate)
    report(drive, [ELSEWHERE], [BESIDE_THE_POST], [ELSEWHERE], [BESIDE_THE_POST])
    assert drive.counts == {"no_match": 2, "ambiguous": 1, "accepted": 1}
    assert drive.estimate.pose.yaw < -0.25


def test_with_no_clutter_about_it_counts_at_once(calibrate):
    drive = Drive(POST, calibrate=calibrate)
    report(drive, [BESIDE_THE_POST])
    assert drive.counts == {"accepted": 1}
