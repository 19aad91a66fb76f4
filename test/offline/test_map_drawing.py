import math
import sys

import numpy as np
import pytest
from support import svg

from ekf_localization.core.errors import MapError
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap, Wall
from ekf_localization.core.maps.occupancy_grid import FREE, OCCUPIED, OccupancyGrid
from ekf_localization.offline.drawing.ellipses import outlines
from ekf_localization.offline.drawing.figure import BLACK, BLUE
from ekf_localization.offline.drawing.grid_drawing import grid_picture
from ekf_localization.offline.drawing.map_drawing import draw_map, map_layers


def test_names_stay_text():
    names = ["<b>&\x07", r"$\frac$ 標"]
    drawing = draw_map(LandmarkMap([Landmark(0, 0, each) for each in names]), '"><i>', ".svg")
    texts = {each.text for each in svg.find(drawing, "text")}
    assert {"<b>&\\x07", names[1], '"><i>'} <= texts


def test_y_points_up_at_the_scale_of_x():
    drawing = draw_map(LandmarkMap([Landmark(0, 0), Landmark(9, 0), Landmark(0, 9)]), "", ".svg")
    origin, east, north = svg.dots(drawing, BLUE)
    length = east[0] - origin[0]
    assert length > 100
    assert np.allclose(north - origin, (0, -length), atol=0.05)


def test_a_pole_is_drawn_at_its_size():
    drawing = draw_map(LandmarkMap([Landmark(0, 0, radius=0.5), Landmark(4, 0)]), "", ".svg")
    (pole, other), outline = svg.dots(drawing, BLUE), svg.strokes(drawing, BLUE)[0]
    assert np.hypot(*(outline - pole).T) == pytest.approx((other[0] - pole[0]) / 8, rel=0.01)


def test_walls_alone():
    walls = [Wall((0, 0), (1, 0)), Wall((1, 0), (1, 1))]
    assert len(svg.strokes(draw_map(LandmarkMap(walls=walls), "", ".svg"), BLACK)) == 2


def test_a_huge_map_is_thinned_but_not_round_the_robot():
    points = np.random.default_rng(0).uniform(0, 1000, (60_000, 2))
    huge = LandmarkMap(Landmark(x, y) for x, y in points.tolist())
    assert 5000 < len(map_layers(huge)[-1].points) <= 40_000
    near = map_layers(huge, np.zeros(2))[-1]
    assert near.name == "landmarks (40,000 of 60,000)"
    assert (near.points < 500).all(axis=1).sum() == (points < 500).all(axis=1).sum()


def test_an_ellipse_lies_where_95_percent_is_reached():
    covariance = np.array([[4, 1.5, 0.1], [1.5, 1, 0], [0.1, 0, 0.02]])
    offsets = outlines(np.array([[3.0, 4.0]]), covariance[None])[:-1] - (3, 4)
    distances = (offsets @ np.linalg.inv(covariance[:2, :2]) * offsets).sum(axis=1)
    assert distances == pytest.approx(5.991, abs=1e-3)


@pytest.mark.parametrize(("yaw", "side"), [(0, 60), (0.5, 60), (-math.pi / 2, 60), (0, 4001)])
def test_a_grid_s_one_occupied_cell_is_pictured_where_it_is(yaw, side):
    cells = np.full((side, side + 20), FREE, dtype=np.uint8)
    cells[11, 47] = OCCUPIED
    grid = OccupancyGrid(cells, 0.05, (3.0, -2.0, yaw))
    shades, left, right, bottom, top = grid_picture(grid)
    row, column = (np.argwhere(shades < 200).mean(axis=0) + 0.5) / shades.shape
    place = left + column * (right - left), top - row * (top - bottom)
    assert place == pytest.approx(grid.to_map([47.5 + 11.5j])[0], abs=0.04)
    assert shades.size <= 3000**2


def test_a_missing_matplotlib_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(MapError, match="python3-matplotlib"):
        draw_map(LandmarkMap(), "", ".svg")
