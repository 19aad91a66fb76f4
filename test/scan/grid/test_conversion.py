import cmath
import math

import numpy as np
import pytest

from benchmarks.grid_walls import offsets
from ekf_localization.core.maps.occupancy_grid import FREE, OCCUPIED, UNKNOWN, OccupancyGrid
from ekf_localization.scan.grid.conversion import map_from_grid

CELL = 0.05
PLACES = CELL * (np.arange(200) + 0.5 + 1j * (np.arange(200)[:, None] + 0.5))
CENTRE = 5.01 + 4.98j


def convert(occupied, free=True, origin=(0, 0, 0)):
    cells = np.where(occupied, OCCUPIED, np.where(free, FREE, UNKNOWN)).astype(np.uint8)
    return map_from_grid(OccupancyGrid(cells, CELL, origin))


def outside(turn):
    """How far each cell is outside a room of 6 by 4 m."""
    local = (PLACES - CENTRE) / cmath.exp(1j * turn)
    return np.maximum(np.abs(local.real) - 3, np.abs(local.imag) - 2)


def assert_is_the_room(walls, turn, within):
    assert len(walls) == 4
    for wall in walls:
        start, end = (
            (complex(*each) - CENTRE) / cmath.exp(1j * turn) for each in (wall.start, wall.end)
        )
        along = (end - start) / abs(end - start)
        half, length = (2, 6) if abs(along.real) > 0.7 else (3, 4)
        side = complex(round(along.real), round(along.imag))
        # The middle of the room is on the left.
        errors = [abs((each / side).imag + half) for each in (start, end)]
        assert wall.side == "left" and max(errors) < min(within, 2 * wall.sigma)
        assert abs(end - start) == pytest.approx(length, abs=0.5)
        assert wall.sigma < CELL


@pytest.mark.parametrize("turn", [0.03, 0.4, math.pi / 4 + 0.02, 2.0])
@pytest.mark.parametrize("cells", [1, 2, 3])
def test_a_mappers_wall_is_at_the_middle_of_its_cells(turn, cells):
    walls = convert(np.abs(outside(turn)) < cells * CELL / 2, outside(turn) < 0).walls
    assert_is_the_room(walls, turn, 0.015)


@pytest.mark.parametrize("turn", [0.03, 0.4, math.pi / 4 + 0.02])
def test_a_drawn_wall_is_at_its_edge(turn):
    walls = convert((outside(turn) > 0) & (outside(turn) < 0.3), outside(turn) < 0).walls
    assert_is_the_room(walls, turn, 0.01)


@pytest.mark.parametrize("seed", range(4))
def test_ragged_dotted_walls_stay_whole(seed):
    random, turn = np.random.default_rng(seed), 0.1 + 0.3 * seed
    hit = np.abs(outside(turn) + random.normal(0, 0.015, PLACES.shape)) < 0.6 * CELL
    walls = convert(hit & (random.random(PLACES.shape) < 0.7), outside(turn) < 0).walls
    assert_is_the_room([each for each in walls if math.dist(each.start, each.end) > 1], turn, 0.03)


def test_a_partition_has_two_sides_and_its_doorway_is_open():
    occupied = np.zeros(PLACES.shape, dtype=bool)
    occupied[100, 20:80] = occupied[100, 96:160] = True
    ends = sorted((wall.start, wall.end) for wall in convert(occupied).walls)
    wanted = [[(a, 5.025), (b, 5.025)] for a, b in ((1, 4), (4, 1), (4.8, 8), (8, 4.8))]
    assert np.array(ends) == pytest.approx(np.array(wanted))


def test_a_recess_of_three_cells_is_its_own_wall():
    top = np.where(np.abs(PLACES.real - 5) < 1, 5.15, 5.0)
    walls = convert(PLACES.imag > top).walls
    heights = sorted(each[1] for wall in walls for each in (wall.start, wall.end))
    assert heights == pytest.approx([5, 5, 5, 5, 5.15, 5.15])


@pytest.mark.parametrize("share", [0, 0.02, 0.1, 0.3, 1])
def test_clutter_gives_nothing(share):
    found = convert(np.random.default_rng(0).random(PLACES.shape) < share)
    assert not found.walls and not found.landmarks


def test_round_blobs_are_poles_and_square_ones_are_not():
    square = PLACES - (2 + 2j)
    occupied = np.maximum(np.abs(square.real), np.abs(square.imag)) < 0.2
    occupied |= np.abs(np.abs(PLACES - CENTRE) - 0.2) < CELL / 2
    (pole,) = convert(occupied, origin=(1, 2, math.pi / 2)).landmarks
    assert (pole.x, pole.y, pole.radius) == pytest.approx((1 - 4.98, 2 + 5.01, 0.2), abs=0.015)


def test_a_real_grid_explains_scans_that_it_was_not_drawn_from(datasets):
    found = offsets(datasets)
    assert len(found) > 1500 and np.isfinite(found).mean() > 0.85
    assert abs(np.nanmean(found)) < CELL / 2
