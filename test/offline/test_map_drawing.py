from xml.etree import ElementTree

import numpy as np

from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap, Wall
from ekf_localization.offline.drawing.map_drawing import draw_map, map_layers
from ekf_localization.offline.drawing.svg_plot import Plot


def find(drawing, tag):
    return ElementTree.fromstring(drawing).findall(f".//{{http://www.w3.org/2000/svg}}{tag}")


def test_names_stay_text():
    drawing = draw_map(LandmarkMap([Landmark(0, 0, "<b>&\x07")]), '"><i>')
    assert {"<b>&\\x07", '"><i>'} <= {each.text for each in find(drawing, "text")}


def test_y_points_up_at_the_scale_of_x():
    drawing = draw_map(LandmarkMap([Landmark(0, 0), Landmark(9, 0), Landmark(0, 9)]), "")
    origin, east, north = np.array(
        [(float(each.get("cx")), float(each.get("cy"))) for each in find(drawing, "circle")]
    )
    length = east[0] - origin[0]
    assert length > 100
    assert np.allclose(north - origin, (0, -length), atol=0.05)


def test_walls_alone():
    drawing = draw_map(LandmarkMap(walls=[Wall((0, 0), (1, 0)), Wall((1, 0), (1, 1))]), "")
    assert find(drawing, "path")[-1].get("d").count("L") == 2


def test_a_wall_that_leaves_the_plot_is_cut_off_at_its_axes():
    plot = Plot((0, 1), (0, 1), 100, 100)
    layers = map_layers(LandmarkMap(walls=[Wall((-9, 0.5), (9, 0.5))]), plot)
    (viewport,) = find(plot.document(layers, "", "", ""), "svg")
    assert viewport.get("width") == "100" and viewport[0].get("d").count("L") == 1


def test_a_huge_map_is_thinned():
    points = np.random.default_rng(0).uniform(0, 1000, (60_000, 2)).tolist()
    drawing = draw_map(LandmarkMap(Landmark(x, y) for x, y in points), "")
    assert 5000 < find(drawing, "path")[-1].get("d").count("M") <= 40_000
