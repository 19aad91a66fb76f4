import cmath
import dataclasses
import random

import pytest
from core.world import PLACES, Drive, both_filters

from ekf_localization import Detection, Landmark, LandmarkMap

pytestmark = both_filters


def paired(drive):
    return [each.feature if each.outcome == "accepted" else None for each in drive.verdicts]


def test_anonymous_detections_find_their_landmarks_among_clutter(calibrate):
    drive = Drive(calibrate=calibrate)
    drive.localizer.set_pose((0.2, -0.2, 0.1))
    drive.report([Detection(1.0, 0.5), *drive.sightings([3, 0, 2, 1], ids=False), Detection(9, -2)])
    assert paired(drive) == [None, 3, 0, 2, 1, None]
    assert drive.miss < 0.06


@pytest.mark.parametrize("ids", [True, False])
def test_no_landmark_is_taken_twice(calibrate, ids):
    drive = Drive(calibrate=calibrate)
    drive.report(drive.sightings([0, 0, 1, 2], ids=ids))
    assert paired(drive).count(0) <= 1
    assert paired(drive)[2:] == [1, 2]


def test_a_detection_between_two_landmarks_is_left_out(calibrate):
    drive = Drive(LandmarkMap([Landmark(3, 0.1), Landmark(3, -0.1)]), calibrate=calibrate)
    before = drive.estimate
    drive.report([Detection(3.0, 0.0)])
    assert drive.counts == {"ambiguous": 1}
    assert drive.estimate == before


def test_joint_compatibility_beats_the_nearest_neighbour(calibrate):
    posts = LandmarkMap([Landmark(3, 0), Landmark(3, 0.6), Landmark(3, 1.8), Landmark(-1, 3)])
    drive = Drive(posts, calibrate=calibrate, bearing_sigma=0.01, range_sigma_per_metre=0)
    drive.localizer.set_pose((0, 0.45, 0.05))
    drive.report(drive.sightings())
    assert paired(drive) == [0, 1, 2, 3]


@pytest.mark.parametrize("place", range(4))
def test_a_wrong_id_does_not_drag_the_pose(calibrate, place):
    drive = Drive(calibrate=calibrate)
    seen = drive.sightings(range(4))
    seen[place] = dataclasses.replace(seen[place], id=5)
    drive.report(seen)
    assert 5 not in paired(drive)
    assert drive.counts["accepted"] >= 3
    assert drive.miss < 0.01


@pytest.mark.parametrize("known", [True, False])
def test_an_id_that_the_map_repeats_is_settled_by_place(calibrate, known):
    repeated = LandmarkMap(Landmark(x, y, number % 2) for number, (x, y) in enumerate(PLACES))
    drive = Drive(repeated, known=known, calibrate=calibrate)
    drive.run(5)
    assert paired(drive)[-6:] == list(range(6))


def test_ids_that_the_map_lacks_are_counted_and_never_lose_the_pose(calibrate):
    drive = Drive(calibrate=calibrate)
    for _ in range(40):
        drive.step()
        drive.report([Detection(2, 0, 77), *drive.sightings([0])])
    counts = drive.localizer.counts
    assert counts["unknown_id"] == counts["accepted"] + counts["skipped"] == 40
    assert drive.estimate.status == "tracking"


@pytest.mark.parametrize("seed", [2, 6, 15, 167, 170, 239, 294, 528])
def test_a_vague_pose_among_many_posts_is_not_thrown_by_a_few_false_ones(calibrate, seed):
    chance = random.Random(seed)
    posts = LandmarkMap(Landmark(chance.uniform(-5, 5), chance.uniform(-5, 5)) for _ in range(14))
    drive = Drive(posts, calibrate=calibrate)
    false = [Detection(chance.uniform(1, 6), chance.uniform(-3, 3)) for _ in range(3)]
    drive.report([*false, *drive.sightings()])
    assert drive.miss < 0.15
    drive.run(5)
    assert (drive.estimate.status, drive.miss < 0.05) == ("tracking", True)
    assert "relocalized" not in drive.counts


@pytest.mark.parametrize("seed", range(8))
def test_one_misplaced_reading_does_not_throw_a_vague_pose_by_coming_first(calibrate, seed):
    chance = random.Random(seed)
    places = [cmath.rect(chance.uniform(1, 6), chance.uniform(-1, 1)) for _ in range(7)]
    tags = LandmarkMap(Landmark(each.real, each.imag, number) for number, each in enumerate(places))
    drive = Drive(tags, calibrate=calibrate)
    first, *others = drive.sightings()
    drive.report([Detection(first.range + 0.8, first.bearing + 0.4, first.id), *others])
    assert [each.outcome for each in drive.verdicts] == ["outside_gate"] + ["accepted"] * 6
    assert drive.miss < 0.01
