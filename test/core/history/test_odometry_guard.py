import math

import numpy as np
import pytest
from core.world import MODELS, SECOND, Drive, both_filters, error

from ekf_localization import Pose
from ekf_localization.core.geometry import compose


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("value", [1e256, -1.797e308, math.inf, math.nan])
def test_absurd_odometry_is_dropped_and_the_next_one_bridges_the_gap(axis, value):
    drive = Drive()
    assert drive.localizer.add_odometry(drive.now + 1, np.where(np.eye(3)[axis], value, 0)) is None
    drive.step(1.0)
    assert drive.counts == {"odometry_invalid": 1}
    assert drive.miss < 1e-9


@pytest.mark.parametrize("model", MODELS)
def test_a_bad_twist_matters_only_to_the_model_that_reads_it(model):
    drive = Drive(motion_model=model)
    estimate = drive.localizer.add_odometry(drive.now + SECOND, (0.1, 0, 0), speed=math.nan)
    assert (estimate is None) == (model == "velocity")


@both_filters
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("odom", "to", "silence"),
    [
        ((12, 3, 1.0), (0, 0, 0), 0.02),
        ((12, 3, 1.0), (0, 0, 0), 3.0),
        ((0.5, 0, 0), (0, 0, 0), 0.02),
        ((0, 0, 0), (40, -7, 2), 0.02),
        ((5, 5, 0), (5, 5, 2.5), 0.02),
    ],
)
def test_the_map_pose_holds_when_odometry_jumps(calibrate, model, odom, to, silence):
    drive = Drive(odom=odom, calibrate=calibrate, motion_model=model)
    drive.run(3, 0.1)
    before, drive.odom = drive.estimate, Pose(*to)
    after = drive.step(seconds=silence)
    np.testing.assert_allclose(error(after.pose, before.pose), 0, atol=1e-3)
    assert compose(after.map_from_odom, drive.odom) == pytest.approx(after.pose)
    assert (after.covariance.diagonal() > before.covariance.diagonal()).all()
    assert [(each.key, each.is_warning) for each in drive.notices] == [("odometry_jump", True)]
    drive.run(3, 0.5)
    assert drive.miss < 0.01


@pytest.mark.parametrize("steps", [1, 4])
def test_driving_through_the_origin_of_odometry_is_no_restart(steps):
    drive = Drive(odom=(-0.5 * steps, 0, 0))
    for _ in range(steps + 1):
        drive.step(1.0, seconds=0.5)
    assert drive.counts == {}
    assert drive.miss < 1e-9


def test_a_gap_in_the_odometry_is_no_jump():
    drive = Drive()
    drive.step()
    drive.step(1.0, 0.1, seconds=20)
    assert drive.counts == {}
    assert drive.miss < 1e-6


def test_a_jump_widens_the_pose_as_much_after_the_odometry_has_proved_good():
    drive = Drive()
    drive.run(60, 0.3, 0.3)
    before, drive.odom = drive.estimate, Pose(50, 50, 0)
    added = drive.step().covariance - before.covariance
    assert (added.diagonal() > 0.08**2).all()
