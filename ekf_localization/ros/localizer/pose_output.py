"""`pose` with its status, `amcl_pose`, `path`, map→odom, and odom→base if asked for."""

from __future__ import annotations

import math

from geometry_msgs.msg import PoseWithCovarianceStamped

from ekf_localization.core.estimate import (
    COASTING,
    LOST,
    TRACKING,
    Estimate,
    UpperTriangle,
    upper_triangle,
)
from ekf_localization.core.geometry import Pose
from ekf_localization.messages.encoding import wire
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.ros.localizer.duplicate_tf import DuplicateTf
from ekf_localization.ros.localizer.status_output import StatusOutput
from ekf_localization.ros.localizer.tf_output import TfOutput
from ekf_localization.ros.localizer.traffic import Traffic
from ekf_localization.ros.runtime.endpoints import LATCHED, Endpoints
from ekf_localization.ros.runtime.message_building import LAST_STAMP
from ekf_localization.ros.runtime.trail import Trail

# Odometry that has been quiet for this long will not bring the next pose soon.
_SILENCE_SECONDS = 0.5
_STATUS_NEWS = {
    TRACKING: "tracking at ({:.2f}, {:.2f}, {:.2f})",
    COASTING: "coasting on odometry from ({:.2f}, {:.2f}, {:.2f}): nothing has matched lately",
    LOST: "lost near ({:.2f}, {:.2f}, {:.2f}): searching the map, and following odometry meanwhile",
}


class PoseOutput:
    """Stamps rise strictly, unless time itself jumps back."""

    def __init__(self, endpoints: Endpoints, pipeline: Pipeline, odometry: Traffic) -> None:
        self.is_active = False
        self._localizer, self._frames = pipeline.localizer, pipeline.frames
        self._pipeline, self._odometry = pipeline, odometry
        self._publisher = endpoints.publisher(PoseWithCovarianceStamped, "pose", LATCHED)
        self._twin = endpoints.publisher(PoseWithCovarianceStamped, "amcl_pose", LATCHED)
        self.status = StatusOutput(endpoints, pipeline)
        self.duplicates = DuplicateTf(pipeline)
        self._tf = TfOutput(endpoints, self.duplicates)
        self._trail = Trail(endpoints, "path")
        self._pose = b""
        self._stands_for_amcl = endpoints.node.get_name() == "amcl"
        self._twin_is_wanted = self._stands_for_amcl
        self._twin_is_behind = self._is_owed = False
        self._logged_status = ""
        self._estimate_stamp: float = -math.inf
        self._pose_stamp = self._transform_stamp = -1

    def deactivate(self) -> None:
        self.is_active = False
        self.status.withdraw()

    def publish(self, estimate: Estimate) -> None:
        if not self.is_active:
            return
        stamp = estimate.stamp
        if stamp < self._estimate_stamp:
            self._pose_stamp = self._transform_stamp = -1
        self._estimate_stamp = stamp
        self._publish_pose(stamp, estimate.pose, estimate.spread)
        self._publish_transform(estimate)
        self.status.note_pose(estimate.status)
        self._trail.add(stamp, estimate.pose)
        if estimate.status != self._logged_status and not self._pipeline.lacks_map:
            self._logged_status = status = estimate.status
            reporter = self._localizer.reporter
            tell = reporter.warn if status == LOST else reporter.inform
            tell(status, _STATUS_NEWS[status].format(*estimate.pose))

    def publish_odometry(self, stamp: int, pose: Pose) -> None:
        """The wheels' own reckoning, which needs no pose in the map."""
        if self.is_active and self._localizer.settings.publish_odom_tf:
            self._tf.send(stamp, self._frames.odom, self._frames.base, pose)

    def publish_soon(self) -> None:
        """With the next odometry, or without it if none is coming."""
        self._is_owed = True
        self.catch_up()

    def catch_up(self) -> None:
        if not self.is_active:
            return
        if self._is_owed and self._odometry.age > _SILENCE_SECONDS:
            if estimate := self._localizer.estimate:
                self.publish(estimate)
            elif self._localizer.newest_stamp is None and (start := self._localizer.start_belief):
                # Only odometry tells the time; any other stamp might be ahead of its first.
                self._publish_pose(0, start.pose, upper_triangle(start.covariance))
            self._is_owed = False
        self._twin_is_wanted = self._stands_for_amcl or self._twin.get_subscription_count() > 0
        if self._twin_is_behind and self._twin_is_wanted:
            self._publish_twin()

    def refresh(self) -> None:
        """Keep the latched `amcl_pose` recent while nobody listens, and send the path."""
        if self.is_active:
            if self._twin_is_behind:
                self._publish_twin()
            self._trail.publish(self._frames.world)

    def _publish_pose(self, stamp: int, pose: Pose, spread: UpperTriangle) -> None:
        self._pose_stamp = max(stamp, self._pose_stamp + 1)
        stamp, frame = min(self._pose_stamp, LAST_STAMP), self._frames.world
        self._pose = wire.pose_with_covariance_stamped(stamp, frame, pose, spread)
        self._publisher.publish(self._pose)
        self._is_owed, self._twin_is_behind = False, True
        if self._twin_is_wanted:
            self._publish_twin()

    def _publish_twin(self) -> None:
        self._twin.publish(self._pose)
        self._twin_is_behind = False

    def _publish_transform(self, estimate: Estimate) -> None:
        settings, frames = self._localizer.settings, self._frames
        map_from_odom = self._pipeline.map_from_odom(estimate)
        if not settings.tf_broadcast or frames.odom == frames.world or map_from_odom is None:
            return
        ahead = estimate.stamp + round(settings.transform_tolerance * 1e9)
        self._transform_stamp = max(ahead, self._transform_stamp + 1)
        self._tf.send(self._transform_stamp, frames.world, frames.odom, map_from_odom)
