"""An odometry message's twist, which is in its child frame, as the base's."""

from __future__ import annotations

from typing import Any

from ekf_localization.messages.tf.transform import Transform, vector_of


def speed_and_turn_rate(twist: Any, base_from_child: Transform | None) -> tuple[float, float]:
    """With None, the child is the base."""
    if base_from_child is None:
        return twist.linear.x, twist.angular.z
    forward, _, _ = base_from_child.rotate(vector_of(twist.linear))
    _, pitch_rate, turn_rate = base_from_child.rotate(vector_of(twist.angular))
    _, left, up = base_from_child.translation
    # v_base = v_child - ω × r
    return forward - (pitch_rate * up - turn_rate * left), turn_rate
