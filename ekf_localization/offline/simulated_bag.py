"""Writes a simulation as a recording, with its map and its ground truth."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.files.atomic import output_folder
from ekf_localization.files.bag_writer import write_bag
from ekf_localization.files.map_file import write_map
from ekf_localization.files.trajectory import TumWriter
from ekf_localization.messages.encoding.definitions import DEFINITIONS
from ekf_localization.sim.events import Event, OdometryEvent
from ekf_localization.sim.scenario import Scenario
from ekf_localization.sim.simulation import Simulation
from ekf_localization.sim.topics import Topics, absolute


def write_simulation(
    scenario: Scenario,
    out: Path,
    *,
    seed: int = 0,
    duration: float | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> None:
    """Write bag/, map.yaml and truth.tum in `out`, all or none."""
    simulation, seconds = Simulation(scenario, seed), duration or scenario.duration

    def events() -> Iterator[Event]:
        for event in simulation.run(seconds):
            yield event
            if on_progress:
                on_progress((event.arrival - simulation.start) / 1e9 / seconds)

    write_recording(out, scenario.map, Topics(scenario), simulation.start, events())


def write_recording(
    out: Path, landmark_map: LandmarkMap, topics: Topics, start: int, events: Iterable[Event]
) -> None:
    """The same files from any events. Only the topics in `topics.types` are recorded."""
    names = {name: absolute(name) for name in topics.types}
    with (
        output_folder(out) as folder,
        write_bag(folder / "bag", DEFINITIONS) as bag,
        (folder / "truth.tum").open("w", encoding="utf-8") as stream,
    ):
        write_map(folder / "map.yaml", landmark_map)
        truth = TumWriter(stream)
        for name, type_name in topics.types.items():
            bag.add_topic(names[name], type_name)
        for name, fields in topics.at_start(start):
            bag.write(names[name], start, fields)
        for event in events:
            for name, fields in topics.of(event):
                if name in names:
                    bag.write(names[name], event.arrival, fields)
            if isinstance(event, OdometryEvent) and math.isfinite(event.truth.x):
                truth.write(event.stamp, *event.truth)
