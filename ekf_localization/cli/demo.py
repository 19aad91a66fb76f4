"""`ekf-localization demo`: the simulator and the localizer as two ROS 2 processes."""

from __future__ import annotations

import argparse
from pathlib import Path

from ekf_localization.files.bag_writer import write_bag
from ekf_localization.files.map_file import write_map
from ekf_localization.offline.replay import replay
from ekf_localization.offline.terminal import say
from ekf_localization.ros.demo.commentary import closing_lines
from ekf_localization.ros.runtime.process import require_ros
from ekf_localization.sim.scenario_file import load_scenario, scenario_map_path, shipped_scenarios
from ekf_localization.sim.topics import TRUTH_TOPIC


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("out/demo"),
        metavar="DIR",
        help="where to write the recording, its map and the report (default: %(default)s)",
    )
    parser.add_argument(
        "--scenario",
        default="kidnapping",
        metavar="NAME|FILE",
        help=f"{', '.join(shipped_scenarios())}, or a scenario file (default: %(default)s)",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the simulated noise")


def run(arguments: argparse.Namespace) -> int:
    scenario = load_scenario(arguments.scenario)
    require_ros()
    from ekf_localization.ros.demo.live_run import run_live

    bag, map_path = arguments.out / "bag", arguments.out / "map.yaml"
    with write_bag(bag) as writer:
        poses = run_live(arguments.scenario, arguments.seed, writer, say)
    if map_path.resolve() != scenario_map_path(arguments.scenario).resolve():
        write_map(map_path, scenario.map)
    say(f"Recorded the run of {poses} poses in {bag}. Its replay gives:")
    summary = replay(bag, map_path, arguments.out, truth=f"/{TRUTH_TOPIC}")
    for line in (*closing_lines(summary), f"The report: {arguments.out / 'report.html'}"):
        say(line)
    return 0
