"""A camera on a `Drive`, whose tags come from OpenCV's solvePnP on noisy corners."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ekf_localization import Detection, Landmark

FORWARD = Rotation.from_euler("xyz", (-math.pi / 2, 0, -math.pi / 2))
UPWARD, DOWNWARD = Rotation.identity(), Rotation.from_euler("x", math.pi)
HEIGHT = 0.3
_FOCAL_LENGTH, _PIXEL_SIGMA = 600.0, 0.4
_CORNERS = np.array(((-1, 1, 0), (1, 1, 0), (1, -1, 0), (-1, -1, 0))) * 0.08


def wall_tag(name, x, y, facing, z=HEIGHT):
    turn = Rotation.from_euler("xyz", (math.pi / 2, 0, facing + math.pi / 2))
    return Landmark(x, y, name, z, orientation=tuple(turn.as_quat()))


def flat_tag(name, x, y, z, spin):
    """On the ceiling if it is above the camera, and else on the floor."""
    turn = Rotation.from_euler("xyz", (math.pi * (z > HEIGHT), 0, spin))
    return Landmark(x, y, name, z, orientation=tuple(turn.as_quat()))


def exact(place, turn):
    return place, turn


def mirrored(place, turn):
    sight = place / np.linalg.norm(place)
    reflected = (np.eye(3) - 2 * np.outer(sight, sight)) @ turn.as_matrix() * (1, 1, -1)
    return place, Rotation.from_matrix(reflected)


class SolvePnp:
    """`flips` says of each answer whether it was nearer to the mirror image than to the truth."""

    def __init__(self, seed=0):
        self._cv2 = pytest.importorskip("cv2", reason="needs the `dev` extra")
        self._chance, self.flips = np.random.default_rng(seed), []

    def __call__(self, place, turn):
        corners = turn.apply(_CORNERS) + place
        pixels = _FOCAL_LENGTH * corners[:, :2] / corners[:, 2:]
        pixels += self._chance.normal(0, _PIXEL_SIGMA, (4, 2))
        camera, method = np.diag((_FOCAL_LENGTH, _FOCAL_LENGTH, 1)), self._cv2.SOLVEPNP_IPPE_SQUARE
        _, vector, found = self._cv2.solvePnP(_CORNERS, pixels, camera, None, flags=method)
        seen = Rotation.from_rotvec(vector.ravel())
        off, off_mirror = ((seen * x.inv()).magnitude() for x in (turn, mirrored(place, turn)[1]))
        self.flips.append(off_mirror < off)
        return found.ravel(), seen


def detections(landmarks, pose, detector=exact, aim=FORWARD):
    look = (Rotation.from_euler("z", pose[2]) * aim).inv()
    seen = []
    for tag in landmarks:
        place = look.apply((tag.x - pose[0], tag.y - pose[1], tag.z - HEIGHT))
        turn, distance = look * Rotation.from_quat(tag.orientation), np.linalg.norm(place)
        faces_us = turn.apply((0, 0, 1)) @ place < -0.3 * distance
        if faces_us and place[2] > 0.8 * distance and distance < 5:
            place, turn = detector(place, turn)
            (x, y, z), level = aim.apply(place), tuple((aim * turn).as_quat())
            seen.append(
                Detection(math.hypot(x, y), math.atan2(y, x), tag.id, rise=z, orientation=level)
            )
    return seen


def watch(drive, steps, speed=0.0, turn_rate=0.0, detector=exact, aim=FORWARD, tags=None):
    """Each estimate that there was, with the truth."""
    rows = []
    for _ in range(steps):
        drive.step(speed, turn_rate)
        drive.report(detections(tags or drive.map.landmarks, drive.truth, detector, aim))
        if drive.estimate is not None and drive.estimate.status != "lost":
            rows.append((drive.estimate, drive.truth))
    return rows
