"""The demo's simulator, which holds its first message until every listener would get it.

The demo's own view of the graph cannot tell that. DDS may take seconds longer to join the two
nodes to each other than to the demo, whose clock would run far ahead meanwhile.
"""

from __future__ import annotations

from typing import Any

from lifecycle_msgs.srv import GetState

from ekf_localization.ros.runtime.endpoints import Endpoints
from ekf_localization.ros.simulator.node import SimulatorNode

_ASKING_SECONDS = 0.1


class HeldSimulator(SimulatorNode):
    def start(self) -> None:
        super().start()
        # After the publishers, so that a localizer that answers this has found those too.
        self._state = self.create_client(GetState, "localizer/get_state")
        self._answers: list[Any] = []
        Endpoints(self).every(_ASKING_SECONDS, self._ask)

    def is_heard(self) -> bool:
        return any(each.done() for each in self._answers)

    def _ask(self) -> None:
        if not self.is_heard() and self._has_found_listeners():
            self._answers.append(self._state.call_async(GetState.Request()))

    def _has_found_listeners(self) -> bool:
        """The demo on every topic, and the localizer too on those that it reads."""
        read = {"odom", "/tf_static", "landmarks"}
        if self.scenario.map.is_for_lidar or "landmarks" not in self.outputs:
            read.add("scan")
        return all(
            publisher.get_subscription_count() >= 1 + (topic in read)
            for topic, publisher in self.outputs.items()
        )


create_node = HeldSimulator
