import numpy as np
import pytest
from core.world import random_covariance, segment, sighting, slopes

from ekf_localization import Landmark, Pose
from ekf_localization.core import kalman
from ekf_localization.core.belief import Belief, as_matrix, from_matrix
from ekf_localization.core.maps.landmark_map import Wall
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.wall import WallReading

filterpy = pytest.importorskip("filterpy.kalman")

MOUNT, POSE = Pose(0.4, -0.2, 0.7), Pose(1, -2, 0.3)
TRUTH = Pose(1.05, -2.1, 0.33)
seeds = pytest.mark.parametrize("seed", range(3))


def assert_matches_filterpy(seed, measured, reading, model, noise):
    covariance = random_covariance(np.random.default_rng(seed), 3)
    peer = filterpy.ExtendedKalmanFilter(3, len(reading))
    peer.x, peer.P = np.array(POSE), covariance
    peer.update(np.array(reading), lambda at: slopes(model, at, 1e-5), model, np.array(noise))
    belief = Belief(POSE, from_matrix(covariance))
    innovation = kalman.innovate(belief.covariance, measured)
    got = kalman.update(belief, measured, innovation)
    np.testing.assert_allclose(got.pose, peer.x, rtol=0, atol=1e-9)
    np.testing.assert_allclose(as_matrix(got.covariance), peer.P, rtol=0, atol=1e-9)
    assert innovation.distance == pytest.approx(peer.y @ np.linalg.solve(peer.S, peer.y))
    assert innovation.log_density(measured.dof) == pytest.approx(peer.log_likelihood)


@seeds
@pytest.mark.parametrize("rows", [[0, 1], [0], [1]], ids=["both", "range", "bearing"])
def test_the_update_by_a_point_matches_filterpy(seed, rows):
    landmark, variances = Landmark(3, 1), np.array((0.01, 0.002))

    def model(pose):
        seen = sighting(landmark, pose, MOUNT)
        return np.array((seen.range, seen.bearing))[rows]

    values = dict(zip(rows, model(TRUTH), strict=True))
    reading = PointReading(values.get(0), values.get(1), *variances, None, MOUNT)
    measured = reading.linearize(POSE, landmark)
    assert_matches_filterpy(seed, measured, model(TRUTH), model, np.diag(variances[rows]))


@seeds
def test_the_two_rows_of_a_wall_equal_the_hessian_update_with_its_full_covariance(seed):
    wall, (aa, ar, rr) = Wall((-4, 3), (6, 2)), (4e-4, -6e-4, 2e-3)

    def model(pose):
        return np.array(segment(wall.start, wall.end, pose, MOUNT)[:2])

    seen = segment(wall.start, wall.end, TRUTH, MOUNT, (aa, ar, rr))
    measured = WallReading.of(seen, MOUNT, 0.0).linearize(POSE, wall)
    assert_matches_filterpy(seed, measured, seen[:2], model, [[aa, ar], [ar, rr]])
