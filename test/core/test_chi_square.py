import math

import pytest

from ekf_localization.core.chi_square import chi_square_quantile


@pytest.mark.parametrize("dof", [1, 2, 3, 4, 7, 21, 150])
def test_quantiles_match_scipy(dof):
    chi2 = pytest.importorskip("scipy.stats").chi2
    for probability in (0.025, 0.5, 0.95, 0.999, 1 - 1e-7):
        assert chi_square_quantile(probability, dof) == pytest.approx(chi2.ppf(probability, dof))


def test_certainty_is_no_gate_at_all():
    assert chi_square_quantile(1.0, 2) == math.inf
