import math

import numpy as np
from pytest import approx

from ekf_localization.offline.analysis.scoring import anchored, score, truth_at

SECOND = 10**9
UNKNOWN = [math.nan] * 3


def test_figures_worked_out_on_paper():
    poses = [[3, 4, math.pi - 0.05], [0, 1, 0], [0, 0, 0], [9, 9, 9]]
    truth = [[0, 0, 0.05 - math.pi], [0, 0, 0], [0, 0, 0], UNKNOWN]
    result = score(poses, [np.eye(3)] * 4, truth)
    assert result.estimate == approx((math.sqrt(26 / 3), 1, 5, 0.1 / math.sqrt(3)))
    assert (result.poses, result.coverage, result.median_nees) == approx((3, 2 / 3, 1))
    assert result.odometry is None and score(poses[:1], [np.eye(3)], [UNKNOWN]) is None


def test_an_honest_covariance_covers_95_percent():
    covariance = np.array([[4, 1.5, 0.1], [1.5, 1, 0], [0.1, 0, 0.02]])
    errors = np.random.default_rng(1).multivariate_normal(np.zeros(3), covariance, 20_000)
    result = score(errors, [covariance] * len(errors), np.zeros_like(errors))
    assert result.coverage == approx(0.95, abs=0.005) and result.median_nees == approx(
        2.37, abs=0.06
    )


def test_odometry_is_anchored_at_the_first_known_pose():
    moved = anchored([[4, 0, 0], [5, 0, 0], [6, 0, 0]], [UNKNOWN, [1, 1, math.pi / 2], [0, 0, 0]])
    assert moved == approx(np.array([[1, y, math.pi / 2] for y in range(3)]))


def test_truth_turns_the_short_way_and_is_not_extrapolated():
    start = 1_700_000_000 * SECOND
    offsets = [-SECOND // 10, -100, SECOND // 4, SECOND, SECOND + SECOND // 10]
    found = truth_at(np.add(start, offsets), [start + SECOND, start], [[4, 0, -3], [0, 0, 3]])
    quarter = 3 + (math.tau - 6) / 4
    expected = [UNKNOWN, [0, 0, 3], [1, 0, quarter], [4, 0, -3], UNKNOWN]
    assert found == approx(np.array(expected), nan_ok=True)
    assert np.isnan(truth_at([start], [], [])).all()
