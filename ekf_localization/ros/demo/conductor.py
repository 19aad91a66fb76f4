"""Keeps the demo's time, and records it.

The clock moves on only once the localizer has caught up, so a slow machine loses nothing.
"""

from __future__ import annotations

import functools
import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from lifecycle_msgs.srv import GetState
from rosgraph_msgs.msg import Clock

from ekf_localization.core.errors import EkfLocalizationError
from ekf_localization.core.geometry import Pose
from ekf_localization.files.bag_writer import BagWriter
from ekf_localization.messages.encoding.header import stamp_of
from ekf_localization.messages.tf.transform import Transform
from ekf_localization.ros.demo.commentary import Commentary
from ekf_localization.ros.runtime.endpoints import ALL_LATCHED, NEWEST, RELIABLE, Endpoints
from ekf_localization.ros.runtime.message_building import message_class, set_time
from ekf_localization.sim.scenario import Scenario
from ekf_localization.sim.simulation import DEFAULT_START, SECOND
from ekf_localization.sim.topics import TRUTH_TOPIC, Topics, absolute

_STEP = SECOND // 10
_PATIENCE_SECONDS = 60.0
_REPEAT_SECONDS = 0.1


class Conductor:
    def __init__(
        self, executor: Any, check: Callable[[], None], scenario: Scenario, bag: BagWriter
    ) -> None:
        """`check` is called while waiting, and raises if the run must end."""
        (self._node,) = executor.get_nodes()
        self._executor, self._check = executor, check
        self._scenario, self._bag = scenario, bag
        self._types = Topics(scenario).types
        self._now = self._recorded = DEFAULT_START
        self._poses: dict[str, dict[int, Pose]] = {"odom": {}, TRUTH_TOPIC: {}, "pose": {}}
        self._newest = dict.fromkeys(self._poses, 0)
        endpoints = Endpoints(self._node)
        for topic, type_name in self._types.items():
            bag.add_topic(absolute(topic), type_name)
            qos = ALL_LATCHED if topic == "/tf_static" else RELIABLE
            record = functools.partial(self._record, topic)
            endpoints.subscribe(message_class(type_name), topic, record, qos)
        note = functools.partial(self._note, "pose")
        endpoints.subscribe(PoseWithCovarianceStamped, "pose", note, RELIABLE)
        self._clock = endpoints.publisher(Clock, "/clock", NEWEST)
        # After the subscription, so that whoever answers this has found that too.
        self._state = self._node.create_client(GetState, "localizer/get_state")

    def await_nodes(self) -> None:
        self._spin_until(
            lambda: (
                all(self._node.count_publishers(topic) for topic in (*self._types, "pose"))
                and self._state.service_is_ready()
            ),
            "the two nodes to find each other",
        )
        self._await_localizer()

    def run(self, commentary: Commentary) -> None:
        end = DEFAULT_START + round(self._scenario.duration * SECOND)
        for now in (*range(DEFAULT_START, end, _STEP), end):
            self._now = now
            self._tell_time()
            self._spin_until(self._simulator_has_caught_up, "the simulator", self._tell_time)
            self._await_localizer()
            self._comment(commentary)

    def _simulator_has_caught_up(self) -> bool:
        period = SECOND / self._scenario.odometry.rate
        newest = self._newest["odom"]
        last_due = (self._now - DEFAULT_START + 1) // period * period
        if self._scenario.is_silent("odometry", round(last_due) / SECOND):
            return True
        return newest > self._now - period + 1 and self._newest[TRUTH_TOPIC] >= newest

    def _await_localizer(self) -> None:
        if self._newest["pose"]:
            self._spin_until(lambda: self._newest["pose"] >= self._newest["odom"], "a pose")
            return
        # With no pose to go by, an answer shows that it has got through its queue.
        answers = []

        def ask() -> None:
            answers.append(self._state.call_async(GetState.Request()))

        ask()
        self._spin_until(lambda: any(each.done() for each in answers), "the localizer", ask)

    def _spin_until(
        self, is_met: Callable[[], bool], what: str, repeat: Callable[[], None] | None = None
    ) -> None:
        began = repeated = time.monotonic()
        while not is_met():
            self._executor.spin_once(_REPEAT_SECONDS)
            self._check()
            if time.monotonic() - repeated > _REPEAT_SECONDS:
                repeated = time.monotonic()
                if repeated - began > _PATIENCE_SECONDS:
                    raise EkfLocalizationError(
                        f"waited {_PATIENCE_SECONDS:.0f} s for {what}; a firewall may be blocking "
                        "DDS on the loopback interface"
                    )
                if repeat:
                    repeat()

    def _tell_time(self) -> None:
        message = Clock()
        set_time(message.clock, self._now)
        self._clock.publish(message)

    def _record(self, topic: str, message: Any) -> None:
        # A nanosecond apart at the least, so that replay keeps the order of arrival.
        self._recorded = max(self._recorded + 1, self._now)
        self._bag.write(absolute(topic), self._recorded, message)
        if topic in self._poses:
            self._note(topic, message)

    def _note(self, topic: str, message: Any) -> None:
        stamp, pose = stamp_of(message.header), getattr(message.pose, "pose", message.pose)
        self._poses[topic][stamp] = Transform.from_parts(
            pose.position, pose.orientation
        ).flattened()
        self._newest[topic] = stamp

    def _comment(self, commentary: Commentary) -> None:
        odometry, truth, estimates = self._poses.values()
        for stamp in sorted(odometry.keys() & truth.keys()):
            seconds = (stamp - DEFAULT_START) / SECOND
            estimate = estimates.pop(stamp, None)
            commentary.add(seconds, truth.pop(stamp), odometry.pop(stamp), estimate)
