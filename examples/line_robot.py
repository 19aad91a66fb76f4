"""A robot on a line, pushed by a known force and measuring only its velocity.

Three estimators share one update, x += K (z - H x) with K = P Hᵀ (H P Hᵀ + R)⁻¹:

- the simple observer takes P = I and R = 0, so K = Hᵀ (H Hᵀ)⁻¹ projects onto the measurement;
- the second carries P along with the process noise, but still takes the sensor to be exact;
- the Kalman filter knows the sensor's noise too, and so smooths it.

None can find the position: no velocity depends on it, so its variance only grows.
"""

import numpy as np
import plotting

from ekf_localization.core.arrays import Array
from ekf_localization.core.filter import kalman

DT, MASS, STEPS = 0.1, 2.0, 200
PUSH_SIGMA, SENSOR_SIGMA = 0.02, 0.15  # m/s
# The state is position and velocity.
A = np.array([[1, DT], [0, 1]])
B = np.array([0, DT / MASS])
H = np.array([[0.0, 1.0]])
Q = np.diag([0, PUSH_SIGMA**2])
TIMES = np.linspace(DT, DT * STEPS, STEPS)
FORCES = np.cos(0.5 * TIMES)
ESTIMATORS = {
    "simple observer": (False, 0.0),
    "observer with process noise": (True, 0.0),
    "Kalman filter": (True, SENSOR_SIGMA**2),
}


def simulate(start: float, seed: int = 0) -> tuple[Array, Array]:
    """The true states, and the velocities that the sensor reads."""
    chance, states = np.random.default_rng(seed), [np.array([start, 0])]
    for force in FORCES:
        states.append(A @ states[-1] + B * force + (0, chance.normal(0, PUSH_SIGMA)))
    truth = np.array(states[1:])
    return truth, truth @ H[0] + chance.normal(0, SENSOR_SIGMA, STEPS)


def estimate(readings: Array, carries_p: bool, r: float) -> tuple[Array, Array]:
    """The states and their covariances."""
    x, p, states, covariances = np.zeros(2), np.diag([1.0, 0.01]), [], []
    for force, z in zip(FORCES, readings, strict=True):
        x, p = A @ x + B * force, kalman.predict(p, A, Q) if carries_p else np.eye(2)
        step, p = kalman.update(p, kalman.innovate(p, H, np.array([[r]]), z - H @ x))
        x = x + step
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
