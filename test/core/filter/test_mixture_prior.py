import pytest
from scipy.stats import norm

from ekf_localization.core.filter.mixture_prior import reweighed


@pytest.mark.parametrize(("seen", "noise"), [(0.0, 0.01), (0.15, 0.001), (0.5, 0.04), (-3.0, 4.0)])
@pytest.mark.parametrize("other", [0.25, 1e-4])
def test_it_gives_what_a_filter_with_the_other_prior_would(seen, noise, other):
    prior, chance = 0.003, 0.05
    gain = prior / (prior + noise)
    got = reweighed(gain * seen, gain * noise, prior, other, chance)
    usual, unusual = (norm.pdf(seen, scale=(each + noise) ** 0.5) for each in (prior, other))
    assert got.value == pytest.approx(seen * other / (other + noise))
    assert got.probability == pytest.approx(
        chance * unusual / (chance * unusual + (1 - chance) * usual)
    )
