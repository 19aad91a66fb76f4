"""The check that the `offline` extra is installed."""

from __future__ import annotations

import importlib

from ekf_localization.core.errors import BagError


def require_rosbags() -> None:
    try:
        importlib.import_module("rosbags.rosbag2")
    except ImportError as error:
        raise BagError(
            f'bags need the `offline` extra ({error}): in the checkout, pip install ".[offline]"; '
            "in a ROS 2 workspace, run rosdep install with PIP_BREAK_SYSTEM_PACKAGES=1"
        ) from error
