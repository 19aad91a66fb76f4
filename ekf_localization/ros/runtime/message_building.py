"""rclpy's message objects, from type names and from plain values."""

from __future__ import annotations

import array
import importlib
import re
from typing import Any

from ekf_localization.files.xcdr2 import Member
from ekf_localization.messages.encoding.outgoing import Fields

_SECOND = 1_000_000_000
LAST_STAMP = 2**31 * _SECOND - 1


def message_class(type_name: str) -> Any:
    """From `package/msg/Name` or `package/Name`. ImportError if it is not installed."""
    package, *_, name = type_name.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), name)
    except AttributeError as error:
        raise ImportError(f"{package} has no message {name}") from error


def members_of(type_name: str) -> list[Member]:
    members = []
    for declared in message_class(type_name).get_fields_and_field_types().values():
        name = re.findall(r"[\w/]+", declared.removeprefix("sequence<"))[0]
        fixed = re.search(r"\[(\d+)\]$", declared)
        length = int(fixed[1]) if fixed else 0 if declared.startswith("sequence<") else None
        members.append(Member(name, length))
    return members


def filled(message: Any, fields: Fields) -> Any:
    """`message`, with the values of nested dictionaries such as `outgoing` makes."""
    for name, value in fields.items():
        if isinstance(value, dict):
            filled(getattr(message, name), value)
        elif isinstance(value, bytes):
            setattr(message, name, array.array("B", value))
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            declared = message.get_fields_and_field_types()[name]
            kind = message_class(re.findall(r"\w+/\w+", declared)[0])
            setattr(message, name, [filled(kind(), each) for each in value])
        else:
            setattr(message, name, value)
    return message


def set_time(time: Any, stamp: int) -> None:
    time.sec, time.nanosec = divmod(min(stamp, LAST_STAMP), _SECOND)
