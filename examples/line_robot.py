"""A robot on a line, pushed by a known force and measuring only its velocity.

Three estimators share one update, x += K (z - H x) with K = P Hᵀ (H P Hᵀ + R)⁻¹:

- the simple observer takes P = I and R = 0, so K = Hᵀ (H Hᵀ)⁻¹ projects onto the measurement;
- the second carries P along with the process noise, but still takes the sensor to be exact;
- the Kalman filter knows the sensor's noise too, and so smooths it.

None can find the position: no velocity depends on it, so its variance only grows.
"""

import numpy as np
import plotting

from ekf_localization import Pose
from ekf_localization.core import kalman
from ekf_localization.core.arrays import Array
from ekf_localization.core.belief import Belief, as_matrix, from_matrix
from ekf_localization.core.measurement.linearization import Linearization

DT, MASS, STEPS = 0.1, 2.0, 200
PUSH_SIGMA, SENSOR_SIGMA = 0.02, 0.15  # m/s
# The core's filter has three states. Here they are position, velocity, and one left unused.
A = np.array([[1, DT, 0], [0, 1, 0], [0, 0, 1]])
B = np.array([0, DT / MASS, 0])
H = (0.0, 1.0, 0.0)
Q = np.diag([0, PUSH_SIGMA**2, 0])

TIMES = np.linspace(DT, DT * STEPS, STEPS)
FORCES = np.cos(0.5 * TIMES)
ESTIMATORS = {
    "simple observer": (False, 0.0),
    "observer with process noise": (True, 0.0),
    "Kalman filter": (True, SENSOR_SIGMA**2),
}


def simulate(start: float, seed: int = 0) -> tuple[Array, Array]:
    """The true states, and the velocities that the sensor reads."""
    chance, states = np.random.default_rng(seed), [np.array([start, 0, 0])]
    for force in FORCES:
        states.append(A @ states[-1] + B * force + (0, chance.normal(0, PUSH_SIGMA), 0))
    truth = np.array(states[1:])
    return truth, truth @ H + chance.normal(0, SENSOR_SIGMA, STEPS)


def estimate(readings: Array, carries_p: bool, r: float) -> tuple[Array, Array]:
    """The states and their covariances."""
    x, p, states, covariances = np.zeros(3), np.diag([1.0, 0.01, 1.0]), [], []
    for force, z in zip(FORCES, readings, strict=True):
        x, p = A @ x + B * force, A @ p @ A.T + Q if carries_p else np.eye(3)
        belief = Belief(Pose(*x), from_matrix(p))
        measured = Linearization(z - x @ H, 0.0, *H, 0.0, 0.0, 0.0, r0=r, r1=1.0, dof=1)
        belief = kalman.update(belief, measured, kalman.innovate(belief.covariance, measured))
        x, p = np.array(belief.pose), as_matrix(belief.covariance)
        states.append(x)
        covariances.append(p)
    return np.array(states), np.array(covariances)


def main() -> None:
    truth, readings = simulate(start=-1.0)
    errors = {name: estimate(readings, *how)[0] - truth for name, how in ESTIMATORS.items()}
    velocity, position = ({name: each[:, n] for name, each in errors.items()} for n in (1, 0))
    plotting.save(
        "line_robot",
        plotting.against_time("Velocity error: only the filter smooths", "m/s", TIMES, velocity),
        plotting.against_time("Position error: nothing corrects the start", "m", TIMES, position),
    )


if __name__ == "__main__":
    main()
