"""Rows of a settings table as ROS parameters."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor

from ekf_localization.core.errors import SettingsError
from ekf_localization.core.settings.table import Setting, table_of


def given_parameters(node: Any) -> dict[str, object]:
    """What the command line and parameter files hold for this node, known to us or not."""
    # rclpy's only public way to these is to declare them all, each with the type it came in.
    values = {name: each.value for name, each in node._parameter_overrides.items()}
    # `ros2 param dump` writes null for what is unset, and ROS reads that back as text.
    return {name: value for name, value in values.items() if value not in (None, "null")}


def declare(node: Any, row: Setting, given: object, *, read_only: bool = False) -> None:
    """A value that the row refuses shows as the default; whoever uses it reports the error."""
    value = row.default
    if given is not None:
        with suppress(SettingsError):
            value = row.parse(given)
    if isinstance(value, tuple):
        # ROS cannot tell the type of an empty list.
        value = list(value) or None
    node.declare_parameter(row.name, value, _descriptor(row, read_only), ignore_override=True)


def read_fixed_settings(node: Any, owner: type) -> Any:
    """Declare a dataclass's settings as read-only, and give an instance with their values."""
    given, table = given_parameters(node), table_of(owner)
    for name, row in table.items():
        declare(node, row, given.get(name), read_only=True)
    return owner(**{row.attribute: row.parse(given[n]) for n, row in table.items() if n in given})


def _descriptor(row: Setting, read_only: bool) -> Any:
    # Typed dynamically, or ROS would refuse `1` for a float. The row checks the type.
    descriptor = ParameterDescriptor(
        description=row.description + (f" [{row.unit}]" if row.unit else ""),
        additional_constraints="one of " + ", ".join(row.choices) if row.choices else "",
        dynamic_typing=True,
        read_only=read_only,
    )
    if row.limits and row.kind is int:
        low, high = map(int, row.limits)
        descriptor.integer_range = [IntegerRange(from_value=low, to_value=high, step=1)]
    elif row.limits:
        least, most = map(float, row.limits)
        descriptor.floating_point_range = [FloatingPointRange(from_value=least, to_value=most)]
    return descriptor
