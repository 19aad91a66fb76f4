"""Completes the ROS 2 wheels with tf2_msgs, the one package `/tf` needs that PyPI lacks."""

from __future__ import annotations

import fcntl
import importlib.util
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ekf_localization.messages.encoding.definitions import DEFINITIONS
from ekf_localization.ros.environment.interface_builder import BuildError, build_interfaces

_WHEEL_MODULES = ("ros_wheels_bootstrapper", "rclpy", "geometry_msgs", "rosidl_generator_py", "em")

# Serializing loads every library that publishing would, and opens no socket.
_PROBE = (
    "from rclpy.serialization import serialize_message; from tf2_msgs.msg import TFMessage; "
    "serialize_message(TFMessage())"
)


def tf2_msgs_works() -> bool:
    """Whether a node started now could publish on `/tf`."""
    return _probe().returncode == 0


def generate_tf2_msgs() -> None:
    """Install tf2_msgs beside the wheels, replacing a damaged copy."""
    _require_wheels()
    prefix = Path(sys.prefix)
    with exclusive_use_of(prefix):
        if tf2_msgs_works():
            return
        build_interfaces("tf2_msgs", DEFINITIONS, prefix)
    importlib.invalidate_caches()
    probe = _probe()
    if probe.returncode != 0:
        cause = probe.stderr.strip().rpartition("\n")[2] or f"exit status {probe.returncode}"
        raise BuildError(f"tf2_msgs was generated in {prefix}, but does not load: {cause}")


@contextmanager
def exclusive_use_of(folder: Path) -> Iterator[None]:
    """Wait for any other process that is installing into `folder`."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _probe() -> subprocess.CompletedProcess[str]:
    # In a child, because a damaged library can crash whoever loads it.
    return subprocess.run(
        [sys.executable, "-c", _PROBE], capture_output=True, text=True, errors="replace"
    )


def _require_wheels() -> None:
    if distro := os.environ.get("ROS_DISTRO"):
        raise BuildError(
            f"ROS 2 {distro} is sourced, but {sys.executable} cannot load its rclpy and tf2_msgs: "
            f"install ros-{distro}-tf2-ros-py and use the Python that ROS 2 was built for, "
            "or use the wheels from a shell with no ROS 2 sourced"
        )
    for module in _WHEEL_MODULES:
        if importlib.util.find_spec(module) is None:
            raise BuildError(
                f"the ROS 2 wheels are not installed (no module {module}): source a ROS 2, or run "
                'pip install ".[standalone]" in a clone (x86-64 Linux, Python 3.10 to 3.13)'
            )
    if sys.prefix == sys.base_prefix and not Path(sys.prefix, "share", "rclpy").is_dir():
        raise BuildError("the ROS 2 wheels work only in a virtual environment: install them in one")
