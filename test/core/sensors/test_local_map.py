"""The small map of what was seen lately."""

import cmath
import random

import numpy as np
from core.world import ROOM, in_sensor_frame, moved

from ekf_localization import Pose
from ekf_localization.core.geometry import ORIGIN
from ekf_localization.core.measurement.range_bearing import RangeBearing
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.sensors.landmarks.local_map import LocalMap
from ekf_localization.core.sensors.landmarks.sighting import sightings_of
from ekf_localization.core.sensors.motion import Motion

REACH, STRIDE = 5.0, 0.05


def reading(distance, bearing, identity=None):
    return RangeBearing(distance, bearing, 0.03**2, 0.015**2, identity)


def sightings(readings):
    return sightings_of(View(0, 0, ORIGIN, readings), ROOM)


class Walk:
    """Drives straight on. Its odometry may read a turn."""

    def __init__(self):
        self.truth, self.map = Pose(), LocalMap()

    def step(self, false_turn=0.0):
        self.truth = moved(self.truth, STRIDE, 0.0)
        self.map = self.map.predicted(
            Motion(Pose(STRIDE, 0.0, false_turn), STRIDE, abs(false_turn), 2e-4, 3e-4)
        )

    def see(self, points):
        polar = [cmath.polar(in_sensor_frame(each, self.truth)) for each in points]
        readings = [reading(*each) for each in polar if each[0] <= REACH]
        self.map = self.map.updated(sightings(readings), 0)

    def nearest(self, point):
        """The tracklet closest to this point, and how far off it is."""
        place = in_sensor_frame(point, self.truth)
        offs = [(t, abs(complex(*t.sighting.frame[:2]) - place)) for t in self.map.current()]
        return min(offs, key=lambda each: each[1])


def test_a_point_is_remembered_as_it_slides_out_of_reach():
    walk, abeam = Walk(), (0.0, 4.9)
    walk.see([(0.0, -4.999), (0.0, 1.0), (-1.0, 0.1), abeam])
    for _ in range(40):
        walk.step()
        # The sensor loses it a little short of the farthest that it has ever seen.
        walk.see([(3.0, 0.5), (-1.0, 0.1), *([abeam] if walk.truth.x < 0.5 else [])])
    assert walk.nearest(abeam)[1] < 0.01


def test_points_in_view_keep_a_drifting_heading_from_moving_one_that_is_not():
    def behind_after_driving(ahead):
        walk, behind = Walk(), (-4.3, 1.0)
        for step in range(70):
            walk.step(false_turn=0.004 * (step > 10))
            if ahead or step < 10:
                walk.see([behind, *ahead])
        return walk.nearest(behind)

    tracklet, off = behind_after_driving([(3.0, 3.0), (4.0, -2.0)])
    unaided, unaided_off = behind_after_driving([])
    assert off < 0.15 < 1.0 < unaided_off
    assert tracklet.sighting.variance < unaided.sighting.variance / 10


def test_a_thing_that_moves_does_not_move_the_others_about_a_robot_at_rest():
    walk = Walk()
    for step in range(30):
        walk.see([(3.0, 0.02 * step), (0.0, 2.0)])
    assert walk.nearest((0.0, 2.0))[1] < 1e-9


def test_a_point_is_placed_better_than_one_reading_would_but_claims_no_more():
    walk, chance, offs = Walk(), random.Random(0), []
    for _ in range(300):
        walk.see([(chance.gauss(2.0, 0.03), chance.gauss(0.0, 0.03))])
        tracklet, off = walk.nearest((2.0, 0.0))
        offs.append(off)
    assert np.mean(offs) < 0.02
    assert sum(each.is_confirmed for each in walk.map.tracklets) == 1
    assert tracklet.sighting.noise[0, 0] > 0.029**2


def test_clutter_beside_a_confirmed_point_does_not_take_its_place():
    walk = Walk()
    for _ in range(10):
        walk.see([(3.0, 0.0)])
    walk.see([(2.9, 0.0), (3.0, 0.0)])
    tracklet, off = walk.nearest((3.0, 0.0))
    assert (tracklet.hits, round(off, 6)) == (11, 0)


def test_a_point_is_confirmed_by_three_views_and_forgotten_once_it_has_gone():
    walk, around, confirmed = Walk(), [(4.0, 1.0), (4.0, -1.0)], []
    for _ in range(3):
        walk.see([*around, (2.0, 0.0)])
        confirmed.append(walk.nearest((2.0, 0.0))[0].is_confirmed)
    assert confirmed == [False, False, True]
    for _ in range(8):
        walk.see(around)
    assert len(walk.map.tracklets) == 2


def test_identified_landmarks_keep_their_room_among_nearer_clutter():
    local_map, chance = LocalMap(), random.Random(0)
    for _ in range(10):
        clutter = [reading(chance.uniform(0.5, 4), chance.uniform(-3, 3)) for _ in range(60)]
        readings = [*clutter, reading(8.0, 0.5, "1"), reading(9.0, -0.5, "2")]
        local_map = local_map.updated(sightings(readings), 0)
    assert {each.sighting.id: each.hits for each in local_map.tracklets[:2]} == {"1": 10, "2": 10}


def test_an_update_leaves_the_earlier_map_as_it_was():
    walk = Walk()
    walk.see([(3.0, 0.0), (0.0, 2.0)])
    before, x, P = walk.map, walk.map.x.copy(), walk.map.P.copy()
    walk.see([(3.01, 0.0), (1.0, 1.0)])
    assert (before.x == x).all() and (before.P == P).all()


def test_readings_of_another_kind_and_foreign_ids_are_ignored():
    assert sightings([object(), reading(2.0, 0.0, "77")]) == []
