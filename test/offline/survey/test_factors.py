"""The smoother's Jacobians and its solver, against plain numerical ones."""

import numpy as np
import pytest

pytest.importorskip("rosbags")

from offline.survey.drives import Drive

from ekf_localization.offline.survey.linear_system import LinearSystem
from ekf_localization.offline.survey.surveyor import solve


@pytest.fixture(scope="module")
def solution(tmp_path_factory):
    recorder = Drive(tmp_path_factory.mktemp("drive"), duration=12).recorded()
    return solve(recorder.longest_drive, recorder.settings, lambda _: None)


def system_at(smoother, values):
    factors = smoother.factors(values)
    weights = [np.ones(each.residuals.shape) for each in factors]
    residuals = np.concatenate([each.residuals.ravel() for each in factors])
    return LinearSystem(factors, weights, smoother.columns(values)), residuals


def test_the_jacobian_predicts_how_the_residuals_change(solution):
    smoother, values = solution.smoother, solution.values
    columns, (system, before) = smoother.columns(values), system_at(smoother, values)
    step = 1e-6 * np.random.default_rng(0).normal(size=columns.size)
    _, after = system_at(smoother, smoother._stepped(values, step, columns))
    # Not exactly: a stamp error acts through a velocity whose jitter is evened out.
    predicted = system.J @ step
    assert np.linalg.norm(before - after - predicted) < 0.05 * np.linalg.norm(predicted)


def test_the_banded_solver_agrees_with_a_dense_one(solution):
    system, residuals = system_at(solution.smoother, solution.values)
    dense = np.linalg.lstsq(system.J.toarray(), residuals, rcond=None)[0]
    assert system.step() == pytest.approx(dense, abs=1e-4)
