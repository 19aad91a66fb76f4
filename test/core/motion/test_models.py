import numpy as np
import pytest
from core.world import MODELS, SECOND, WHEELS, moved, random_covariance, slopes

from ekf_localization import Pose
from ekf_localization.core import kalman
from ekf_localization.core.belief import Belief, as_matrix, from_matrix
from ekf_localization.core.geometry import compose
from ekf_localization.core.motion.model import OdometryChange
from ekf_localization.core.motion.registry import MOTION_MODELS
from ekf_localization.core.settings.parser import parse_settings

# The series give way to the closed forms at a turn of 1e-3.
every_turn = pytest.mark.parametrize("turn", [0.0, 1e-12, -1e-6, 0.999e-3, 1.001e-3, 0.3, -2.5])
every_model = pytest.mark.parametrize("name", MODELS)


def model_of(name):
    return MOTION_MODELS[name](parse_settings(WHEELS))


def change_of(forward, turn, sideways=0.0):
    x, y, _ = moved(Pose(), forward, turn)
    return OdometryChange(0, SECOND, Pose(x, y + sideways, turn), forward, turn)


@every_model
@every_turn
def test_the_jacobian_matches_finite_differences(name, turn):
    model = model_of(name)
    for forward in (0.7, 0.0, -0.4):
        control = model.control(change_of(forward, turn, sideways=0.1))
        numerical = slopes(model.displacement, control)
        np.testing.assert_allclose(np.transpose(model.jacobian(control)), numerical, atol=1e-8)


@pytest.mark.parametrize("name", ["odometry", "velocity", "wheels"])
@every_turn
def test_an_arc_is_followed_exactly(name, turn):
    change = change_of(-0.7, turn)
    assert model_of(name).step(change).displacement == pytest.approx(change.displacement, abs=1e-12)


@every_model
def test_the_prediction_matches_filterpy(name):
    predict = pytest.importorskip("filterpy.kalman").predict
    model, change, pose = model_of(name), change_of(0.7, 0.4), Pose(1, -2, 0.8)
    control, covariance = model.control(change), random_covariance(np.random.default_rng(0), 3)
    by_pose = slopes(lambda at: compose(at, model.displacement(control)), pose, 1e-5)
    by_control = slopes(lambda at: compose(pose, model.displacement(at)), control, 1e-5)
    noise = by_control @ np.diag(model.variances(control, 1.0)) @ by_control.T
    _, expected = predict(np.zeros(3), covariance, by_pose, noise)
    got = kalman.predict(Belief(pose, from_matrix(covariance)), [model.step(change)])
    assert got.pose == pytest.approx(compose(pose, model.displacement(control)))
    np.testing.assert_allclose(as_matrix(got.covariance), expected, rtol=0, atol=1e-9)


def test_the_parts_of_a_step_add_up_to_it():
    step = model_of("odometry").step(change_of(0.7, 1.2, sideways=0.2))
    first, second = step.clipped(0, SECOND // 3), step.clipped(SECOND // 3, SECOND)
    assert compose(first.displacement, second.displacement) == pytest.approx(step.displacement)
    assert np.add(first.noise, second.noise) == pytest.approx(step.noise)
