"""A poor start pose must be corrected, and not be learnt as an error of the sensor."""

import numpy as np
import pytest
from core.world import Drive, nees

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
