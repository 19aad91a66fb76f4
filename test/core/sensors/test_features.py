import numpy as np
import pytest
from core.world import ROOM, segment, sighting, slopes

from ekf_localization import LandmarkMap, Pose
from ekf_localization.core.geometry import compose
from ekf_localization.core.maps.landmark_map import Wall
from ekf_localization.core.measurement.range_bearing import RangeBearing
from ekf_localization.core.measurement.reading import Pairing, View
from ekf_localization.core.measurement.wall import WallReading
from ekf_localization.core.sensors import least_squares
from ekf_localization.core.sensors.landmarks.sighting import sightings_of
from ekf_localization.core.sensors.landmarks.tracklet import Tracklet
from ekf_localization.core.sensors.landmarks.tree.point import PointFeature
from ekf_localization.core.sensors.landmarks.tree.wall import WallFeature

MOUNT = Pose(0.4, -0.2, 0.7)
pytestmark = pytest.mark.parametrize("pose", [Pose(1, -2, 0.3), Pose(-3, 5, 3.0)])


def reading_of(landmark, pose):
    seen = sighting(landmark, pose, MOUNT)
    return RangeBearing(seen.range, seen.bearing, 0.01, 0.004, seen.id)


def track_of(reading):
    return Tracklet.begun(0, sightings_of(View(0, 0, MOUNT, [reading]), ROOM)[0], 0)


def assert_jacobian(feature, pose):
    def residual(offset):
        return feature.residuals(np.array([compose(pose, offset)]), np.array([0]))[0]

    np.testing.assert_allclose(residual(Pose()), 0, atol=1e-12)
    np.testing.assert_allclose(feature.H, -slopes(residual, Pose()), atol=1e-7)


def test_the_jacobian_of_a_point(pose):
    assert_jacobian(PointFeature(track_of(reading_of(ROOM.landmarks[0], pose)), ROOM), pose)


def test_the_jacobian_of_a_wall(pose):
    wall = Wall((0, 3), (4, 2))
    reading = WallReading.of(segment(wall.start, wall.end, pose, MOUNT), 0.03)
    assert_jacobian(WallFeature(track_of(reading), LandmarkMap(walls=[wall])), pose)


def test_the_jacobian_of_the_least_squares(pose):
    pairings = [Pairing(reading_of(each, pose), n) for n, each in enumerate(ROOM.landmarks)]
    window = least_squares.Window().including(View(0, 0, MOUNT, ()), pairings, ROOM)
    problem = least_squares._Problem(window.entries)

    def linearized(at):
        return [each[0] for each in problem._linearized(np.array([at]))]

    residuals, jacobian = linearized(pose)
    np.testing.assert_allclose(residuals, 0, atol=1e-4)
    np.testing.assert_allclose(jacobian, -slopes(lambda at: linearized(at)[0], pose), atol=1e-4)
