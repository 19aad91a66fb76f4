"""The arguments of the commands that read a recording."""

from __future__ import annotations

import argparse
from pathlib import Path


def add_bag(parser: argparse.ArgumentParser) -> None:
    kinds = "a bag's folder, or an .mcap, .db3 or .bag file"
    parser.add_argument("bag", type=Path, metavar="BAG", help=kinds)


def add_parameter_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--params", type=Path, metavar="FILE.yaml", help="a ROS 2 parameter file")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a parameter, which overrides --params; may be repeated",
    )
