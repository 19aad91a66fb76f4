import math

import numpy as np
import pytest
from core.world import Drive, both_filters, error

from ekf_localization import Landmark, LandmarkMap
from ekf_localization.core.maps.landmark_map import Wall
from ekf_localization.core.measurement.scan_features import Pole

pytestmark = both_filters

CORNERS = [(-3, -2), (5, -2), (6, 1.5), (1, 4), (-3, 2.5)]
SIDES = list(zip(CORNERS, CORNERS[1:] + CORNERS[:1], strict=True))
HALL = LandmarkMap(walls=[Wall(*each, side="left") for each in SIDES])


@pytest.mark.parametrize("known", [True, False], ids=["pose_is_off", "no_pose"])
def test_walls_alone_give_the_pose(calibrate, known):
    drive = Drive(HALL, (1, 0.5, 2), known=False, calibrate=calibrate)
    if known:
        drive.localizer.set_pose((1.2, 0.3, 2.1))
    for _ in range(10):
        drive.step(0.3, 0.2)
        drive.scan(SIDES)
    assert np.abs(error(drive.estimate.pose, drive.truth)).max() < 0.02


@pytest.mark.parametrize(("side", "used"), [("right", True), ("left", False), (None, True)])
def test_a_wall_is_matched_only_from_its_own_side(calibrate, side, used):
    drive = Drive(LandmarkMap(walls=[Wall((-3, 2), (3, 2), side=side)]), calibrate=calibrate)
    drive.scan([((-1, 2), (1, 2))])
    assert drive.counts == {"accepted" if used else "no_match": 1}


def test_a_wall_is_matched_only_where_it_extends(calibrate):
    drive = Drive(LandmarkMap(walls=[Wall((-6, 2), (0, 2))]), calibrate=calibrate)
    drive.localizer.set_pose((0, 0, 0), np.eye(3) * 1e-3)
    drive.scan([((-4, 2), (-3, 2)), ((-2, 2), (-1, 2)), ((2, 2), (4, 2))])
    assert [each.outcome for each in drive.verdicts] == ["accepted", "accepted", "no_match"]


@pytest.mark.parametrize("known", [True, False])
def test_a_corridor_says_nothing_of_the_place_along_it(calibrate, known):
    corridor = LandmarkMap(walls=[Wall((-50, y), (50, y)) for y in (-1, 1.5)])
    drive = Drive(corridor, known=known, calibrate=calibrate)
    for noise in np.random.default_rng(0).normal(0, 0.01, (60, 2, 2)):
        drive.step(1.0)
        x = drive.truth.x
        drive.scan(
            [((x - 3, y + a), (x + 3, y + b)) for y, (a, b) in zip((-1, 1.5), noise, strict=True)]
        )
    if known:
        along, across, _ = np.sqrt(drive.estimate.covariance.diagonal())
        assert along > 0.25 and across < 0.06
    else:
        assert drive.estimate is None


def test_a_wall_and_two_poles_give_the_pose(calibrate):
    places = [(2, -1), (-1, 0.5)]
    posts, wall = [Landmark(*each, radius=0.05) for each in places], ((4, 2), (-3, 2))
    drive = Drive(
        LandmarkMap(posts, walls=[Wall(*wall, side="left")]), known=False, calibrate=calibrate
    )
    for _ in range(20):
        drive.step(0.3)
        poles = [Pole(each.range, each.bearing, 0.01, 0.005, 0.05) for each in drive.sightings()]
        drive.scan([wall], poles, mount=(0, 0, 0))
    assert drive.localizer.waiting_for is None
    assert drive.miss < 0.05


def test_only_the_bad_part_of_a_scan_goes(calibrate):
    drive = Drive(HALL, calibrate=calibrate)
    drive.scan([SIDES[0], ((math.nan, 0), (1, 1))], [Pole(math.inf, 0, 0.01, 0.01, 0)])
    assert drive.counts == {"accepted": 1, "invalid": 2}
