"""The environment that keeps DDS traffic on this machine, for tests, the demo and benchmarks."""

from __future__ import annotations

import os
import socket
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from ekf_localization.core.errors import EkfLocalizationError

# 0 is everyone's default. Above 101, DDS ports fall in Linux's ephemeral range.
_DOMAINS = range(1, 102)

# Each of these can send DDS to other machines, whatever the discovery range says.
_ROUTES_TO_OTHER_MACHINES = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS_SUPER_CLIENT",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
    "ROS_LOCALHOST_ONLY",
)


def loopback_environment(domain_id: int, base: Mapping[str, str] = os.environ) -> dict[str, str]:
    """A copy of `base` under which ROS 2 talks only on loopback, in the given domain."""
    environment = {name: base[name] for name in base if name not in _ROUTES_TO_OTHER_MACHINES}
    environment["ROS_DOMAIN_ID"] = str(domain_id)
    environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    # Humble knows only this switch, and later releases warn about it.
    if base.get("ROS_DISTRO") == "humble":
        environment["ROS_LOCALHOST_ONLY"] = "1"
    return environment


@contextmanager
def private_domain() -> Iterator[int]:
    """Reserve a domain id that neither the user's shell nor another caller on this machine has."""
    # Starting anywhere makes it unlikely to meet nodes that outlived an earlier caller.
    start = os.getpid() % len(_DOMAINS)
    for domain_id in (*_DOMAINS[start:], *_DOMAINS[:start]):
        if str(domain_id) == os.environ.get("ROS_DOMAIN_ID"):
            continue
        # An abstract socket name is a lock that leaves no file and ends with its process.
        with socket.socket(socket.AF_UNIX) as reservation:
            try:
                reservation.bind(f"\0ekf_localization/domain/{domain_id}")
            except OSError:
                continue
            yield domain_id
            return
    raise EkfLocalizationError("no ROS domain id is free: too many demos or tests are running")


@contextmanager
def confined_to_loopback() -> Iterator[int]:
    """Give this process and its children a private loopback domain. Enter before `rclpy.init`."""
    original = dict(os.environ)
    with private_domain() as domain_id:
        _replace_environment(loopback_environment(domain_id, original))
        try:
            yield domain_id
        finally:
            _replace_environment(original)


def _replace_environment(environment: Mapping[str, str]) -> None:
    for name in os.environ.keys() - environment.keys():
        del os.environ[name]
    os.environ.update(environment)
