"""Joint states as odometry."""

from __future__ import annotations

import math
from typing import Any

from ekf_localization.core.geometry import Pose
from ekf_localization.core.localizer import Localizer
from ekf_localization.messages.encoding.header import stamp_of
from ekf_localization.messages.odometry.wheel_odometry import Joint, WheelOdometry


class WheelIntake:
    def __init__(self, localizer: Localizer) -> None:
        self.odometry = WheelOdometry(localizer)

    def pose_from(self, message: Any) -> Pose | None:
        names = message.name
        columns = (
            map(float, each) if len(each) == len(names) else [math.nan] * len(names)
            for each in (message.position, message.velocity)
        )
        joints = [Joint(*each) for each in zip(names, *columns, strict=True)]
        return self.odometry.advance(stamp_of(message.header), joints)
