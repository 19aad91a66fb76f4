"""The heartbeat by which Nav2's lifecycle manager knows that the node lives."""

from __future__ import annotations

from typing import Any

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
        self._node = node
        self._bond: Any = None

    def form(self) -> None:
        if Bond is not None:
            self._bond = Bond(self._node, "bond", self._node.get_name())
            self._bond.heartbeat_period = _HEARTBEAT_SECONDS
            self._bond.heartbeat_timeout = _NEVER_SECONDS
            self._bond.start()

    def release(self) -> None:
        bond, self._bond = self._bond, None
        if bond is not None:
            bond.shutdown()
            # bondpy leaves its destroyed endpoints in the node, where they trip the executor.
            self._node.destroy_subscription(bond.sub)
            self._node.destroy_publisher(bond.pub)
