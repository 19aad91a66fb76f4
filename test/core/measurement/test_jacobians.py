import math

import numpy as np
import pytest
from core.world import segment, sighting, slopes

from ekf_localization import Landmark, Pose
from ekf_localization.core.maps.landmark_map import Wall
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.wall import WallReading

MOUNT = Pose(0.4, -0.2, 0.7)
every_pose = pytest.mark.parametrize(
    "pose", [Pose(1, -2, 0.3), Pose(-3, 4, math.pi), Pose(5, 1, -2)]
)


def assert_jacobian(reading, feature, pose):
    numerical = -slopes(lambda at: reading.linearize(Pose(*at), feature)[:2], pose)
    np.testing.assert_allclose(reading.linearize(pose, feature)[2:8], numerical.ravel(), atol=1e-7)


@every_pose
@pytest.mark.parametrize("kind", ["both", "range", "bearing"])
def test_a_point_is_measured_from_the_sensor(pose, kind):
    landmark = Landmark(2, 1, z=2.5)
    seen = sighting(landmark, pose, MOUNT)
    distance = {"both": seen.range, "range": math.hypot(seen.range, 2.0), "bearing": None}[kind]
    bearing = None if kind == "range" else seen.bearing
    reading = PointReading(distance, bearing, 0.01, 0.01, None, MOUNT, height=0.5)
    assert reading.linearize(pose, landmark)[:2] == pytest.approx((0, 0), abs=1e-12)
    assert_jacobian(reading, landmark, Pose(*np.add(pose, 0.2)))


@every_pose
@pytest.mark.parametrize("ends", [((0, 3), (4, 2)), ((4, 2), (0, 3)), ((-1, 0), (1, 0))])
def test_a_wall_is_measured_from_either_side(pose, ends):
    reading = WallReading.of(segment(*ends, pose, MOUNT, (1e-4, 1e-4, 1e-3)), MOUNT, 0.03)
    assert reading.linearize(pose, Wall(*ends))[:2] == pytest.approx((0, 0), abs=1e-12)
    assert_jacobian(reading, Wall(*ends), Pose(*np.add(pose, 0.2)))


def test_alpha_does_not_flip_when_the_estimate_strays_across_the_wall():
    wall = Wall((0.1, -2), (0.1, 2))
    reading = WallReading.of(segment(wall.start, wall.end, Pose()), Pose(), 0.03)
    for x in (0.0, 0.1, 0.3):
        assert reading.linearize(Pose(x, 0, 0), wall)[:2] == pytest.approx((x, 0), abs=1e-12)
        assert_jacobian(reading, wall, Pose(x, 0, 0))


def test_a_pole_takes_its_radius_from_the_map():
    pole = Landmark(3, 0, radius=0.1)
    surface = 2.9
    reading = PointReading(surface + 0.06, 0.0, 0.01, 0.01, None, Pose(), radius=0.06)
    assert reading.linearize(Pose(), pole).v0 == pytest.approx(0, abs=1e-12)
