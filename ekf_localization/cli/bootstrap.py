"""`ekf-localization bootstrap`: generate tf2_msgs where the ROS 2 in use lacks it."""

from __future__ import annotations

import argparse
import sys

from ekf_localization.ros.environment.bootstrap import generate_tf2_msgs, tf2_msgs_works


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Run it once after installing the `standalone` extra. It needs make, a C++ compiler and "
        "Python's headers. Where tf2_msgs already works, it changes nothing."
    )


def run(arguments: argparse.Namespace) -> int:
    if tf2_msgs_works():
        print("tf2_msgs is already installed.")
        return 0
    print("Generating tf2_msgs...", flush=True)
    generate_tf2_msgs()
    print(f"Installed tf2_msgs in {sys.prefix}.")
    return 0
