import math

import numpy as np
import pytest
from core.world import slopes

from ekf_localization.core.measurement.pose_fix import PoseFix

POSE = 1.0, 2.0, 3.1
CORRELATED = np.array([[4.0, 2.5, 0.8], [2.5, 3.0, -0.2], [0.8, -0.2, 1.0]]) / 100


def fix_of(covariance):
    return PoseFix.of(POSE, covariance, 0.1, 0.2)


def information(fix):
    _, H = residual_and_jacobian(fix, POSE)
    return H.T / np.sum(fix.variances(), axis=1) @ H


def residual_and_jacobian(fix, sensor):
    linearized = fix.linearize(sensor, (), None)
    return np.array(linearized.residual), np.array(linearized.jacobian)


def test_independent_rows_hold_all_that_a_correlated_covariance_says():
    assert information(fix_of(CORRELATED)) == pytest.approx(np.linalg.inv(CORRELATED))


def test_the_jacobian_is_right_and_the_heading_wraps():
    fix, sensor = fix_of(CORRELATED), (1.1, 1.8, -3.1)
    residual, H = residual_and_jacobian(fix, sensor)
    assert residual[2] == pytest.approx(6.2 - math.tau)
    assert pytest.approx(H) == -slopes(lambda at: residual_and_jacobian(fix, at)[0], sensor)


@pytest.mark.parametrize(("xx", "xy"), [(1.01, 0.01), (0.99, 0.01), (1.0, -0.01)])
def test_rows_keep_their_meaning_while_the_principal_axes_swing(xx, xy):
    fix = fix_of([[xx, xy, 0], [xy, 1, 0], [0, 0, 1]])
    assert np.array(fix.weights) == pytest.approx(np.eye(3), abs=0.01)


@pytest.mark.parametrize("variance", [0.0, -1.0, math.nan, math.inf])
def test_a_variance_that_is_not_stated_is_the_settings(variance):
    stated = CORRELATED.copy()
    stated[2, 2] = stated[0, 0] = variance
    assert information(fix_of(stated)) == pytest.approx(np.diag([100, 1 / 0.03, 25]))


@pytest.mark.parametrize("variance", [1e3, 99999.0, 1e308])
@pytest.mark.parametrize("axis", range(3))
def test_a_huge_variance_leaves_that_axis_unmeasured(axis, variance):
    stated, others = CORRELATED.copy(), np.ix_(*[np.delete(range(3), axis)] * 2)
    stated[axis, axis] = variance
    expected = np.zeros((3, 3))
    expected[others] = np.linalg.inv(CORRELATED[others])
    assert information(fix_of(stated)) == pytest.approx(expected)


@pytest.mark.parametrize("xy", [2.0, 1e308, math.nan, math.inf])
def test_an_impossible_correlation_is_left_out(xy):
    assert fix_of([[1, xy, 0], [xy, 1, 0], [0, 0, 1]]) == fix_of(np.eye(3)) != fix_of(CORRELATED)
