"""Joint states as odometry, and how that stands to the odometry that the robot has of its own."""

from __future__ import annotations

import math
from typing import Any

from ekf_localization.core.geometry import ORIGIN, Pose, compose, inverse
from ekf_localization.core.localizer import Localizer
from ekf_localization.messages.encoding.header import stamp_of
from ekf_localization.messages.odometry.pose_history import PoseHistory
from ekf_localization.messages.odometry.wheel_odometry import Joint, WheelOdometry


class WheelIntake:
    """The filter follows the wheels, but map→odom has to meet whoever publishes odom→base."""

    def __init__(self, localizer: Localizer, motion: PoseHistory) -> None:
        """`motion` holds the wheels' poses that the localizer has taken."""
        self._localizer, self._motion = localizer, motion
        self.odometry = WheelOdometry(localizer)
        self.from_tf, self.from_topic = PoseHistory(), PoseHistory()
        self._wheels_from_odom: Pose | None = None

    def pose_from(self, message: Any) -> Pose | None:
        names = message.name
        columns = (
            map(float, each) if len(each) == len(names) else [math.nan] * len(names)
            for each in (message.position, message.velocity)
        )
        joints = [Joint(*each) for each in zip(names, *columns, strict=True)]
        return self.odometry.advance(stamp_of(message.header), joints)

    @property
    def wheels_from_odom(self) -> Pose | None:
        """Where the odometry frame is in the wheels' own; None while the robot has shown none."""
        if self._localizer.settings.publish_odom_tf:
            return ORIGIN
        # TF first: under a fusing node, the topic may not be what TF says.
        for theirs in self.from_tf, self.from_topic:
            stamp = min(theirs.newest or 0, self._motion.newest or 0)
            wheels_from_base, odom_from_base = self._motion.at(stamp), theirs.at(stamp)
            if wheels_from_base and odom_from_base:
                self._wheels_from_odom = compose(wheels_from_base, inverse(odom_from_base))
                break
        return self._wheels_from_odom

    def forget_own_odometry(self) -> None:
        self.from_tf.clear()
        self.from_topic.clear()
        self._wheels_from_odom = None
