import pickle
import subprocess
import sys

import numpy as np
import pytest

from ekf_localization.core.maps.landmark_map import Wall
from ekf_localization.core.maps.spatial_index import SpatialIndex
from ekf_localization.core.maps.wall_index import WallIndex

SPREAD = np.random.default_rng(0).uniform(-10, 10, (300, 2))
LAYOUTS = {
    "spread": SPREAD,
    "none": SPREAD[:0],
    "one": SPREAD[:1],
    "in_one_place": SPREAD * 0,
    "in_a_line": SPREAD * (1, 0),
    "with_a_far_one": np.vstack((SPREAD, (1e8, -1e8))),
}
PLACES = np.random.default_rng(1).uniform(-14, 14, (60, 2))
RADII = np.geomspace(0.05, 40, 60)
ENDS = np.stack((SPREAD[:40], SPREAD[:40] + SPREAD[40:80] / 2), axis=1)
WALLS = WallIndex([Wall(*each) for each in ENDS.tolist()])


def found_both_ways(index):
    singly = [(n, each) for n, at in enumerate(PLACES) for each in index.within(*at, RADII[n])]
    assert sorted(zip(*index.pairs_within(PLACES, RADII), strict=True)) == sorted(singly)
    return set(singly)


def pairs(mask):
    return set(zip(*np.nonzero(mask), strict=True))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_points_are_found_as_by_brute_force(layout):
    distances = np.linalg.norm(PLACES[:, None] - LAYOUTS[layout], axis=2)
    assert found_both_ways(SpatialIndex(LAYOUTS[layout])) == pairs(distances <= RADII[:, None])


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("count", [1, 3])
def test_only_the_nearest_are_found_where_a_few_are_asked_for(layout, count):
    distances = np.linalg.norm(PLACES[:, None] - LAYOUTS[layout], axis=2)
    places, points = SpatialIndex(LAYOUTS[layout]).nearest(PLACES, RADII, count)
    nearest = np.sort(distances, axis=1)[:, :count]
    np.testing.assert_allclose(distances[places, points], nearest[nearest <= RADII[:, None]])


def test_a_crowded_look_up_can_be_refused():
    index = SpatialIndex(SPREAD)
    count = len(index.within(1, 2, 5))
    assert index.has_more_than(count - 1, 1, 2, 5) and not index.has_more_than(count, 1, 2, 5)


def test_an_index_that_has_been_used_can_be_pickled():
    index = SpatialIndex(SPREAD)
    found = index.within(1, 2, 5)
    assert pickle.loads(pickle.dumps(index)).within(1, 2, 5) == found


def test_a_map_that_is_not_searched_by_place_does_not_import_the_tree():
    code = (
        "import sys; from ekf_localization import Landmark, LandmarkMap, Localizer;"
        "Localizer(LandmarkMap([Landmark(0, 0, 1)])); sys.exit('scipy.spatial' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_no_wall_within_reach_is_missed():
    spans, offsets = ENDS[:, 1] - ENDS[:, 0], PLACES[:, None] - ENDS[:, 0]
    shares = np.clip((offsets * spans).sum(axis=2) / (spans**2).sum(axis=1), 0, 1)
    beyond = np.linalg.norm(offsets - shares[..., None] * spans, axis=2) - RADII[:, None]
    assert pairs(beyond <= 0) <= found_both_ways(WALLS) <= pairs(beyond <= 0.5)


def test_crossings_are_found_as_by_brute_force():
    def crosses(origin, target, start, end):
        shares = np.linalg.solve(np.transpose((target - origin, start - end)), start - origin)
        return ((shares > 0) & (shares < 1)).all()

    targets = PLACES + SPREAD[100:160] / 2
    expected = [n for n in range(60) if any(crosses(PLACES[n], targets[n], *each) for each in ENDS)]
    assert 0 < len(expected) < 60
    assert WALLS.crossings(PLACES, targets).tolist() == expected
