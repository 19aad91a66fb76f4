import math

import numpy as np
import pytest
from core.world import ROOM, SECOND, Drive, both_filters

from ekf_localization import EkfLocalizationError, Localizer
from ekf_localization.core.geometry import compose


@both_filters
@pytest.mark.parametrize(
    "variances", [(0, 0, 0), (0.25, 0.25, 0), (1.797e308,) * 3, (1e4, 1e4, 10)]
)
def test_a_pose_that_is_off_converges_whatever_its_covariance(calibrate, variances):
    drive = Drive(calibrate=calibrate)
    drive.localizer.set_pose((0.3, 0, 0), np.diag(variances))
    drive.run(15, 0.3)
    assert drive.miss < 0.03
    assert drive.estimate.status == "tracking"


@both_filters
def test_the_configured_pose_holds_wherever_odometry_begins(calibrate):
    start = {"initial_pose.x": 1, "initial_pose.y": 2, "initial_pose.yaw": 0.5}
    localizer = Localizer(ROOM, {"set_initial_pose": True, "calibrate": calibrate, **start})
    estimate = localizer.add_odometry(3 * SECOND, (40, -7, 2.0))
    assert estimate.pose == pytest.approx((1, 2, 0.5))
    assert compose(estimate.map_from_odom, (40, -7, 2.0)) == pytest.approx((1, 2, 0.5))


@both_filters
def test_a_given_covariance_is_kept(calibrate):
    drive, given = Drive(calibrate=calibrate), [[0.2, 0.1, 0], [0.1, 0.3, 0.02], [0, 0.02, 0.1]]
    drive.localizer.set_pose((1, 2, 7), given)
    assert drive.estimate.pose == pytest.approx((1, 2, 7 - math.tau))
    np.testing.assert_allclose(drive.estimate.covariance, given, atol=1e-12)


@pytest.mark.parametrize("covariance", [np.ones((3, 3)), [[1, 5, 0], [5, 1, 0], [0, 0, 1]]])
def test_impossible_correlations_are_dropped(covariance):
    drive = Drive()
    drive.localizer.set_pose((0, 0, 0), covariance)
    np.testing.assert_allclose(drive.estimate.covariance, np.eye(3), atol=1e-12)


@pytest.mark.parametrize(
    ("pose", "covariance"),
    [
        ((math.nan, 0, 0), None),
        ((0, 1e300, 0), None),
        ((1, 1, 0), -np.eye(3)),
        ((1, 1, 0), np.eye(6)),
        ((1, 1, 0), [[1, 0, 0], [0, 1], [1]]),
        ((1, 1, 0), np.full((3, 3), math.inf)),
    ],
)
def test_an_unusable_pose_is_refused_and_the_state_kept(pose, covariance):
    drive = Drive()
    before = drive.estimate
    with pytest.raises(EkfLocalizationError):
        drive.localizer.set_pose(pose, covariance)
    assert drive.estimate == before
