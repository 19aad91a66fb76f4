"""Looks a package up before a launch file starts anything.

launch itself looks only when a node's turn comes, and a failure then leaves the earlier nodes
running with no parent.
"""

from __future__ import annotations

import os
import shutil
from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_prefix

from ekf_localization.core.errors import SettingsError


def require(package: str, executable: str = "") -> None:
    try:
        prefix = get_package_prefix(package)
    except PackageNotFoundError:
        name = f"ros-{os.environ.get('ROS_DISTRO', '$ROS_DISTRO')}-{package.replace('_', '-')}"
        raise SettingsError(
            f"nothing was started, as the package {package} is not installed: "
            f"sudo apt install {name}, or source the workspace that has it"
        ) from None
    if executable and not shutil.which(executable, path=Path(prefix, "lib", package)):
        raise SettingsError(f"nothing was started, as {package} in {prefix} has no {executable}")
