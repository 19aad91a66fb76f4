import cmath
import dataclasses

import numpy as np
import pytest
from pytest import approx
from scipy import ndimage

from benchmarks.floors import FLAT
from ekf_localization.core.maps.distance_field import DistanceField
from ekf_localization.core.maps.occupancy_grid import FREE, OCCUPIED, OccupancyGrid


def test_it_is_the_exact_distance_across_the_seams_of_its_tiles():
    is_occupied = np.random.default_rng(0).random((600, 1100)) < 0.002
    field = DistanceField(OccupancyGrid((FREE + is_occupied).astype(np.uint8), 0.05, (3, -2, 0)))
    rows, columns = np.indices(is_occupied.shape)
    centres = 3 - 2j + 0.05 * (columns + 0.5 + 1j * (rows + 0.5))
    exact = np.minimum(0.05 * ndimage.distance_transform_edt(~is_occupied), 0.6)
    assert abs(field.nearest(centres) - exact).max() < 1e-6
    assert abs(field.interpolated(centres)[0] - exact).max() < 1e-6
    beyond = np.array([-1e8, 1e8j, 1e8 + 1e8j])
    assert field.nearest(beyond) == approx(0.6) and not field.is_free(beyond).any()


@pytest.mark.parametrize("yaw", [0.0, 0.7])
def test_the_gradient_is_that_of_the_distance_and_a_wall_has_its_normal(yaw):
    field = DistanceField(dataclasses.replace(FLAT, origin=(5e6, 1.0, yaw)))
    turn = cmath.rect(1, yaw)
    places = 5e6 + 1j + turn * (np.random.default_rng(0).uniform(0, 9, (200, 2)) @ (1, 1j))
    distances, slopes = field.interpolated(places)
    by_x, by_y = ((field.interpolated(places + d)[0] - distances) / 1e-5 for d in (1e-5, 1e-5j))
    assert np.median(abs(slopes - by_x - 1j * by_y)[slopes != 0]) < 1e-3
    (normal,) = field.normals(np.array([5e6 + 1j + turn * (3 + 0.48j)]))
    assert abs((normal / turn).imag) == approx(1)


def test_very_fine_cells_are_merged_and_keep_their_place():
    cells = np.full((1001, 2003), FREE, dtype=np.uint8)
    cells[:, 1510] = OCCUPIED
    field = DistanceField(OccupancyGrid(cells, 0.001))
    assert field.distances.size < cells.size / 50
    assert field.interpolated(np.array([1.3 + 0.5j]))[0] == approx(0.21, abs=0.011)


def test_a_grid_that_marks_nothing_free_is_free_wherever_it_is_not_occupied():
    field = DistanceField(dataclasses.replace(FLAT, cells=FLAT.cells * (FLAT.cells == OCCUPIED)))
    assert field.is_free(np.array([2 + 2j, 0.475 + 2j])).tolist() == [True, False]
