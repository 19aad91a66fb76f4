"""Tracking: geometry, the gate, and a covariance that can be believed."""

import dataclasses
import math

import numpy as np
import pytest
from core.world import (
    MODELS,
    ROOM,
    Drive,
    accepted_share,
    both_filters,
    error,
    nees,
    scenario,
    simulate,
)

from ekf_localization import Detection, EkfLocalizationError, Landmark, LandmarkMap, Pose
from ekf_localization.core.chi_square import chi_square_quantile

STATED = {"range_sigma": 0.03, "range_sigma_per_metre": 0.0, "bearing_sigma": 0.015}


@both_filters
@pytest.mark.parametrize("model", MODELS)
def test_uncertainty_grows_with_motion_and_not_at_rest(calibrate, model):
    drive = Drive(calibrate=calibrate, motion_model=model)
    start = drive.estimate.covariance
    drive.run(100, which=[])
    np.testing.assert_allclose(drive.estimate.covariance, start, atol=1e-12)
    assert drive.estimate.status == "coasting"
    drive.run(10, -0.5, which=[])
    assert (drive.estimate.covariance.diagonal() > start.diagonal()).all()
    assert drive.miss < 1e-9


@both_filters
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("motion", [(0.8, 0.0), (0.5, 0.4), (-0.5, 0.2), (0.0, 1.0)])
def test_the_covariance_does_not_depend_on_the_odometry_rate(calibrate, model, motion):
    def covariance_at(rate):
        drive = Drive(calibrate=calibrate, motion_model=model)
        drive.localizer.set_pose((0, 0, 0), np.eye(3) * 1e-10)
        for _ in range(4 * rate):
            drive.step(*motion, seconds=1 / rate)
        return drive.estimate.covariance

    slow, fast = covariance_at(10), covariance_at(200)
    sigmas = np.sqrt(fast.diagonal())
    assert (np.abs(slow - fast) <= 0.05 * np.outer(sigmas, sigmas)).all()


@pytest.mark.parametrize(
    "bad",
    [(math.nan, 0), (0, 0), (-1, 0), (math.inf, 0), (1e256, 0), (2, math.nan), (None, None)],
)
def test_only_the_bad_detection_of_a_message_goes(bad):
    drive, clean = Drive(), Drive()
    drive.report([Detection(*bad, 1), *drive.sightings([0])])
    clean.report(clean.sightings([0]))
    assert drive.estimate == clean.estimate
    assert drive.counts == {"invalid": 1, "accepted": 1}


@both_filters
@pytest.mark.parametrize("bearing", [-3.1316, -3.1316 + math.tau, -3.1316 - 2 * math.tau])
def test_a_bearing_across_the_seam_leaves_a_small_residual(calibrate, bearing):
    drive = Drive(LandmarkMap([Landmark(-2, 0.02, 1)]), calibrate=calibrate)
    drive.report([Detection(2.0, bearing, 1)])
    assert drive.verdicts[0].outcome == "accepted"
    assert drive.verdicts[0].fit.residual[1] == pytest.approx(0.02, abs=1e-4)


@both_filters
@pytest.mark.parametrize("estimator", ["ekf", "ukf"])
def test_the_heading_passes_through_half_a_turn_without_a_jump(calibrate, estimator):
    drive = Drive(start=(0, 0, math.pi), calibrate=calibrate, estimator=estimator)
    for turn_rate in (0, 0.3, -0.3, -0.3, 0.3, 0.3):
        drive.run(1, 0.2, turn_rate)
        assert np.abs(error(drive.estimate.pose, drive.truth)).max() < 0.02
        assert abs(drive.estimate.pose.yaw) <= math.pi
    assert drive.counts == {"accepted": 36}


@both_filters
@pytest.mark.parametrize(("sigmas", "outcome"), [(2, "accepted"), (5, "outside_gate")])
def test_the_gate_judges_a_residual_by_its_own_sigma(calibrate, sigmas, outcome):
    probe, drive = (Drive(calibrate=calibrate, gate_probability=0.99) for _ in range(2))
    (seen,) = probe.sightings([0])
    probe.report([seen])
    offset = sigmas * math.sqrt(probe.verdicts[0].fit.variances[0])
    drive.report([dataclasses.replace(seen, range=seen.range + offset)])
    assert drive.counts == {outcome: 1}


@both_filters
def test_a_99_percent_gate_rejects_about_one_clean_detection_in_a_hundred(calibrate):
    plan = scenario(
        "symmetric", map=ROOM, sensor={"ids": True, "false_detections": 0, "max_range": 12}
    )
    localizer, _ = simulate(plan, 50, calibrate=calibrate, gate_probability=0.99, **STATED)
    counts = localizer.counts
    assert 0.003 < 1 - accepted_share(counts) < 0.02


@both_filters
@pytest.mark.parametrize("estimator", ["ekf", "ukf"])
def test_one_landmark_seen_at_rest_leaves_the_turn_about_it_unknown(calibrate, estimator):
    drive = Drive(LandmarkMap([Landmark(3, 0, 1)]), calibrate=calibrate, estimator=estimator)
    orbit = np.array((0, -3.0, 1))
    known = orbit @ np.linalg.solve(drive.estimate.covariance, orbit)
    for noise in np.random.default_rng(0).normal(0, (0.05, 0.03), (300, 2)):
        drive.step(seconds=0.2)
        drive.report([Detection(3 + noise[0], noise[1], 1)])
    assert drive.estimate.covariance[2, 2] > 0.8 / known
    assert drive.estimate.status == "tracking"


@pytest.mark.parametrize("model", ["odometry", "wheels"])
def test_the_mean_nees_of_50_runs_is_inside_its_chi_square_bounds(model):
    plan = scenario(
        "room",
        start=Pose(5.0, 1.3, 0.0),
        odometry={"rate": 10, "distance_error": 0, "turn_error": 0, "turn_per_metre": 0},
        encoders={"rate": 10},
        sensor={"rate": 2, "false_detections": 0, "latency": 0},
        robot={"side_slip": 0.01 if model == "odometry" else 0.0},
    )
    slip, track = plan.robot.wheel_slip, plan.robot.track
    # The wheels' slip, as the two models put it. Turning adds none while both roll forward.
    noise = {
        "forward_sigma_per_metre": slip / math.sqrt(2),
        "sideways_sigma_per_metre": plan.robot.side_slip,
        "turn_sigma_per_metre": slip * math.sqrt(2) / track,
        "position_sigma_per_radian": 0,
        "turn_sigma_per_radian": 0,
        "wheel_k_l": slip,
        "wheel_k_r": slip,
        "wheel_radius": plan.encoders.wheel_radius,
        "wheel_separation": track,
        "initial_position_sigma": 1e-4,
        "initial_yaw_sigma": 1e-4,
    }
    settings = {"calibrate": False, "motion_model": model, **noise, **STATED}
    runs = [simulate(plan, 6, seed, **settings)[1] for seed in range(50)]
    mean = np.mean([nees(got, truth) for rows in runs for _, truth, got in rows[20::5]])
    assert chi_square_quantile(0.025, 150) / 50 < mean < chi_square_quantile(0.975, 150) / 50


@both_filters
def test_a_loosely_surveyed_landmark_pulls_less(calibrate):
    def pull(sigma):
        drive = Drive(LandmarkMap([Landmark(3.3, 0, 1, sigma=sigma)]), calibrate=calibrate)
        drive.report([Detection(3.0, 0.0, 1)])
        return drive.estimate.pose.x

    assert 0 < pull(1.0) < 0.2 * pull(0.0)


@both_filters
def test_each_detector_has_its_own_mount_and_measurement(calibrate):
    settings = {"detectors": ["front", "rear"], "rear.landmark_topic": "rear"}
    drive = Drive(calibrate=calibrate, **settings, **{"rear.measurement": "bearing"})
    drive.localizer.set_pose((0.2, -0.2, 0.1))
    front, rear = (0.4, 0.1, 0.2), (-0.3, 0, math.pi)
    for _ in range(10):
        drive.step(0.5, 0.3)
        drive.report(drive.sightings([0, 1], mount=front), mount=front, detector="front")
        bearings = [Detection(99, each.bearing, each.id) for each in drive.sightings(mount=rear)]
        drive.report(bearings, mount=rear, detector="rear")
    assert drive.counts == {"accepted": 80}
    assert drive.miss < 0.02
    with pytest.raises(EkfLocalizationError, match="side"):
        drive.report([], detector="side")
