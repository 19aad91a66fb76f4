"""One localizer over the 3,316 km that the robots of Expo.02 drove, with every kind of fault."""

from __future__ import annotations

import argparse
import dataclasses
import math
import random
import resource
import time
from collections import Counter
from collections.abc import Iterator

from benchmarks import worlds
from benchmarks.harness import print_table
from ekf_localization.core.localizer import Localizer
from ekf_localization.sim.events import DetectionEvent, Event
from ekf_localization.sim.feed import feed
from ekf_localization.sim.scenario import OdometrySpec, RobotSpec, Scenario
from ekf_localization.sim.simulation import SECOND, Simulation

_LANDMARKS = 2000
# Simulated seconds. In each spell: a blind stretch, a restart of odometry, then a kidnapping.
_SPELL, _BLIND, _RESTART = 1800, range(600, 630), 1200
_RIGHT = 0.5  # metres


def endure(kilometres: float) -> None:
    side, chance = worlds.side_of(_LANDMARKS), random.Random(0)
    scenario = _scenario(side, spells=math.ceil(kilometres * 1000 / _SPELL))
    simulation, localizer = Simulation(scenario, physics_step=0.25), Localizer(scenario.map)
    tally: Counter[str] = Counter()
    memory, driven, spell, longest_loss, began = [], 0.0, 0, 0.0, time.process_time()
    right_at = simulation.start
    while driven < kilometres * 1000:
        spell += 1
        for event, estimate in feed(localizer, _events(simulation, spell)):
            driven += abs(event.speed) if abs(event.speed) < 2 * scenario.robot.speed else 0.0
            if estimate is None:
                continue
            right = (
                math.dist(estimate.pose[:2], event.truth[:2]) < _RIGHT and estimate.status != "lost"
            )
            tally.update(
                poses=1,
                right=right,
                broken=not math.isfinite(sum(estimate.pose) + sum(estimate.spread)),
            )
            longest_loss = max(longest_loss, (event.stamp - right_at) / SECOND)
            right_at = event.stamp if right else right_at
        simulation.carry_to(worlds.random_pose(chance, side))
        memory.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
    rows = [
        ("Driven", f"{driven / 1000:.0f} km, {tally['poses']:,} poses"),
        ("Kidnappings, blind stretches and restarts, each", spell),
        ("Odometry jumps noticed", localizer.counts.get("odometry_jump", 0)),
        ("Non-finite estimates", tally["broken"]),
        ("Within 0.5 m", f"{tally['right'] / tally['poses']:.2%}"),
        ("Longest time beyond 0.5 m or lost", f"{longest_loss:.0f} s"),
        (
            "Peak memory after a tenth, and at the end",
            f"{memory[len(memory) // 10]:.1f} MB, {memory[-1]:.1f} MB",
        ),
        ("CPU time", f"{(time.process_time() - began) / 60:.0f} min"),
    ]
    print_table("Endurance, with the shipped defaults", ("", ""), rows)


def _scenario(side: float, spells: int) -> Scenario:
    """A fast robot and messages at 1 Hz, to cover the distance within half an hour."""
    roaming = worlds.roaming(worlds.strewn_map(_LANDMARKS), side)
    return dataclasses.replace(
        roaming,
        robot=RobotSpec(speed=3.0, turn_rate=0.6),
        odometry=OdometrySpec(rate=1, distance_error=0.02, turn_error=-0.02),
        sensor=dataclasses.replace(
            roaming.sensor, rate=1, ids=True, false_detections=0.2, wrong_id_probability=0.01
        ),
        odometry_restarts=tuple(each * _SPELL + _RESTART for each in range(spells)),
    )


def _events(simulation: Simulation, spell: int) -> Iterator[Event]:
    for event in simulation.until(simulation.start + spell * _SPELL * SECOND):
        blind = (event.stamp - simulation.start) // SECOND % _SPELL in _BLIND
        if not (blind and isinstance(event, DetectionEvent)):
            yield event


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--km", type=float, default=3316.0)
    endure(parser.parse_args().km)
