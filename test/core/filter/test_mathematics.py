"""The filter's equations, against FilterPy and finite differences."""

import dataclasses

import numpy as np
import pytest
from core.world import MODELS, SECOND, WHEELS, moved, random_covariance, segment, sighting, slopes

from ekf_localization import Detection, Landmark, LandmarkMap, Localizer, Pose
from ekf_localization.core.estimate import Belief
from ekf_localization.core.filter import kalman
from ekf_localization.core.filter.filter import Filter
from ekf_localization.core.filter.gating import gate_jointly
from ekf_localization.core.filter.smoother import (
    Correction,
    RowNoise,
    Transition,
    shown_and_expected,
)
from ekf_localization.core.filter.unscented import unscented
from ekf_localization.core.maps.landmark_map import Wall
from ekf_localization.core.measurement.range_bearing import RangeBearing
from ekf_localization.core.measurement.reading import Pairing, View
from ekf_localization.core.measurement.scan_features import ScanFeatures
from ekf_localization.core.motion.dead_reckoning import DeadReckoning
from ekf_localization.core.motion.model import OdometryChange
from ekf_localization.core.motion.registry import MOTION_MODELS
from ekf_localization.core.settings.parser import parse_settings

filterpy = pytest.importorskip("filterpy.kalman")

MOUNT, POSE, TRUTH = Pose(0.4, -0.2, 0.7), Pose(1, -2, 0.3), Pose(1.05, -2.1, 0.33)
MARKS = LandmarkMap([Landmark(3, 1, 0), Landmark(4, -1, 1), Landmark(-2, 0, 2)])
seeds = pytest.mark.parametrize("seed", range(3))


def plain(seed, landmark_map=MARKS, **settings):
    """The localizer without terms and FilterPy's EKF, at one pose."""
    localizer = Localizer(landmark_map, {"calibrate": False, **WHEELS, **settings})
    peer = filterpy.ExtendedKalmanFilter(3, 2)
    peer.x, peer.P = np.array(POSE), random_covariance(np.random.default_rng(seed), 3)
    localizer.set_pose(POSE, peer.P)
    localizer.add_odometry(0, (0, 0, 0))
    return localizer, peer


def peer_update(peer, model, noise):
    peer.update(model(TRUTH), lambda at: slopes(model, at, 1e-5), model, np.array(noise))


def assert_same(localizer, peer):
    np.testing.assert_allclose(localizer.estimate.pose, peer.x, rtol=0, atol=1e-9)
    np.testing.assert_allclose(localizer.estimate.covariance, peer.P, rtol=0, atol=1e-9)


@pytest.mark.parametrize("name", MODELS)
def test_the_prediction_matches_filterpy(name):
    localizer, peer = plain(0, motion_model=name)
    model, change = MOTION_MODELS[name](localizer.settings), moved(Pose(), 0.7, 0.4)
    control = model.control(OdometryChange(1.0, change, 0.7, 0.4))
    F = slopes(lambda at: model.move(at, control), POSE, 1e-5)
    G = slopes(lambda at: model.move(POSE, at), control, 1e-5) @ np.transpose(model.directions())
    _, peer.P = filterpy.predict(peer.x, peer.P, F, G @ np.diag(model.variances(control, 1)) @ G.T)
    peer.x = model.move(POSE, control)
    localizer.add_odometry(SECOND, change, speed=0.7, turn_rate=0.4)
    assert_same(localizer, peer)


@seeds
@pytest.mark.parametrize("rows", [[0, 1], [0], [1]], ids=["both", "range", "bearing"])
def test_sequential_updates_by_points_match_filterpy(seed, rows):
    (localizer, peer), sigmas, seen = plain(seed), np.array((0.1, 0.04)), []
    for landmark in MARKS.landmarks:

        def model(pose, landmark=landmark):
            exact = sighting(landmark, pose, MOUNT)
            return np.array((exact.range, exact.bearing))[rows]

        peer_update(peer, model, np.diag(sigmas[rows] ** 2))
        values = dict(zip(rows, model(TRUTH), strict=True))
        stated = {"range_sigma": sigmas[0], "bearing_sigma": sigmas[1]}
        seen.append(Detection(values.get(0), values.get(1), landmark.id, **stated))
    localizer.add_detections(0, seen, mount=MOUNT)
    assert_same(localizer, peer)


@seeds
def test_the_two_rows_of_a_wall_equal_the_hessian_update_with_its_full_covariance(seed):
    wall, (aa, ar, rr) = Wall((-4, 3), (6, 2)), (4e-4, -6e-4, 2e-3)
    localizer, peer = plain(seed, LandmarkMap(walls=[wall]))
    localizer.reconfigure(dataclasses.replace(localizer.settings, wall_sigma=0.0))

    def model(pose):
        return np.array(segment(wall.start, wall.end, pose, MOUNT)[:2])

    peer_update(peer, model, [[aa, ar], [ar, rr]])
    seen = segment(wall.start, wall.end, TRUTH, MOUNT, (aa, ar, rr))
    localizer.add_scan(0, ScanFeatures([seen], []), MOUNT)
    assert_same(localizer, peer)


@pytest.mark.parametrize("rows", [1, 2, 3, 7])
def test_the_equations_match_filterpy_for_a_measurement_of_any_length(rows):
    chance, peer = np.random.default_rng(rows), filterpy.KalmanFilter(9, rows)
    P, R = random_covariance(chance, 9), random_covariance(chance, rows)
    H, v = chance.normal(size=(rows, 9)), chance.normal(0, 0.1, rows)
    peer.x, peer.P = np.zeros(9), P
    peer.update(v, R, H)
    innovation = kalman.innovate(P, H, R, v)
    step, after = kalman.update(P, innovation)
    np.testing.assert_allclose(step, peer.x, rtol=0, atol=1e-9)
    np.testing.assert_allclose(after, peer.P, rtol=0, atol=1e-9)
    assert innovation.distance == pytest.approx(peer.mahalanobis**2)
    assert innovation.log_density == pytest.approx(peer.log_likelihood)


@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("false_one", [None, 0, 3])
def test_each_reading_is_judged_as_if_the_others_had_gone_in_first(size, false_one):
    chance, R = np.random.default_rng(0), np.eye(4 * size) / 100
    P, H = random_covariance(chance, 9), chance.normal(size=(4 * size, 9))
    owner, v = np.repeat(np.arange(4), size), chance.normal(0, 0.05, 4 * size)
    v[owner == false_one] = 5.0
    fits = gate_jointly(kalman.innovate(P, H, R, v), R.diagonal(), size, 16.0)
    assert [each.is_accepted for each in fits] == [each != false_one for each in range(4)]
    own, others = owner == 1, (owner != 1) & (owner != false_one)
    x, P = filterpy.update(np.zeros(9), P, v[others], R[np.ix_(others, others)], H[others])
    residual, S = v[own] - H[own] @ x, H[own] @ P @ H[own].T + R[:size, :size]
    assert fits[1].residual == pytest.approx(residual)
    assert fits[1].distance == pytest.approx(residual @ np.linalg.solve(S, residual))


def calibrating():
    """A filter whose state has every term away from zero, after a curve, and a view."""
    settings = parse_settings({})
    filter_, odometry = (
        Filter(MARKS, settings),
        DeadReckoning(MOTION_MODELS["odometry"](settings), 0),
    )
    view = View(SECOND, 0, MOUNT, [RangeBearing(3.0, 0.2, 0.01, 0.001)])
    state = filter_.start(Belief(POSE, np.eye(3) / 100), odometry.newest, None).including(view)
    state.mean[3:] = np.random.default_rng(0).normal(0, 0.03, len(state.mean) - 3)
    state.mean[-1] = 0.0  # the stamp error, which would move the instant
    odometry.extend(SECOND, (0.6, 0.1, -0.4))
    return filter_, state, view, odometry


def test_rounding_does_not_grow_while_a_search_keeps_finding_the_tracked_pose():
    filter_, state, _, _ = calibrating()
    P = state.covariance[:3, :3] + np.triu(np.full((3, 3), 1e-18), 1)
    for _ in range(80):
        # As a search does: narrowed by its features, then widened for their shared errors.
        found = Belief(POSE, 2 * (P - (P + P.T) / 4))
        P = filter_.start(found, state.odometer, None).covariance[:3, :3]
    np.testing.assert_allclose(P, P.T, rtol=0, atol=1e-15)
    assert np.linalg.eigvalsh(P).min() > 0


def test_the_transition_of_the_whole_state_matches_finite_differences():
    filter_, state, view, odometry = calibrating()

    def predicted(mean):
        start = dataclasses.replace(state, mean=np.append(mean, 0.0))
        return filter_.observation(start, view, odometry).prior

    numerical = slopes(lambda at: predicted(at).mean, state.mean[:-1])
    (transition,) = predicted(state.mean[:-1]).noise.steps
    np.testing.assert_allclose(transition.F[:, :-1], numerical, atol=1e-7)


def test_the_jacobian_of_a_reading_by_the_whole_state_matches_finite_differences():
    filter_, state, view, odometry = calibrating()
    observation = filter_.observation(state, view, odometry)
    prior, (reading,) = observation.prior, view.readings
    pairings = [Pairing(reading, 0)]

    def rows(mean):
        return observation.linearize(pairings, mean, prior.covariance)

    reading.bearing -= rows(prior.mean).v[1]  # the range's row is exact where the bearing fits
    numerical = -slopes(lambda at: rows(at).v, prior.mean)
    assert np.count_nonzero(numerical[0]) == 10
    np.testing.assert_allclose(rows(prior.mean).H, numerical, atol=1e-7)


@pytest.mark.parametrize("size", [3, 8])
def test_the_unscented_transform_matches_filterpy(size):
    covariance = random_covariance(np.random.default_rng(size), size, 0.3)

    def change(at):
        return np.array((np.sin(at[2] + at[0]) + at[1] ** 2, np.expm1(at[-1]) + at[0] * at[1]))

    chooser = filterpy.MerweScaledSigmaPoints(size, alpha=1, beta=2, kappa=3 - size)
    points = chooser.sigma_points(np.zeros(size), covariance)
    images = np.array([change(each) for each in points])
    expected_mean, expected = filterpy.unscented_transform(images, chooser.Wm, chooser.Wc)
    cross = points.T * chooser.Wc @ (images - expected_mean)
    mean, slope, extra = unscented(change, covariance)
    np.testing.assert_allclose(mean, expected_mean, rtol=0, atol=1e-9)
    np.testing.assert_allclose(slope @ covariance @ slope.T + extra, expected, rtol=0, atol=1e-9)
    np.testing.assert_allclose(covariance @ slope.T, cross, rtol=0, atol=1e-9)


def linear_filter(scales):
    """The log likelihood and the steps of a run over a pose and two biases.

    The scales are three of motion, two white and two lasting. A bias enters its row with a fixed
    factor here, so that a lasting scale acts on the bias's renewal, as the smoother takes it to.
    """
    chance, steps, total = np.random.default_rng(0), [], 0.0
    mean, P, sources = np.zeros(5), np.eye(5) / 10, np.array([(0.02, 0.05), (0.04, 0.01)])
    white, lasting = sources @ scales[3:5], sources @ scales[5:]
    for _ in range(8):
        F, G = np.eye(5) + chance.normal(0, 0.1, (5, 5)), chance.normal(size=(3, 3))
        U, renewal = scales[:3] * (0.01, 0.02, 0.03), np.append(np.zeros(3), lasting)
        Q = np.diag(renewal)
        Q[:3, :3] = G * U @ G.T
        mean, P, H = F @ mean, kalman.predict(P, F, Q), chance.normal(size=(2, 5))
        innovation = kalman.innovate(P, H, np.diag(white), chance.normal(size=2) - H @ mean)
        step, P = kalman.update(P, innovation)
        mean, total = mean + step, total + innovation.log_density
        noise = RowNoise(slice(3, 7), sources, np.array((3, 4)), lasting)
        steps += Transition(F, G, U, renewal), Correction(H, innovation, noise, True)
    return total, steps


def test_shown_less_expected_noise_is_the_slope_of_the_log_likelihood():
    scales = np.linspace(0.5, 2, 7)
    shown, expected = shown_and_expected(linear_filter(scales)[1], scales, 3)
    numerical = slopes(lambda logs: linear_filter(np.exp(logs))[0], np.log(scales))
    np.testing.assert_allclose((shown - expected) / 2, numerical, atol=1e-6)
