"""Detectors' and Nav2's interface packages, generated so that tests can use them over real DDS."""

import hashlib
import importlib.util
import inspect
import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from ekf_localization.messages.encoding.definitions import DEFINITIONS
from ekf_localization.ros.environment import interface_builder
from ekf_localization.ros.environment.bootstrap import exclusive_use_of

_ALL_DEFINITIONS = {
    **DEFINITIONS,
    "nav2_msgs/srv/SetInitialPose": "geometry_msgs/PoseWithCovarianceStamped pose\n---\n",
}


@dataclass(frozen=True)
class Interfaces:
    """A prefix that no process sees unless it is given `environment()`."""

    prefix: Path

    def environment(self, base=os.environ):
        """A copy of `base` for a child process that can import the generated packages."""
        environment = dict(base)
        for name, folder in {
            "PYTHONPATH": interface_builder.module_folder(self.prefix),
            "LD_LIBRARY_PATH": self.prefix / "lib",
        }.items():
            environment[name] = os.pathsep.join(filter(None, [str(folder), base.get(name)]))
        return environment


def generate_interfaces():
    """Generate whichever packages are neither installed nor cached."""
    prefix = _cache_prefix()
    prefix.mkdir(parents=True, exist_ok=True)
    with exclusive_use_of(prefix.parent):
        for outdated in set(prefix.parent.iterdir()) - {prefix}:
            shutil.rmtree(outdated)
        missing = [
            package
            for package in sorted({name.split("/")[0] for name in _ALL_DEFINITIONS})
            if importlib.util.find_spec(package) is None
            and not (interface_builder.module_folder(prefix) / package).is_dir()
        ]
        # Two at a time, because much of each build is serial.
        with ThreadPoolExecutor(max_workers=2) as pool:
            builds = [
                pool.submit(interface_builder.build_interfaces, package, _ALL_DEFINITIONS, prefix)
                for package in missing
            ]
        for build in builds:
            build.result()
    return Interfaces(prefix)


def _cache_prefix():
    in_virtual_environment = sys.prefix != sys.base_prefix
    home = Path(sys.prefix) if in_virtual_environment else Path(__file__).parents[2] / "build"
    recipe = [_ALL_DEFINITIONS, inspect.getsource(interface_builder), os.getenv("ROS_DISTRO")]
    return home / "test-interfaces" / hashlib.sha256(repr(recipe).encode()).hexdigest()[:12]
