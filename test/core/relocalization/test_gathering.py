"""The small map of what was seen lately."""

import cmath
import math
import random

from core.world import ROOM, in_sensor_frame, moved

from ekf_localization import Pose
from ekf_localization.core.association import Associator
from ekf_localization.core.geometry import ORIGIN
from ekf_localization.core.measurement.detection import View
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.motion.step import Step
from ekf_localization.core.relocalization.coverage import Coverage, covered_area
from ekf_localization.core.relocalization.gathering import Gathering
from ekf_localization.core.relocalization.searcher import Searcher

REACH, STRIDE = 5.0, 0.05
STEP_NOISE = (3e-4, 0.0, 0.0, 1e-4, 0.0, 3e-4)


class Walk:
    """Drives straight on. Its odometry may read a turn."""

    def __init__(self):
        self.truth, self.gathering = Pose(), Gathering()

    def step(self, false_turn=0.0):
        self.truth = moved(self.truth, STRIDE, 0.0)
        step = Step(0, 1, Pose(STRIDE, 0.0, false_turn), STEP_NOISE)
        self.gathering = self.gathering.moved([step])

    def see(self, points):
        polar = [cmath.polar(in_sensor_frame(each, self.truth)) for each in points]
        readings = [
            PointReading(distance, bearing, 0.03**2, 0.015**2, None, ORIGIN)
            for distance, bearing in polar
            if distance <= REACH
        ]
        self.gathering, _ = self.gathering.seen(View(0, 0, tuple(readings)), readings)

    def nearest(self, point):
        """The sighting closest to this point, and how far off it is."""
        place = in_sensor_frame(point, self.truth)
        offs = [
            (abs(complex(*self.gathering.as_seen_now(each).locate(ORIGIN)) - place), each)
            for each in self.gathering.sightings
        ]
        off, sighting = min(offs, key=lambda each: each[0])
        return sighting, off


def test_a_point_is_remembered_as_it_slides_out_of_reach():
    walk, abeam = Walk(), (0.0, 4.9)
    walk.see([(0.0, -4.999), (0.0, 1.0), (-1.0, 0.1), abeam])
    for _ in range(40):
        walk.step()
        # The sensor loses it a little short of the farthest that it has ever seen.
        walk.see([(3.0, 0.5), (-1.0, 0.1), *([abeam] if walk.truth.x < 0.5 else [])])
    assert walk.nearest(abeam)[1] < 0.01


def test_points_in_view_keep_a_drifting_heading_from_moving_one_that_is_not():
    walk, behind = Walk(), (-4.3, 1.0)
    for step in range(70):
        walk.step(false_turn=0.004 * (step > 10))
        walk.see([behind, (3.0, 3.0)])
    sighting, off = walk.nearest(behind)
    assert off < 0.15
    assert walk.gathering.as_seen_now(sighting).bearing_variance < 0.06**2


def test_a_thing_that_moves_does_not_turn_a_robot_at_rest():
    walk = Walk()
    for step in range(30):
        walk.see([(3.0, 0.02 * step)])
    assert walk.gathering.pose == ORIGIN


def test_a_steady_point_is_placed_better_than_one_reading_would():
    walk, chance, offs = Walk(), random.Random(0), []
    for _ in range(300):
        walk.see([(chance.gauss(2.0, 0.03), chance.gauss(0.0, 0.03))])
        offs.append(walk.nearest((2.0, 0.0))[1])
    assert sum(offs) / len(offs) < 0.02
    assert walk.gathering.serials_used == 1


def test_clutter_beside_a_steady_point_does_not_take_its_place():
    walk = Walk()
    for _ in range(10):
        walk.see([(3.0, 0.0)])
    walk.see([(2.9, 0.0), (3.0, 0.0)])
    sighting, off = walk.nearest((3.0, 0.0))
    assert (sighting.times_seen, round(off, 6)) == (11, 0)


def test_among_clutter_a_point_seen_twice_is_not_a_feature_but_in_clean_views_it_is():
    for clutter, features in ((1, 1), (0, 2)):
        walk = Walk()
        for view in range(12):
            passing = [(-4 + 0.6 * view, -2.0)] * clutter
            walk.see([(3.0, 0.0), *passing, *([(0.0, 2.0)] if view >= 10 else [])])
        assert len(Searcher(Associator(ROOM, 0.99)).features(walk.gathering)) == features


def test_the_ground_behind_counts_as_seen_until_something_on_it_is_forgotten():
    walk, around = Walk(), [(-1.0, 0.1), (-1.0, -0.1), (0.0, 4.9), (3.0, 0.0)]
    for _ in range(60):
        walk.step()
        walk.see(around)
    assert any(each.holds(-6.0, 2.0) for each in walk.gathering.sectors)
    for _ in range(10):
        walk.see(around[:-1])
    assert not any(each.holds(-6.0, 2.0) for each in walk.gathering.sectors)


def test_ground_that_two_sectors_cover_counts_once():
    disc = Coverage(ORIGIN, 5.0, -math.pi, math.pi)
    one = covered_area([disc])
    assert covered_area([disc, disc]) == one
    # Two discs a radius apart.
    apart = covered_area([disc, disc._replace(mount=Pose(disc.sure_reach, 0.0, 0.0))])
    assert abs(apart / one - 1.61) < 0.08
