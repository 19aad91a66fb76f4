"""A grid as the map itself, alone or beside landmarks."""

import numpy as np
import pytest

from benchmarks.floors import FLAT
from ekf_localization.core.errors import MapError
from ekf_localization.core.maps.occupancy_grid import FREE, OCCUPIED, OccupancyGrid
from ekf_localization.files.grid_writer import write_grid
from ekf_localization.files.map_file import read_map, write_map

TAGS = "landmarks: [{id: 7, x: 1.0, y: 2.0}]\n"


def test_landmarks_name_their_grid_and_are_written_with_it(tmp_path):
    write_grid(tmp_path / "flat.yaml", FLAT)
    (tmp_path / "tags.yaml").write_text(f"grid: flat.yaml\n{TAGS}")
    write_map(tmp_path / "copy.yaml", read_map(tmp_path / "tags.yaml")[0])
    (tmp_path / "flat.pgm").unlink()
    both, notes = read_map(tmp_path / "copy.yaml")
    assert np.array_equal(both.grid.cells, FLAT.cells) and not notes and not both.walls
    assert [each.id for each in both.landmarks] == ["7"] and not both.in_scans.any()
    assert read_map(tmp_path / "copy.yaml", as_features=True)[0].walls


@pytest.mark.parametrize("other", ["", "0.5", "{rows: 3}", "[1, 2]", "coarse"])
def test_anything_else_under_grid_is_ignored_as_before(tmp_path, other):
    (tmp_path / "tags.yaml").write_text(f"grid: {other}\n{TAGS}")
    tags, (note,) = read_map(tmp_path / "tags.yaml")
    assert tags.grid is None and "grid" in note


@pytest.mark.parametrize(
    ("name", "cause"), [("gone.yaml", "gone.yaml"), ("tags.yaml", "not an occupancy grid")]
)
def test_a_named_grid_that_is_none_is_an_error(tmp_path, name, cause):
    (tmp_path / "tags.yaml").write_text(f"grid: {name}\n{TAGS}")
    with pytest.raises(MapError, match=cause):
        read_map(tmp_path / "tags.yaml")


@pytest.mark.parametrize(
    ("grid", "cause"),
    [
        (OccupancyGrid(np.full((40, 40), FREE, np.uint8), 0.05), "no occupied cell"),
        (OccupancyGrid(np.full((40, 40), OCCUPIED, np.uint8), 0.05), "no room for a robot"),
        (OccupancyGrid(FLAT.cells, 0.001), "240 x 180 cells of 0.001 m, which is less than"),
        (OccupancyGrid(np.tile(FLAT.cells[50:51], 500), 0.05), "at most 100,000 cells a side"),
    ],
)
def test_a_grid_that_no_scan_could_match_is_refused(tmp_path, grid, cause):
    write_grid(tmp_path / "grid.yaml", grid)
    with pytest.raises(MapError, match=cause):
        read_map(tmp_path / "grid.yaml")


def test_walls_are_not_sought_in_speckle(tmp_path):
    cells = np.random.default_rng(0).integers(FREE, OCCUPIED + 1, (950, 950), np.uint8)
    write_grid(tmp_path / "grid.yaml", OccupancyGrid(cells, 0.05))
    with pytest.raises(MapError, match="speckled all over"):
        read_map(tmp_path / "grid.yaml", as_features=True)


def test_walls_are_found_in_their_place_in_a_very_fine_grid(tmp_path):
    cells = np.full((1000, 1200), FREE, np.uint8)
    cells[:200] = OCCUPIED
    write_grid(tmp_path / "grid.yaml", OccupancyGrid(cells, 0.001))
    (wall,) = read_map(tmp_path / "grid.yaml", as_features=True)[0].walls
    assert (*wall.start, *wall.end) == pytest.approx((0, 0.2, 1.2, 0.2), abs=0.011)
