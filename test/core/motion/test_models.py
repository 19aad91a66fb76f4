import numpy as np
import pytest
from core.world import MODELS, SECOND, WHEELS, moved, slopes

from ekf_localization import Pose
from ekf_localization.core.geometry import ORIGIN, compose
from ekf_localization.core.motion import terms
from ekf_localization.core.motion.dead_reckoning import DeadReckoning
from ekf_localization.core.motion.model import OdometryChange
from ekf_localization.core.motion.odometer import Increment
from ekf_localization.core.motion.registry import MOTION_MODELS
from ekf_localization.core.settings.parser import parse_settings

# A series gives way to the closed form at a turn of 1e-3.
every_turn = pytest.mark.parametrize("turn", [0.0, 1e-12, -1e-6, 0.999e-3, 1.001e-3, 0.3, -2.5])
every_model = pytest.mark.parametrize("name", MODELS)


def model_of(name):
    return MOTION_MODELS[name](parse_settings(WHEELS))


def change_of(forward, turn, sideways=0.0):
    x, y, _ = moved(Pose(), forward, turn)
    return OdometryChange(1.0, Pose(x, y + sideways, turn), forward, turn)


@every_model
@every_turn
def test_the_jacobian_matches_finite_differences(name, turn):
    model, pose = model_of(name), (1, -2, 0.8)
    for forward in (0.7, 0.0, -0.4):
        control = model.control(change_of(forward, turn, sideways=0.1))
        numerical = slopes(lambda at: model.move(at[:3], at[3:]), pose + control)
        jacobian = model.jacobian(pose, control, model.move(pose, control))
        np.testing.assert_allclose(jacobian, numerical, atol=1e-8)


@pytest.mark.parametrize("name", ["odometry", "velocity", "wheels"])
@every_turn
def test_an_arc_is_followed_exactly(name, turn):
    model, change = model_of(name), change_of(-0.7, turn)
    end = model.move(ORIGIN, model.control(change))
    assert end == pytest.approx(change.displacement, abs=1e-12)


@every_model
@every_turn
def test_one_control_stands_for_any_displacement(name, turn):
    model, end = model_of(name), (0.4, -0.1, turn)
    assert model.move(ORIGIN, model.control_to(end)) == pytest.approx(end, abs=1e-12)


def test_the_jacobian_by_the_terms_matches_finite_differences():
    control, values = (0.3, 0.05, -0.2), (0.04, -0.06, 0.03, 0.02)
    numerical = slopes(lambda at: terms.corrected(control, 0.15, at), values)
    np.testing.assert_allclose(terms.by_terms(control, 0.15, values), numerical, atol=1e-8)


def test_the_parts_of_a_step_add_up_to_it():
    odometry = DeadReckoning(model_of("odometry"), 0)
    start, end = odometry.newest, odometry.extend(SECOND, (0.7, 0.2, 1.2))
    middle = odometry.at(SECOND // 3)
    whole, first, second = Increment(start, end), Increment(start, middle), Increment(middle, end)
    assert first.displacement == pytest.approx(odometry.model.move(ORIGIN, (0.7 / 3, 0.2 / 3, 0.4)))
    assert compose(first.displacement, second.displacement) == pytest.approx(whole.displacement)
    assert 3 * first.variances == pytest.approx(whole.variances)
