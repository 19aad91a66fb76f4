import cmath
import math

import numpy as np
import pytest

from benchmarks.datasets import lego
from benchmarks.ray_casting import cast, outline
from ekf_localization.scan.extraction import extract
from ekf_localization.scan.scan import Scan

ROOM = outline([-6 - 6j, 6 - 6j, 6 + 6j, -6 + 6j])
STEP = math.tau / 720
BEARINGS = STEP * np.arange(720)


def poles(discs=(), walls=ROOM, intensities=(), seed=0, **options):
    ranges = cast(BEARINGS, walls, discs) + np.random.default_rng(seed).normal(0, 0.01, 720)
    return extract(Scan(ranges, 0, STEP, intensities=intensities), **options).poles


def place(pole):
    return cmath.rect(pole.range, pole.bearing)


@pytest.mark.parametrize(("radius", "radii"), [(0.05, [0.05, 0.3]), (0.3, [0.05, 0.3]), (0.1, [0])])
def test_centres_are_unbiased_and_sigmas_honest(radius, radii):
    random, scores = np.random.default_rng(1), []
    for seed in range(200):
        distance, bearing = random.uniform(1, 4), random.uniform(-math.pi, math.pi)
        for pole in poles([(cmath.rect(distance, bearing), radius)], seed=seed, pole_radii=radii):
            off = math.remainder(pole.bearing - bearing, math.tau)
            scores.append(((pole.range - distance) / pole.range_sigma, off / pole.bearing_sigma))
    assert 190 <= len(scores) <= 200
    assert np.abs(np.mean(scores, axis=0)).max() < 0.35
    assert np.all((np.std(scores, axis=0) > 0.5) & (np.std(scores, axis=0) < 1.2))


@pytest.mark.parametrize("walls", [ROOM, []])
def test_a_pole_on_the_seam_is_one_pole(walls):
    (pole,) = poles([(2 + 0j, 0.1)], walls, pole_radii=[0.1])
    assert abs(place(pole) - 2) < 0.015 and pole.radius == 0.1


def test_people_and_boards_are_not_poles():
    board = (-2 - 0.15j, -2 + 0.15j)
    assert not poles([(2j, 0.3)], [*ROOM, board], pole_radii=[0.15])


def test_a_partly_hidden_pole_is_never_misplaced():
    found = []
    for edge in np.linspace(-0.05, 0.1, 30):
        screen = (1 + 1j * edge, 1 + 1j)
        found.append(poles([(2 + 0j, 0.1)], [*ROOM, screen], pole_radii=[0.1]))
    assert found[-1] and all(abs(place(pole) - 2) < 0.02 for each in found for pole in each)


def tape(level):
    """On the wall at x = 6, around y = 3."""
    lit = (np.abs(6 * np.tan(BEARINGS) - 3) < 0.1) & (np.cos(BEARINGS) > 0)
    return np.where(lit, level, np.random.default_rng(0).normal(100, 8, 720))


def test_a_flat_reflector_is_found_by_brightness():
    (pole,) = poles(intensities=tape(900))
    assert abs(place(pole) - (6 + 3j)) < 0.05 and pole.radius == 0


def test_a_threshold_overrules_the_automatic_one():
    assert not poles(intensities=tape(160))
    assert len(poles(intensities=tape(160), reflector_intensity=150)) == 1
    assert not poles(intensities=tape(900), reflector_intensity=1000)


def test_a_bright_pole_is_given_once_and_by_its_centre():
    discs = [(3j, 0.05)]
    intensities = np.where(cast(BEARINGS, ROOM, discs) < 4, 255, 0)
    (pole,) = poles(discs, intensities=intensities, pole_radii=[0.05])
    assert abs(place(pole) - 3j) < 0.02


def test_shiny_real_cylinders_are_found(datasets):
    run = lego.load(datasets)
    x, y, yaw = lego.SCANNER_START
    found = extract(run.scan(0), pole_radii=[0.055]).poles
    seen = np.array([complex(x, y) + place(each) * cmath.exp(1j * yaw) for each in found])
    known = run.landmark_map.positions @ (1, 1j)
    # The start pose is only roughly known, so it is the distances between them that are compared.
    seen = seen[np.abs(seen[:, None] - known).argmin(axis=0)]
    assert len(found) == 6
    assert np.abs(seen[:, None] - seen) == pytest.approx(np.abs(known[:, None] - known), abs=0.15)
