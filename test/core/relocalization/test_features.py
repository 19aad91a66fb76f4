import numpy as np
import pytest
from core.world import ROOM, segment, sighting, slopes

from ekf_localization import LandmarkMap, Pose
from ekf_localization.core.geometry import compose
from ekf_localization.core.maps.landmark_map import Wall
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.wall import WallReading
from ekf_localization.core.relocalization import trilateration
from ekf_localization.core.relocalization.point_feature import PointFeature
from ekf_localization.core.relocalization.wall_feature import WallFeature

MOUNT = Pose(0.4, -0.2, 0.7)
pytestmark = pytest.mark.parametrize("pose", [Pose(1, -2, 0.3), Pose(-3, 5, 3.0)])


def reading_of(landmark, pose):
    seen = sighting(landmark, pose, MOUNT)
    return PointReading(seen.range, seen.bearing, 0.01, 0.004, seen.id, MOUNT)


def assert_jacobian(feature, pose):
    def residual(offset):
        return feature.residuals(np.array([compose(pose, offset)]), np.array([0]))[0]

    np.testing.assert_allclose(residual(Pose()), 0, atol=1e-12)
    np.testing.assert_allclose(feature.jacobian, -slopes(residual, Pose()), atol=1e-7)


def test_the_jacobian_of_a_point(pose):
    assert_jacobian(PointFeature(0, reading_of(ROOM.landmarks[0], pose), ROOM), pose)


def test_the_jacobian_of_a_wall(pose):
    wall = Wall((0, 3), (4, 2))
    reading = WallReading.of(segment(wall.start, wall.end, pose, MOUNT), MOUNT, 0.03)
    assert_jacobian(WallFeature(0, reading, LandmarkMap(walls=[wall])), pose)


def test_the_jacobian_of_the_trilateration(pose):
    rows = trilateration._Rows([reading_of(each, pose) for each in ROOM.landmarks], ROOM)
    numerical = -slopes(lambda at: rows.linearized(at[None])[0][0], pose)
    np.testing.assert_allclose(rows.linearized(np.array([pose]))[1][0], numerical, atol=1e-4)
