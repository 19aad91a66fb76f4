"""The motion models by the names that `motion_model` takes."""

from __future__ import annotations

from ekf_localization.core.motion.distance_heading import DistanceHeadingModel
from ekf_localization.core.motion.model import MotionModel
from ekf_localization.core.motion.odometry import OdometryModel
from ekf_localization.core.motion.velocity import VelocityModel
from ekf_localization.core.motion.wheels import WheelsModel

MOTION_MODELS: dict[str, type[MotionModel]] = {
    "odometry": OdometryModel,
    "distance_heading": DistanceHeadingModel,
    "velocity": VelocityModel,
    "wheels": WheelsModel,
}
