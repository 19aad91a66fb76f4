"""The heartbeat by which Nav2's lifecycle manager knows that the node lives."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ekf_localization.ros.runtime.endpoints import Endpoints

try:
    from bondpy.bondpy import Bond
except ImportError:
    Bond = None

_HEARTBEAT_SECONDS = 0.1
# As in Nav2's own servers, only the manager's end of the bond times out.
_NEVER_SECONDS = 1e8


class ManagerBond:
    """Does nothing where bondpy is not installed."""

    def __init__(self, node: Any) -> None:
        self._node, self._endpoints = node, Endpoints(node)
        self._bond: Any = None

    def form(self) -> None:
        if Bond is None:
            return
        others = self._node_endpoints()
        self._bond = Bond(self._node, "bond", self._node.get_name())
        self._bond.heartbeat_period = _HEARTBEAT_SECONDS
        self._bond.heartbeat_timeout = _NEVER_SECONDS
        self._bond.start()
        # bondpy leaves its dead endpoints in the node, where they would trip the executor.
        for endpoint, destroy in self._node_endpoints().items():
            if endpoint not in others:
                self._endpoints.adopt(endpoint, destroy)

    def release(self) -> None:
        bond, self._bond = self._bond, None
        if bond is not None:
            bond.shutdown()
            self._endpoints.close()

    def _node_endpoints(self) -> dict[Any, Callable[[Any], object]]:
        node = self._node
        return {
            **dict.fromkeys(node.publishers, node.destroy_publisher),
            **dict.fromkeys(node.subscriptions, node.destroy_subscription),
        }
