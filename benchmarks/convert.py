"""Writes MRCLAM and Lost in the Woods as bags, each with its map and its truth."""

from __future__ import annotations

import argparse
from pathlib import Path

from benchmarks.datasets import mrclam, woods
from benchmarks.harness import add_data_option
from benchmarks.run import Run
from ekf_localization.offline.simulated_bag import write_recording
from ekf_localization.sim.events import DetectionEvent
from ekf_localization.sim.scenario import Scenario, SensorSpec
from ekf_localization.sim.topics import TRUTH_TOPIC, Topics


def write_run(run: Run, out: Path) -> None:
    """As `ekf-localization simulate` does, with only the topics that a robot would have."""
    mount = next(each.mount for each in run.events if isinstance(each, DetectionEvent))
    topics = Topics(Scenario(run.map, sensor=SensorSpec(x=mount.x, y=mount.y, yaw=mount.yaw)))
    del topics.types[TRUTH_TOPIC], topics.types["/tf"]
    write_recording(out, run.map, topics, run.events[0].arrival, run.events)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True, help="gets a folder for each run")
    add_data_option(parser)
    arguments = parser.parse_args()
    for each in (*mrclam.load_all(arguments.data), woods.load(arguments.data)):
        write_run(each, arguments.out / each.name)
        print(arguments.out / each.name)
