"""The recent odometry, kept once for all who read it."""

from __future__ import annotations

from collections.abc import Mapping

from ekf_localization.core.geometry import Pose
from ekf_localization.messages.odometry.pose_history import PoseHistory

TIME_JUMP, ODOMETRY_JUMP = "time_jump", "odometry_jump"


class OdometryBuffer:
    """Under a fusing node the topic and TF differ, and either may be the one that is followed."""

    def __init__(self, counts: Mapping[str, int]) -> None:
        self.topic, self.tf = PoseHistory(), PoseHistory()
        self.followed = PoseHistory()  # what the localizer has taken since its last jump
        self._counts, self._jumps = counts, (0, 0)

    def note_taken(self, stamp: int, pose: Pose) -> str | None:
        """Call with each pose that the localizer has taken. Returns the jump before it, if any."""
        before, jump = self._jumps, None
        self._jumps = self._counts.get(TIME_JUMP, 0), self._counts.get(ODOMETRY_JUMP, 0)
        if self._jumps != before:
            jump = TIME_JUMP if self._jumps[0] != before[0] else ODOMETRY_JUMP
            self.followed.clear()
        if jump == TIME_JUMP:
            self.topic.clear()
            self.tf.clear()
        self.followed.add(stamp, pose)
        return jump
