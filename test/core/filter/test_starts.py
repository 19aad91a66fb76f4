"""A poor start pose must be corrected, and not be learnt as an error of the sensor."""

import numpy as np
import pytest
from core.world import Drive, miss, nees, scenario, simulate

from ekf_localization import Landmark, LandmarkMap

AHEAD = LandmarkMap(
    Landmark(x, y, number)
    for number, (x, y) in enumerate([(3, 1.5), (5, -2), (2.5, -1), (4, 0.5), (5.5, 2.5)])
)
estimators = pytest.mark.parametrize("estimator", ["ekf", "ukf"])


def learnt(drive, name):
    return next(each.value for each in drive.localizer.learnt if each.name == f"calibration.{name}")


@estimators
@pytest.mark.parametrize("start", [(1.5, 1.0, 0.9), (-1.0, 2.0, -1.0), (2.0, -1.5, 0.3)])
def test_a_start_far_off_but_within_its_covariance(estimator, start):
    drive = Drive(AHEAD, estimator=estimator)
    drive.localizer.set_pose(start, np.diag((2.0, 2.0, 0.6)))
    drive.run(5)
    assert drive.miss < 0.05 and abs(learnt(drive, "depth_share")) < 0.03
    assert drive.counts == {"accepted": 25}


@estimators
@pytest.mark.parametrize("start", [(0.3, 0.0, 0.0), (0.0, 0.2, 0.08), (-0.2, -0.2, -0.05)])
def test_a_start_that_claims_a_centimetre_and_is_not_that_good(estimator, start):
    drive = Drive(AHEAD, estimator=estimator)
    drive.localizer.set_pose(start, np.eye(3) * 1e-4)
    drive.run(10)
    assert drive.miss < 0.08 and nees(drive.estimate, drive.truth) < 7.8


def test_a_start_that_is_as_good_as_it_claims_is_not_widened():
    drive = Drive(AHEAD)
    drive.localizer.set_pose((0.01, -0.01, 0.0), np.eye(3) * 1e-4)
    drive.run(10)
    assert drive.estimate.covariance[0, 0] + drive.estimate.covariance[1, 1] < 3e-4


def from_a_wrong_start(plan, seconds, seed, start):
    settings = dict(
        zip(("initial_pose.x", "initial_pose.y", "initial_pose.yaw"), start, strict=True)
    )
    _, rows = simulate(plan, seconds, seed, known=False, set_initial_pose=True, **settings)
    (_, began, first), (_, truth, last) = rows[0], rows[-1]
    assert miss(first, began) > 1
    return miss(last, truth)


@pytest.mark.parametrize(
    ("seed", "start"), [(1, (2.21, 2.47, 0.59)), (8, (1.48, 2.7, 0.3)), (11, (0.3, 1.47, -1.27))]
)
def test_without_ids_a_wrong_start_does_not_blunt_the_search(seed, start):
    plan = scenario("room", sensor={"max_range": 2.0, "ids": False})
    assert from_a_wrong_start(plan, 20, seed, start) < 0.3


def test_with_ids_a_search_allows_for_depths_that_have_not_been_learnt():
    plan = scenario("room", sensor={"depth_share": 1.0})
    assert from_a_wrong_start(plan, 1, 0, (40.0, 0.0, 0.0)) < 0.3
