"""What a user or Nav2 can ask for: the topic `initialpose`, and the services."""

from __future__ import annotations

import time
from collections import deque
from typing import Any, NamedTuple

from geometry_msgs.msg import PoseWithCovarianceStamped
from std_srvs.srv import Empty, Trigger

from ekf_localization.core.errors import EkfLocalizationError
from ekf_localization.files.text_file import printable
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.ros.localizer.map_input import MapInput
from ekf_localization.ros.localizer.map_loading import load_configured_map, summary_of
from ekf_localization.ros.localizer.pose_output import PoseOutput
from ekf_localization.ros.runtime.endpoints import ANY_PUBLISHER, RELIABLE, Endpoints
from ekf_localization.ros.runtime.log import Log

try:
    from nav2_msgs.srv import SetInitialPose
except ImportError:
    SetInitialPose = None

_COPY_SECONDS = 5.0
_MOST_UNPAIRED = 100


class _Heard(NamedTuple):
    text: str
    reliably: bool
    time: float


class Commands:
    def __init__(
        self,
        endpoints: Endpoints,
        pipeline: Pipeline,
        output: PoseOutput,
        map_input: MapInput,
        log: Log,
    ) -> None:
        self._pipeline, self._output, self._log = pipeline, output, log
        self._map_input = map_input
        self._unpaired: deque[_Heard] = deque(maxlen=_MOST_UNPAIRED)
        # A pose is sent once, so it must not be lost; yet any publisher should connect.
        kind = PoseWithCovarianceStamped
        endpoints.subscribe(kind, "initialpose", lambda pose: self._hear(pose, True), RELIABLE)
        endpoints.subscribe(
            kind, "initialpose", lambda pose: self._hear(pose, False), ANY_PUBLISHER
        )
        endpoints.serve(Empty, "reinitialize_global_localization", self._relocalize)
        endpoints.serve(Empty, "request_nomotion_update", self._publish_again)
        endpoints.serve(Trigger, "reload_map", self._reload_map)
        if SetInitialPose is not None:
            endpoints.serve(SetInitialPose, "set_initial_pose", self._set_initial_pose)

    def _hear(self, message: Any, reliably: bool) -> None:
        """Take each message once, though both subscriptions may bring it."""
        heard = _Heard(repr(message), reliably, time.monotonic())
        for each in self._unpaired:
            is_copy = each.text == heard.text and each.reliably != reliably
            if is_copy and heard.time - each.time < _COPY_SECONDS:
                self._unpaired.remove(each)
                return
        self._unpaired.append(heard)
        self._place(message)

    def _place(self, message: Any) -> None:
        if self._pipeline.on_initial_pose(message):
            self._output.publish_soon()

    def _set_initial_pose(self, request: Any, response: Any) -> Any:
        self._place(request.pose)
        return response

    def _relocalize(self, _request: Any, response: Any) -> Any:
        self._log.info("searching the whole map, as asked")
        self._pipeline.localizer.relocalize()
        self._output.status.check()
        return response

    def _publish_again(self, _request: Any, response: Any) -> Any:
        # Detections are used at rest too, so there is no update to force.
        self._output.publish_soon()
        return response

    def _reload_map(self, _request: Any, response: Any) -> Any:
        try:
            landmark_map = load_configured_map(self._pipeline.localizer.settings, self._log)
        except EkfLocalizationError as error:
            response.success, response.message = False, printable(f"{error}; the old map stays")
            self._log.error(response.message)
        else:
            self._map_input.stop()
            self._pipeline.replace_map(landmark_map)
            response.success, response.message = True, summary_of(landmark_map)
        return response
