"""From a laser scan to the walls and poles that it shows."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ekf_localization.core.measurement.scan_features import Pole, ScanFeatures
from ekf_localization.scan.poles import depth_steps, find_round_poles
from ekf_localization.scan.range_noise import LEAST_SIGMA, MOST_SIGMA
from ekf_localization.scan.reflectors import bright_returns, find_flat_reflectors
from ekf_localization.scan.returns import returns_of
from ekf_localization.scan.scan import Scan
from ekf_localization.scan.segments import find_segments


def extract(
    scan: Scan,
    *,
    range_sigma: float | None = None,
    pole_radii: Sequence[float] = (),
    find_walls: bool = True,
    find_poles: bool = True,
    reflector_intensity: float | None = None,
) -> ScanFeatures:
    """The features, in the scanner's upright frame at the instant of the first beam.

    A segment runs counter-clockwise from `start` to `end`, so the scanner is on its left.
    `range_sigma` and `reflector_intensity` are found from the scan unless given. Poles are
    found by shape only if they fit one of `pole_radii`, where 0 stands for any small radius.
    A scan that makes no sense shows nothing.
    """
    if range_sigma is not None:
        range_sigma = min(max(range_sigma, LEAST_SIGMA), MOST_SIGMA) if range_sigma > 0 else None
    # Degenerate fits give infinities, and are dropped for that at the end.
    with np.errstate(all="ignore"):
        returns = returns_of(scan, range_sigma)
        if returns is None:
            return ScanFeatures([], [])
        poles: list[Pole] = []
        taken = np.zeros(len(returns.range), dtype=bool)
        if find_poles:
            steps, bright = depth_steps(returns), bright_returns(returns, reflector_intensity)
            poles, taken = find_round_poles(returns, steps, pole_radii, bright)
            poles += find_flat_reflectors(returns, steps, bright & ~taken)
        return ScanFeatures(find_segments(returns, taken) if find_walls else [], poles)
