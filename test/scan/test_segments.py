import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.ray_casting import cast, outline
from benchmarks.scan_speed import cluttered_scan
from ekf_localization.scan.extraction import extract
from ekf_localization.scan.returns import returns_of
from ekf_localization.scan.scan import MAX_BEAMS, Scan

ROOM = outline([-2 - 1.5j, 3 - 1.5j, 3 + 2.5j, -2 + 2.5j])
LINES = [(0, 3), (math.pi / 2, 2.5), (math.pi, 2), (-math.pi / 2, 1.5)]


def scan_of(walls, discs=(), beams=720, noise=0.01, seed=0):
    step = math.tau / beams
    ranges = cast(step * np.arange(beams), walls, discs)
    return Scan(ranges + np.random.default_rng(seed).normal(0, 1, beams) * noise, 0, step)


def errors(segments, lines=LINES):
    """For each line, the error of the one segment on it, and that segment."""
    assert len(segments) == len(lines)
    for alpha, r in lines:
        found = min(segments, key=lambda each: abs(math.remainder(each.alpha - alpha, math.tau)))
        yield np.array([math.remainder(found.alpha - alpha, math.tau), found.r - r]), found


def worst(segments, lines=LINES):
    return max(np.abs(error).max() for error, _ in errors(segments, lines))


@pytest.mark.parametrize(
    ("beams", "noise", "quantum"), [(180, 0.004, 0.01), (360, 0.03, 0.001), (1440, 0.01, 1e-6)]
)
def test_the_covariance_matches_the_errors(beams, noise, quantum):
    scores = []
    for seed in range(100):
        turn = np.exp(0.37j * seed)
        scan = scan_of([(a * turn, b * turn) for a, b in ROOM], (), beams, noise, seed)
        scan.ranges[:] = np.rint(scan.ranges / quantum) * quantum
        segments = extract(scan).segments
        if len(segments) > len(LINES):
            continue  # Rarely, heavy noise leaves a wall in two.
        for error, found in errors(segments, [(alpha + 0.37 * seed, r) for alpha, r in LINES]):
            aa, ar, rr = found.covariance
            scores.append(error @ np.linalg.solve([[aa, ar], [ar, rr]], error))
    assert len(scores) >= 97 * len(LINES)
    assert 1.5 < np.mean(scores) < 2.4


def test_noise_that_grows_with_range_is_followed():
    scan = scan_of(ROOM, noise=0)
    sigma = 0.003 * scan.ranges**2
    scan.ranges[:] += np.random.default_rng(0).normal(0, sigma)
    returns = returns_of(scan, None)
    assert np.median(np.abs(np.log(returns.sigma / (0.003 * returns.range**2)))) < 0.2


def test_a_given_sigma_sets_the_covariance():
    small, large = (extract(scan_of(ROOM, noise=0), range_sigma=each) for each in (0.01, 0.02))
    ratio = large.segments[0].covariance[2] / small.segments[0].covariance[2]
    assert ratio == pytest.approx(4, rel=0.1)


def test_corners_are_not_rounded_and_the_seam_is_joined():
    segments = extract(scan_of(ROOM, noise=0), range_sigma=0.03).segments
    assert worst(segments) < 1e-6
    _, across_the_seam = next(errors(segments))
    assert across_the_seam.start == pytest.approx((3, -1.5), abs=0.1)
    assert across_the_seam.end == pytest.approx((3, 2.5), abs=0.1)


def test_a_wall_is_one_behind_people_and_they_are_no_walls():
    people = [(2 + 0.3j, 0.2), (1.6 - 0.5j, 0.25), (0.2 + 1.2j, 0.2), (-1 + 0j, 0.3)]
    for seed in range(10):
        assert worst(extract(scan_of(ROOM, people, seed=seed)).segments) < 0.01


@pytest.mark.parametrize("beyond", [[], [(6 - 3j, 6 + 3j)]])
def test_a_doorway_parts_a_wall(beyond):
    segments = extract(scan_of([(2 - 2j, 2 - 0.4j), (2 + 0.4j, 2 + 2j), *beyond])).segments
    ends = sorted((each.start[1], each.end[1]) for each in segments if each.r < 3)
    assert np.array(ends) == pytest.approx(np.array([(-2, -0.4), (0.4, 2)]), abs=0.1)


def test_mixed_pixels_and_empty_beams_are_dropped():
    scan = scan_of(ROOM, [(1.5 + 0.5j, 0.2)], beams=1440)
    for edge in np.flatnonzero(np.abs(np.diff(scan.ranges)) > 0.5):
        scan.ranges[edge - 3 : edge + 4] = np.linspace(*scan.ranges[[edge - 3, edge + 3]], 7)
    scan.ranges[::17], scan.ranges[5::31], scan.ranges[9::43] = math.nan, 0, math.inf
    assert worst(extract(scan).segments) < 0.005


def test_readings_at_the_limit_are_no_returns():
    ranges = np.minimum(scan_of(ROOM[:1], noise=0).ranges, np.float32(5.6))
    scan = Scan(ranges, 0, math.tau / 720, 0.1, 5.6)
    assert returns_of(scan, None).range.max() < 3.5


@pytest.mark.parametrize("upside_down", [False, True])
@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("velocity", [(0, 0, 0), (1.0, 0.3, 1.5)])
def test_reversed_inverted_and_moving_scanners_give_the_same_lines(upside_down, way, velocity):
    step, tick = way * math.tau / 360, 0.1 / 360
    times = tick * np.arange(360)
    heading = velocity[2] * times
    places = np.cumsum(complex(*velocity[:2]) * np.exp(1j * heading) * tick * (times > 0))
    bearings = (0.4 + step * np.arange(360)) * (-1 if upside_down else 1)
    ranges = cast(bearings + heading, ROOM, origin=places)
    scan = Scan(ranges, 0.4, step, time_increment=tick, upside_down=upside_down, velocity=velocity)
    assert worst(extract(scan).segments) < 1e-4


def test_a_scan_over_the_limit_is_thinned():
    scan = scan_of(ROOM, beams=3 * MAX_BEAMS)
    assert len(returns_of(scan, None).range) == MAX_BEAMS
    assert worst(extract(scan).segments) < 0.002


def test_each_kind_can_be_turned_off():
    scan = cluttered_scan(1000, 0)
    walls, poles = (extract(scan, **{off: False}) for off in ("find_poles", "find_walls"))
    assert walls.segments and poles.poles and not walls.poles and not poles.segments


def mostly(usual):
    return st.one_of(st.just(usual), st.just(usual), st.floats())


@settings(max_examples=200, deadline=None)
@given(
    st.sampled_from([0, 1, 3, 7, 100, 360]),
    st.lists(st.tuples(st.integers(0, 359), st.integers(1, 40), st.floats()), max_size=8),
    st.tuples(mostly(0.0), mostly(math.tau / 360), mostly(0.1), mostly(30.0)),
    st.tuples(mostly(1e-4), st.booleans(), st.tuples(mostly(1.0), mostly(0.0), mostly(1.0))),
    st.tuples(mostly(None), st.lists(mostly(0.0), max_size=3), mostly(None)),
)
def test_no_numbers_raise_or_give_nonsense(beams, faults, geometry, motion, options):
    whole = cluttered_scan(360, 1)
    ranges, intensities = whole.ranges, whole.intensities
    for first, count, value in faults:
        ranges[first : first + count] = intensities[first // 2 : first // 2 + count] = value
    scan = Scan(ranges[:beams], *geometry, intensities[:beams], *motion)
    sigma, radii, threshold = options
    found = extract(scan, range_sigma=sigma, pole_radii=radii, reflector_intensity=threshold)
    for alpha, r, (aa, ar, rr), start, end in found.segments:
        assert np.isfinite([alpha, r, aa, ar, rr, *start, *end]).all()
        assert r >= 0 and aa > 0 and aa * rr > ar * ar
    for pole in found.poles:
        assert np.isfinite(pole).all() and min(pole.range, pole.range_sigma, pole.bearing_sigma) > 0
