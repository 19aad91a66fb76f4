"""The demo's simulator, which holds its first message until it can reach every listener.

The demo's own view of the graph cannot tell that. DDS may take seconds longer to join the two
nodes to each other than to the demo, whose clock would run far ahead meanwhile.
"""

from __future__ import annotations

from ekf_localization.ros.simulator_node import SimulatorNode


class HeldSimulator(SimulatorNode):
    def is_heard(self) -> bool:
        """By the demo on every topic, and by the localizer too on those that it reads."""
        read = {"odom", "/tf_static", "landmarks"}
        if self.scenario.map.is_for_lidar or "landmarks" not in self.outputs:
            read.add("scan")
        return all(
            publisher.get_subscription_count() >= 1 + (topic in read)
            for topic, publisher in self.outputs.items()
        )


create_node = HeldSimulator
