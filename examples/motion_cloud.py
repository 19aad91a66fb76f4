"""A Gaussian cloud of poses is carried through ten steps of the motion model.

Doubt about the heading bends it into a banana. The EKF follows the tangent at the mean, so its
ellipse is too thin and too far ahead. The UKF's sigma points feel the bend.
"""

import numpy as np
import plotting

from ekf_localization import LandmarkMap, Localizer, Pose
from ekf_localization.core.arrays import Array
from ekf_localization.core.motion.odometry import OdometryModel
from ekf_localization.core.settings.parser import parse_settings

STEPS, SECOND = 10, 1_000_000_000
CONTROL = (1.0, 0.0, 0.05)  # forward, sideways, turn
START_SIGMAS = np.array([0.05, 0.05, 0.3])
NOISE = {"forward_sigma_per_metre": 0.04, "turn_sigma_per_metre": 0.02}
MODEL = OdometryModel(parse_settings(NOISE))


def clouds(count: int = 1000) -> list[Array]:
    """The poses after each step, every one with noise of its own."""
    chance, sigmas = np.random.default_rng(0), np.sqrt(MODEL.variances(CONTROL, seconds=1.0))
    steps = [chance.normal(0, START_SIGMAS, (count, 3))]
    for _ in range(STEPS):
        errors = chance.normal(0, sigmas, (count, len(sigmas))) @ MODEL.directions()
        steps.append(np.array(list(map(MODEL.move, steps[-1], CONTROL + errors))))
    return steps[1:]


def gaussians(estimator: str) -> list[tuple[Array, Array]]:
    """The filter's mean and covariance after each step."""
    localizer = Localizer(LandmarkMap(), {"estimator": estimator, "calibrate": False, **NOISE})
    localizer.set_pose(Pose(), np.diag(START_SIGMAS**2))
    odometry, steps = Pose(), []
    for step in range(STEPS + 1):
        estimate = localizer.add_odometry(step * SECOND, odometry)
        assert estimate is not None
        steps.append((np.array(estimate.pose), estimate.covariance))
        odometry = Pose(*MODEL.move(odometry, CONTROL))
    return steps[1:]


def main() -> None:
    shown = slice(0, STEPS, 3)
    ellipses = {
        name.upper(): [plotting.ellipse(*each) for each in gaussians(name)[shown]]
        for name in ("ekf", "ukf")
    }
    dots = np.vstack(clouds()[shown])[:, :2]
    heading = "The cloud and the 95% ellipses after 1, 4, 7 and 10 steps"
    plotting.save("motion_cloud", plotting.from_above(heading, dots, 0.8, ellipses))


if __name__ == "__main__":
    main()
