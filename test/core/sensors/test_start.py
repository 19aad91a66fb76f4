"""Finding the first pose, and saying what is missing until then."""

import numpy as np
import pytest
from core.world import PLACES, Drive, both_filters, error, nees

from ekf_localization import Detection, Landmark, LandmarkMap

START = (1.0, 0.5, 2.0)


def assert_found(drive, within=0.05):
    assert drive.localizer.waiting_for is None
    assert np.abs(error(drive.estimate.pose, drive.truth)).max() < within
    assert nees(drive.estimate, drive.truth) < 8


@both_filters
@pytest.mark.parametrize("pair", [(0, 1), (2, 3), (0, 4), (3, 4)])
@pytest.mark.parametrize("count", [2, 6])
def test_two_identified_landmarks_in_one_view_give_the_pose(calibrate, pair, count):
    places = [*pair, *(each for each in range(6) if each not in pair)][:count]
    landmarks = LandmarkMap(Landmark(*PLACES[each], each) for each in places)
    drive = Drive(landmarks, START, known=False, calibrate=calibrate)
    drive.run(1, which=[0, 1])
    assert_found(drive)


@both_filters
@pytest.mark.parametrize("motion", [(0.5, 0.0), (0.0, 0.8), (0.4, -0.4)])
def test_two_landmarks_seen_one_after_the_other_give_the_pose(calibrate, motion):
    drive = Drive(start=START, known=False, odom=(40, -7, 2), calibrate=calibrate)
    drive.run(2, *motion, which=[0])
    drive.run(20, *motion, which=[])
    assert drive.estimate is None
    drive.run(1, *motion, which=[2])
    assert_found(drive)


def test_it_says_what_it_waits_for():
    drive = Drive(start=START, known=False)
    drive.report([Detection(2, 0, 77)])
    assert "in the map" in drive.localizer.waiting_for
    drive.run(30, which=[3])
    assert drive.estimate is None
    assert "more landmarks" in drive.localizer.waiting_for
    assert "id 3" in drive.localizer.waiting_for


def test_two_ids_at_the_wrong_distance_apart_give_no_pose():
    drive = Drive(known=False)
    for _ in range(5):
        drive.step()
        drive.report([Detection(2, 0.3, 3), Detection(2, -0.3, 4)])
    assert drive.estimate is None


@both_filters
def test_bearings_alone_give_the_pose(calibrate):
    drive = Drive(start=START, known=False, calibrate=calibrate, measurement="bearing")
    drive.run(3, which=[0, 1])
    assert drive.estimate is None
    drive.run(3, which=range(4))
    assert_found(drive)


@both_filters
def test_ranges_alone_give_the_pose_once_the_robot_has_moved(calibrate):
    beacons = LandmarkMap(Landmark(x, y, n, z=2.5) for n, (x, y) in enumerate(PLACES[:4]))
    drive = Drive(beacons, START, known=False, calibrate=calibrate, measurement="range")
    for step in range(50):
        if step == 10:
            assert drive.estimate is None
        drive.step(0.5 * (step >= 10))
        ranges = [Detection(np.hypot(each.range, 2.0), None, each.id) for each in drive.sightings()]
        drive.report(ranges, height=0.5)
    assert_found(drive)


@both_filters
def test_anonymous_landmarks_give_the_pose(calibrate):
    drive = Drive(start=START, known=False, calibrate=calibrate)
    drive.run(5, ids=False)
    assert_found(drive)


def test_a_search_in_a_large_map_is_spread_over_views():
    places = np.random.default_rng(1).uniform(0, 300, (10_000, 2))
    forest = LandmarkMap(Landmark(x, y) for x, y in places.tolist())
    noise = {"range_sigma": 0.03, "range_sigma_per_metre": 0, "bearing_sigma": 0.01}
    drive = Drive(forest, (150, 150, 1), known=False, **noise)
    nearest, said = np.argsort(np.hypot(*(places - 150).T))[:8], []
    while drive.estimate is None and len(said) < 60:
        drive.run(1, 0.2, 0.05, which=nearest)
        said.append(drive.localizer.waiting_for)
    assert said[0] == "searching the map"
    assert_found(drive)


def test_a_map_far_from_the_origin_works_as_any_other():
    utm = LandmarkMap(Landmark(x + 5e5, y + 5e6) for x, y in PLACES)
    drive = Drive(utm, (5e5, 5e6, 1), known=False)
    drive.run(10, 0.5, 0.2)
    assert_found(drive)


@both_filters
def test_identified_landmarks_give_the_pose_among_sixty_points_of_clutter(calibrate):
    drive, chance = Drive(start=START, known=False, calibrate=calibrate), np.random.default_rng(0)
    for _ in range(3):
        drive.step(0.3)
        clutter = [Detection(*each) for each in chance.uniform((0.5, -3), (3, 3), (60, 2)).tolist()]
        drive.report([*clutter, *drive.sightings([0, 2, 3])])
    assert drive.miss < 0.2


def test_hypotheses_move_with_the_robot_between_views():
    drive = Drive(LandmarkMap([Landmark(3, 1), Landmark(3, -1)]), known=False)
    drive.run(3)
    drive.step(1.0, 0.5, seconds=0.5)
    offs = [np.abs(error(each.pose, drive.truth)).max() for each, _ in drive.localizer.hypotheses]
    assert len(offs) == 2 and min(offs) < 1e-3
