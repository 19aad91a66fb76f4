"""Lost and found where landmarks are few and false detections many."""

import math
import random

import pytest
from core.world import ROOM, Drive, both_filters, sighting

from ekf_localization import Detection, Landmark, LandmarkMap, Pose

REACH = 5.0
NOISE = {"range_sigma": 0.03, "range_sigma_per_metre": 0, "bearing_sigma": 0.015}


def forest_with_clearing(*inside):
    """Posts strewn about, but for 9 m around the origin."""
    chance = random.Random(0)
    strewn = [(chance.uniform(-25, 25), chance.uniform(-25, 25)) for _ in range(200)]
    places = [*inside, *(each for each in strewn if math.hypot(*each) > 9)]
    return LandmarkMap(Landmark(x, y) for x, y in places)


def roam(drive, steps, speed=0.0, seed=0, clutter=2):
    """With this many false detections in each view. Gives each step's status."""
    chance, statuses = random.Random(seed), []
    for _ in range(steps):
        drive.step(speed)
        false = [
            Detection(REACH * math.sqrt(chance.random()), chance.uniform(-math.pi, math.pi))
            for _ in range(clutter)
        ]
        drive.report([*false, *(each for each in drive.sightings() if each.range < REACH)])
        statuses.append(drive.estimate and drive.estimate.status)
    return statuses


@pytest.mark.parametrize("seed", range(3))
def test_three_posts_that_are_never_in_view_together_give_the_pose(seed):
    posts = forest_with_clearing((-6.0, 2.0), (0.5, -3.0), (4.5, 2.5))
    drive = Drive(posts, (-3, 0, 0), known=False, calibrate=False, **NOISE)
    assert roam(drive, 80, 0.5, seed)[-1] == "tracking"
    assert drive.miss < 0.1


# The plain filter does not learn its field of view while it tracks, and needs clutter to show it.
@pytest.mark.parametrize(("calibrate", "clutter"), [(True, 0), (True, 2), (False, 2)])
def test_carried_to_where_one_post_stands_it_says_lost(calibrate, clutter):
    drive = Drive(forest_with_clearing((2.0, 1.0)), (15, 15, 0), calibrate=calibrate, **NOISE)
    assert set(roam(drive, 10)) == {"tracking"}
    drive.truth = Pose()
    assert set(roam(drive, 30, clutter=clutter)[15:]) == {"lost"}


@pytest.mark.parametrize("seed", range(3))
def test_clutter_alone_never_makes_it_lost(seed):
    drive = Drive(forest_with_clearing(), calibrate=False, **NOISE)
    assert "lost" not in roam(drive, 40, seed=seed, clutter=5)


@both_filters
def test_carried_to_where_one_tag_shows_it_says_lost_once_it_has_looked_around(calibrate):
    drive = Drive(ROOM, calibrate=calibrate)
    drive.run(10)
    drive.truth = Pose(11, 7, 2)
    drive.run(35, which=[4])
    assert drive.estimate.status == ("lost" if calibrate else "coasting")
    drive.run(60, 0.2, 1.0, which=[4])
    assert drive.estimate.status == "lost"


@both_filters
def test_a_moved_tag_with_no_other_near_never_makes_it_lost(calibrate):
    drive = Drive(ROOM, (11, 7, 2), calibrate=calibrate)
    for _ in range(80):
        drive.step(0.2, 1.0)
        drive.report([sighting(Landmark(7.5, 3.0, 4), drive.truth)])
        assert drive.estimate.status != "lost"
