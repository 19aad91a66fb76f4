import functools

import numpy as np
import pytest
from core.world import SECOND, random_covariance, segment, slopes

from ekf_localization import Landmark, Pose
from ekf_localization.core import kalman
from ekf_localization.core.belief import NO_SPREAD, Belief, as_matrix
from ekf_localization.core.calibration import sensor_model, smoother
from ekf_localization.core.calibration.correction import Rows, correct
from ekf_localization.core.calibration.linearizer import Linearizer
from ekf_localization.core.calibration.state import State
from ekf_localization.core.calibration.travel import NOISE_PARTS, Travel
from ekf_localization.core.calibration.unscented import unscented
from ekf_localization.core.geometry import arc_end
from ekf_localization.core.maps.landmark_map import Wall
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.wall import WallReading
from ekf_localization.core.motion.model import OdometryChange
from ekf_localization.core.motion.odometry import OdometryModel
from ekf_localization.core.settings.definitions import Settings

POSE, MOUNT = Pose(1, -2, 0.3), Pose(0.4, -0.2, 0.7)
MOVES = [(0.3, 0, 0), (0.2, 0.05, 0.3), (0, 0, -0.4), (-0.2, 0, 0.1), (0.01, 0, 1e-9)]
STEPS = [
    OdometryModel(Settings()).step(OdometryChange(n * SECOND, (n + 1) * SECOND, Pose(*move), 0, 0))
    for n, move in enumerate(MOVES)
]


def summed(terms):
    return functools.reduce(lambda travel, step: travel.extended(step, terms), STEPS, Travel())


def travelled(values):
    return Linearizer().motion(values[:3], POSE[:2], None, summed(values[3:]), (1.0,) * NOISE_PARTS)


@pytest.mark.parametrize("terms", [(0, 0, 0, 0), (0.04, -0.06, 0.03, 0.02)])
def test_the_slopes_of_travel_match_finite_differences(terms):
    values = (*POSE, *terms)
    numerical = slopes(lambda at: travelled(at)[0], values)
    np.testing.assert_allclose(travelled(values)[1], numerical.T.ravel(), atol=1e-7)


def test_summed_travel_has_the_noise_of_the_plain_prediction():
    end, _, noise = travelled((*POSE, 0, 0, 0, 0))
    plain = kalman.predict(Belief(POSE, NO_SPREAD), STEPS)
    assert end == pytest.approx(plain.pose)
    # It leaves out the correlation of forward and sideways noise within one curved step.
    assert noise == pytest.approx(plain.covariance, abs=0.05 * plain.covariance[0])


@pytest.mark.parametrize("kind", ["point", "point_behind", "range", "bearing", "wall"])
def test_the_sensor_model_matches_finite_differences(kind):
    timing = sensor_model.Timing(0.08, (0.6, 0.1, -0.4))
    values = (*POSE, 0.02, 0.03, 0.04, 0.2, 0.02, -0.03, 0.2)
    if kind == "wall":
        feature = Wall((0, 3), (4, 2))
        seen = segment(feature.start, feature.end, POSE, MOUNT, (1e-4, 1e-4, 1e-3))
        reading = WallReading.of(seen, MOUNT, 0.03)
    else:
        feature = Landmark(-2, -3) if kind == "point_behind" else Landmark(4, 0, z=2)
        reading = PointReading(None if kind == "bearing" else 3.0, 0.0, 0.01, 0.01, None, MOUNT)
        # The range is expanded about the measured bearing, so it is exact where that one fits.
        fitting = -sensor_model.expect([(reading, feature)], timing, values).residuals[1]
        reading = reading._replace(bearing=None if kind == "range" else fitting)
    pairs = [(reading, feature)]
    numerical = -slopes(lambda at: sensor_model.expect(pairs, timing, at).residuals, values)
    jacobian = sensor_model.expect(pairs, timing, values).slopes
    np.testing.assert_allclose(jacobian, numerical.ravel(), atol=1e-7)


@pytest.mark.parametrize("false_one", [None, 0, 2])
def test_the_correction_matches_filterpy_without_the_false_reading(false_one):
    update, chance = pytest.importorskip("filterpy.kalman").update, np.random.default_rng(0)
    mean, covariance = chance.normal(size=9), random_covariance(chance, 9)
    jacobian, noise, residual = (
        chance.normal(size=(6, 9)),
        np.eye(6) / 100,
        chance.normal(0, 0.05, 6),
    )
    kept = np.repeat(np.arange(3) != false_one, 2)
    residual[~kept] = 5.0
    rows = Rows(
        residual, jacobian, noise.diagonal().tolist(), list(smoother.NOBODY) * 6, [13.8] * 3
    )
    state, _, judgements, _ = correct(State(mean, covariance, tuple(mean[:2])), rows, soften=False)
    step, expected = update(
        np.zeros(9), covariance, residual[kept], noise[np.ix_(kept, kept)], jacobian[kept]
    )
    assert [accepted for accepted, _, _ in judgements] == kept[::2].tolist()
    # The pose takes its step along an arc.
    np.testing.assert_allclose(
        state.mean - mean, [*arc_end(*step[:3]), *step[3:]], rtol=0, atol=1e-9
    )
    np.testing.assert_allclose(state.covariance, expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("size", [3, 8])
def test_the_unscented_transform_matches_filterpy(size):
    filterpy = pytest.importorskip("filterpy.kalman")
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
    """The log likelihood and the records of a run over a pose and two biases."""
    chance, records, total = np.random.default_rng(0), [], 0.0
    mean, covariance = np.zeros(5), np.eye(5) / 10
    travel = summed((0,) * 4)
    parts = travel.noise_parts()

    def source(first):
        one, other = scales[first : first + 2] * (0.02, 0.05)
        return one + other, (first, one / (one + other), other / (one + other))

    renewal, bias_owners = zip(source(9), source(11), strict=True)
    white, owners = zip(source(5), source(7), strict=True)
    for _ in range(8):
        transition, lift = np.eye(5) + chance.normal(0, 0.1, (5, 5)), chance.normal(size=(3, 3))
        mean, covariance = transition @ mean, transition @ covariance @ transition.T
        covariance[:3, :3] += (
            lift @ as_matrix(scales[:NOISE_PARTS] @ np.reshape(parts, (-1, 6))) @ lift.T
        )
        covariance[3:, 3:] += np.diag(renewal)
        moved = smoother.Moved(transition.T, tuple(lift.ravel()), travel, list(renewal))
        jacobian = chance.normal(size=(2, 5))
        residual = chance.normal(size=2) - jacobian @ mean
        spread = jacobian @ covariance @ jacobian.T + np.diag(white)
        total -= (residual @ np.linalg.solve(spread, residual) + np.linalg.slogdet(spread)[1]) / 2
        rows = Rows(residual, jacobian, list(white), list(sum(owners, ())), [np.inf])
        state, _, _, (record,) = correct(State(mean, covariance, (0, 0)), rows, soften=False)
        mean, covariance = mean + record.gain @ residual, state.covariance
        records.append((moved, list(sum(bias_owners, ())), [record]))
    return total, records


def test_shown_less_expected_noise_is_the_slope_of_the_log_likelihood():
    scales = np.linspace(0.5, 2, 13)
    shown, expected = smoother.tally(linear_filter(scales)[1], scales)
    numerical = slopes(lambda logs: linear_filter(np.exp(logs))[0], np.log(scales))
    np.testing.assert_allclose((shown - expected) / 2, numerical, atol=1e-6)
