import itertools

import pytest

from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap, Wall
from ekf_localization.files.map_file import load_map
from ekf_localization.files.maps.plausibility import doubts_about
from ekf_localization.sim.scenario_file import scenario_map_path

FIELD = [(0, 0), (80, 0), (80, 120), (0, 120)]
GRID = list(itertools.product(range(0, 150, 30), repeat=2))
SURVEYED = [(x + 0.37, y - 0.12) for x, y in GRID]


def made(places, walls=(), **sizes):
    return LandmarkMap(
        (Landmark(x, y, **sizes) for x, y in places), walls=[Wall((0, 0), (x, 0)) for x in walls]
    )


def scaled(landmark_map, factor):
    def times(*values):
        return tuple(factor * each for each in values)

    return LandmarkMap(
        (
            Landmark(*times(x.x, x.y), z=x.z and factor * x.z, radius=factor * x.radius)
            for x in landmark_map.landmarks
        ),
        walls=[Wall(times(*each.start), times(*each.end)) for each in landmark_map.walls],
    )


OUTDOORS = {
    "four beacons": made(FIELD),
    "two beacons": made([(0, 0), (60, 0)]),
    "surveyed poles": made(SURVEYED),
    "surveyed, with altitudes": made(SURVEYED, z=312.4),
    "masts": made(GRID, z=2.5),
    "trees": made(GRID, radius=0.2),
    "a yard": made([(x / 2, y / 2) for x, y in GRID]),
    "sheds": made(GRID, walls=[6, 12]),
    "a long fence": made(FIELD, walls=[120], z=2.0),
}


@pytest.mark.parametrize("name", OUTDOORS)
def test_a_sparse_outdoor_map_is_doubted_only_in_another_unit(name):
    assert not doubts_about(OUTDOORS[name])
    for factor in 100, 1000:
        (doubt,) = doubts_about(scaled(OUTDOORS[name], factor))
        assert "centimetres or millimetres" in doubt


def test_utm_coordinates_are_metres_however_far_apart():
    assert not doubts_about(made([(583_000 + 5 * x, 4_477_000 + 5 * y) for x, y in FIELD]))


@pytest.mark.parametrize("scenario", ["room", "hall", "warehouse"])
def test_an_indoor_map_is_doubted_only_in_another_unit(scenario):
    indoors = load_map(scenario_map_path(scenario))
    assert not doubts_about(indoors)
    for factor in 100, 1000:
        (doubt,) = doubts_about(scaled(indoors, factor))
        assert "centimetres or millimetres" in doubt


@pytest.mark.parametrize(
    "arena", [made(GRID), made(FIELD, z=30), made(FIELD, radius=5), made(FIELD, walls=[200])]
)
def test_a_small_arena_in_centimetres_is_doubted(arena):
    (doubt,) = doubts_about(arena)
    assert "centimetres" in doubt
