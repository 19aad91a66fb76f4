"""The detectors' message types, as they are installed here."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from ekf_localization.core.errors import SettingsError
from ekf_localization.messages.adapters.registry import APRILTAGS, TAG_FRAMES, supported_type
from ekf_localization.ros.runtime.message_building import message_class


def installed(type_name: str) -> Any:
    try:
        return message_class(type_name)
    except ImportError as error:
        raise SettingsError(
            f"{type_name} is not installed here ({error}); install {type_name.partition('/')[0]}, "
            "or source the workspace that has it, and restart the node"
        ) from error


def as_installed(name: str) -> str:
    """A supported type; for AprilTags `TAG_FRAMES`, unless their package here has poses."""
    if (type_name := supported_type(name)) != APRILTAGS:
        return type_name
    with suppress(ImportError):
        if "pose" in message_class(APRILTAGS.removesuffix("Array")).get_fields_and_field_types():
            return APRILTAGS
    return TAG_FRAMES
