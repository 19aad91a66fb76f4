"""The check that the `offline` extra is installed."""

from __future__ import annotations

import importlib

from ekf_localization.core.errors import BagError


def require_rosbags() -> None:
    try:
        importlib.import_module("rosbags.rosbag2")
    except ImportError as error:
        raise BagError(
            f'bags need the `offline` extra ({error}): pip install "ekf_localization[offline]"'
        ) from error
