"""A sensor that the core has never heard of, with three rows and a calibration term of its own."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from core.world import SECOND, Drive, both_filters, error, nees

from ekf_localization import LandmarkMap, Pose
from ekf_localization.core.calibration import LONG_OR_SHORT, Term
from ekf_localization.core.geometry import compose
from ekf_localization.core.measurement.reading import Linearization, Pairing, Reading
from ekf_localization.core.measurement.terms import STAMP_ERROR

MOUNT, SIGMAS = Pose(0.3, -0.1, 0.5), np.array((0.03, 0.03, 0.02))
estimators = pytest.mark.parametrize("estimator", ["ekf", "ukf"])


@dataclass
class PoseFix(Reading):
    """The sensor's own pose in the map, from a tracker whose scale may be off."""

    x: float
    y: float
    yaw: float

    rows, angles = ("x", "y", "yaw"), ("yaw",)
    terms = (Term("tracker_scale", 0.05, "the tracker reads {} {}", LONG_OR_SHORT, "%"),)
    extrinsics = (STAMP_ERROR,)

    def candidates(self, sensor, landmark_map, sigmas):
        return [Pairing(self, None)]

    def linearize(self, sensor, terms, feature):
        (x, y, yaw), scale = sensor, 1 + terms[0]
        residual = self.x - scale * x, self.y - scale * y, math.remainder(self.yaw - yaw, math.tau)
        jacobian = (scale, 0, 0, x), (0, scale, 0, y), (0, 0, 1, 0)
        return Linearization(residual, jacobian, (0, 0, 0))

    def variances(self):
        return SIGMAS[:, None] ** 2


def fix(drive, offset=(0, 0, 0), scale=1.0):
    x, y, yaw = np.add(compose(drive.truth, MOUNT), offset)
    return [PoseFix(scale * x, scale * y, yaw)]


def follow(drive, steps, scale=1.0, to=0):
    for noise in np.random.default_rng(0).normal(0, SIGMAS, (steps, 3)):
        # Only a change of speed shows whether the stamps are right.
        drive.step(0.6 * math.sin(drive.now / SECOND), 0.3)
        drive.localizer.add_readings(drive.now, fix(drive, noise, scale), MOUNT, to)


@both_filters
@estimators
def test_it_pulls_in_a_pose_that_is_off(calibrate, estimator):
    drive = Drive(calibrate=calibrate, estimator=estimator)
    drive.localizer.set_pose((0.3, -0.3, 0.3))
    follow(drive, 150)
    assert drive.counts.keys() <= {"accepted", "skipped"}
    assert np.abs(error(drive.estimate.pose, drive.truth)).max() < 0.06
    assert nees(drive.estimate, drive.truth) < 12


@both_filters
def test_a_false_one_is_gated_out(calibrate):
    drive = Drive(calibrate=calibrate)
    follow(drive, 15)
    before = drive.estimate
    drive.localizer.add_readings(drive.now, fix(drive, (0, 0, 0.5)), MOUNT, 0)
    assert (drive.counts, drive.estimate) == ({"accepted": 15, "no_match": 1}, before)


@both_filters
def test_a_late_one_counts_at_its_own_stamp(calibrate):
    timely, late = Drive(calibrate=calibrate), Drive(calibrate=calibrate)
    for drive in (timely, late):
        drive.step(0.6, 0.3)
    readings = fix(timely, (0.1, 0.1, 0.1))
    timely.localizer.add_readings(timely.now, readings, MOUNT, 0)
    for drive in (timely, late):
        drive.step(0.6, 0.3, seconds=1)
    late.localizer.add_readings(late.now - SECOND, readings, MOUNT, 0)
    assert timely.miss > 0.1
    assert late.estimate.pose == pytest.approx(timely.estimate.pose)


def test_its_term_is_learnt_beside_another_sensors():
    drive = Drive(detectors=["tags", "tracker"], **{"tracker.landmark_topic": "fixes"})
    for _ in range(15):
        drive.run(10, 0.6, 0.3)
        follow(drive, 10, scale=1.06, to=1)
    learnt = {each.name: each for each in drive.localizer.learnt}
    scale = learnt["tracker.calibration.tracker_scale"]
    assert scale.value == pytest.approx(0.06, abs=0.015)
    assert scale.sentence.startswith(f"tracker: the tracker reads {scale.value:.1%} long")


@both_filters
def test_it_starts_the_filter_calls_it_lost_and_finds_it_again(calibrate):
    drive, statuses = Drive(LandmarkMap(), (4, -2, 2.5), known=False, calibrate=calibrate), set()
    follow(drive, 1)
    assert drive.miss < 0.1
    follow(drive, 30)
    drive.truth = Pose(-3, 1, 0.5)
    for _ in range(15):
        drive.step()
        drive.localizer.add_readings(drive.now, fix(drive), MOUNT, 0)
        statuses.add(drive.estimate.status)
    assert "lost" in statuses and drive.estimate.status == "tracking" and drive.miss < 0.1


def test_a_glitch_of_two_views_changes_nothing():
    drive = Drive()
    follow(drive, 15)
    for _ in range(2):
        drive.step()
        drive.localizer.add_readings(drive.now, fix(drive, (3, 0, 0)), MOUNT, 0)
        assert drive.estimate.status == "tracking"
    follow(drive, 10)
    assert drive.miss < 0.1 and not drive.notices


@dataclass
class Position(Reading):
    x: float
    y: float

    rows = ("x", "y")

    def candidates(self, sensor, landmark_map, sigmas):
        return [Pairing(self, None)]

    def linearize(self, sensor, terms, feature):
        return Linearization(
            (self.x - sensor[0], self.y - sensor[1]), ((1, 0, 0), (0, 1, 0)), (0, 0)
        )

    def variances(self):
        return (0.03**2,), (0.03**2,)


def test_one_with_no_heading_starts_the_filter_once_the_robot_has_moved():
    drive = Drive(LandmarkMap(), (4, -2, 2.5), known=False)
    for step in range(40):
        assert step > 10 or drive.estimate is None
        drive.step(0.5 * (step > 10))
        drive.localizer.add_readings(drive.now, [Position(*drive.truth[:2])], Pose(), 0)
    assert np.abs(error(drive.estimate.pose, drive.truth)).max() < 0.05
