import dataclasses
import math

import numpy as np
import pytest
from core.world import segment, sighting, slopes

from ekf_localization import Landmark, Pose
from ekf_localization.core.maps.landmark_map import Wall
from ekf_localization.core.measurement.bearing_only import BearingOnly
from ekf_localization.core.measurement.pole import PoleReading
from ekf_localization.core.measurement.range_bearing import RangeBearing
from ekf_localization.core.measurement.range_only import RangeOnly
from ekf_localization.core.measurement.steep_point import SteepPoint
from ekf_localization.core.measurement.wall import WallReading

every_pose = pytest.mark.parametrize(
    "pose", [Pose(1, -2, 0.3), Pose(-3, 4, math.pi), Pose(5, 1, -2)]
)
TERMS = (0.03, 0.04, 0.2, 0.02)


def residual(reading, feature, pose):
    return reading.linearize(pose, [0.0] * len(reading.terms), feature).residual


def assert_jacobian(reading, feature, pose):
    if isinstance(reading, RangeBearing):
        # The range is expanded about the measured bearing, so it is exact where that one fits.
        reading = dataclasses.replace(reading, bearing=sighting(feature, pose).bearing)
    terms = TERMS[: len(reading.terms)]
    numerical = -slopes(
        lambda at: reading.linearize(at[:3], at[3:], feature).residual, pose + terms
    )
    np.testing.assert_allclose(
        reading.linearize(pose, terms, feature).jacobian, numerical, atol=1e-7
    )


@every_pose
@pytest.mark.parametrize("model", [RangeBearing, RangeOnly, BearingOnly])
def test_a_point(pose, model):
    landmark = Landmark(2, 1, z=2.5)
    seen = sighting(landmark, pose)
    distance = {RangeBearing: seen.range, RangeOnly: math.hypot(seen.range, 2.0)}.get(model)
    reading = model(distance, None if model is RangeOnly else seen.bearing, 0.01, 0.01, height=0.5)
    np.testing.assert_allclose(residual(reading, landmark, pose), 0, atol=1e-12)
    assert_jacobian(reading, landmark, Pose(*np.add(pose, 0.2)))


@every_pose
@pytest.mark.parametrize("ends", [((0, 3), (4, 2)), ((4, 2), (0, 3)), ((-1, 0), (1, 0))])
def test_a_wall_is_measured_from_either_side(pose, ends):
    reading = WallReading.of(segment(*ends, pose, covariance=(1e-4, 1e-4, 1e-3)), 0.03)
    assert residual(reading, Wall(*ends), pose) == pytest.approx((0, 0), abs=1e-12)
    assert_jacobian(reading, Wall(*ends), Pose(*np.add(pose, 0.2)))


def test_alpha_does_not_flip_when_the_estimate_strays_across_the_wall():
    wall = Wall((0.1, -2), (0.1, 2))
    reading = WallReading.of(segment(wall.start, wall.end, Pose()), 0.03)
    for x in (0.0, 0.1, 0.3):
        assert residual(reading, wall, Pose(x, 0, 0)) == pytest.approx((x, 0), abs=1e-12)
        assert_jacobian(reading, wall, Pose(x, 0, 0))


def test_a_pole_takes_its_radius_from_the_map():
    pole = Landmark(3, 0, radius=0.1)
    surface = 2.9
    reading = PoleReading(surface + 0.06, 0.0, 0.01, 0.01, radius=0.06)
    assert residual(reading, pole, Pose())[0] == pytest.approx(0, abs=1e-12)
    assert_jacobian(reading, pole, Pose(0.1, 0.2, 0.3))


@every_pose
@pytest.mark.parametrize("rise", [2.5, -0.3])
def test_a_steep_point_even_right_above_the_sensor(pose, rise):
    for landmark in (Landmark(2, 1), Landmark(pose.x, pose.y)):
        seen = sighting(landmark, pose)
        reading = SteepPoint(seen.range, seen.bearing, 0.01, 0.01, rise=rise, facing=0.7)
        np.testing.assert_allclose(residual(reading, landmark, pose), 0, atol=1e-12)
        assert_jacobian(reading, landmark, Pose(*np.add(pose, 0.2)))
