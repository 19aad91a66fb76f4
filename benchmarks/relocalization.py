"""Finding the robot with no start pose, and finding it again."""

from __future__ import annotations

import dataclasses
import math
import random
from pathlib import Path

import numpy as np

from benchmarks import worlds
from benchmarks.datasets import mrclam, woods
from benchmarks.harness import Trace, in_parallel, localize, print_table, run_parts
from benchmarks.run import SECOND, Run, joined
from benchmarks.starts import print_starts, try_start
from ekf_localization.core.localizer import Localizer
from ekf_localization.sim.events import Event
from ekf_localization.sim.feed import feed
from ekf_localization.sim.scenario import Kidnapping
from ekf_localization.sim.simulation import Simulation

_RIGHT = 0.5  # metres
_WOODS_EVENTS_PER_SECOND = 20
_LANDMARKS, _KIDNAPPING_PERIOD, _BATCHES = 200, 15.0, 10


def woods_starts(data: Path) -> None:
    named = woods.load(data)
    run, chance, length = named.without_ids(), random.Random(0), 20 * _WOODS_EVENTS_PER_SECOND
    firsts = [2 * chance.randrange((len(run.events) - length) // 2) for _ in range(100)]
    pieces = [
        (dataclasses.replace(run, events=run.events[each : each + length]),) for each in firsts
    ]
    print_starts(
        "Lost in the Woods without ids, 100 starts of 20 s", in_parallel(try_start, pieces), 2.0
    )
    with_ids, without = (
        trace.score().estimate.rmse for trace in in_parallel(_trace, [(named, False), (run, False)])
    )
    row = f"{with_ids:.4f} m", f"{without:.4f} m", f"{without / with_ids:.3f}"
    print_table("Its tracking RMSE", ("With ids", "Without", "Ratio"), [row])


def woods_spliced(data: Path) -> None:
    run = woods.load(data).without_ids()
    trace = _trace(
        dataclasses.replace(run, events=_spliced(run.events, 60 * _WOODS_EVENTS_PER_SECOND)), False
    )
    row = _share_right(trace), f"{trace.lost.mean():.1%}", f"{_unaware(trace):.1%}"
    header = "Within 0.5 m", "Says lost", "Off, and does not say so"
    print_table("Lost in the Woods without ids, carried elsewhere every 60 s", header, [row])


def mrclam_starts(data: Path) -> None:
    runs = mrclam.load_all(data)
    for title, chosen, from_truth in (
        ("with ids and no start pose", runs, False),
        ("without ids or a start pose", [each.without_ids() for each in runs], False),
        ("without ids, from the true start", [each.without_ids() for each in runs], True),
    ):
        traces = in_parallel(_trace, [(each, from_truth) for each in chosen])
        header = (
            "Run",
            "First pose",
            "Median error",
            "RMSE",
            "Within 0.5 m",
            "Says lost",
            "Longest beyond 1 m",
        )
        print_table(f"MRCLAM {title}", header, map(_mrclam_row, runs, traces))


def kidnappings(_: Path) -> None:
    batches = in_parallel(_kidnap, [(seed, 1000 // _BATCHES) for seed in range(_BATCHES)])
    delays = np.concatenate(batches)
    found = delays[np.isfinite(delays)]
    row = (
        f"{len(found)} of {len(delays)}",
        f"{np.median(found):.1f} s",
        f"{np.percentile(found, 95):.1f} s",
    )
    title = f"Kidnappings every {_KIDNAPPING_PERIOD:.0f} s among {_LANDMARKS} posts without ids"
    print_table(title, ("Recovered before the next", "Median time", "95th percentile"), [row])


def false_alarms(_: Path) -> None:
    jumps, lost = np.array(in_parallel(_roam_for_an_hour, [(seed,) for seed in range(10)])).T
    header = "False relocalizations", "Says lost"
    print_table(
        "Ten hours there with no kidnapping", header, [(int(jumps.sum()), f"{lost.mean():.3%}")]
    )


def _trace(run: Run, from_truth: bool) -> Trace:
    return localize(run, from_truth=from_truth)[0]


def _share_right(trace: Trace) -> str:
    errors = trace.errors
    return f"{np.mean(errors[np.isfinite(errors)] < _RIGHT):.1%}"


def _unaware(trace: Trace) -> float:
    return float(np.mean((trace.errors >= _RIGHT) & (trace.lost == 0)))


def _mrclam_row(run: Run, trace: Trace) -> tuple[str, ...]:
    if not len(trace.seconds):
        return run.name, "never", *"-----"
    near = np.concatenate(
        (trace.seconds[:1], trace.seconds[~(trace.errors > 1)], trace.seconds[-1:])
    )
    accuracy = trace.score().estimate
    return (
        run.name,
        f"{trace.seconds[0]:.0f} s",
        f"{accuracy.median:.3f} m",
        f"{accuracy.rmse:.3f} m",
        _share_right(trace),
        f"{trace.lost.mean():.1%}",
        f"{np.diff(near).max():.0f} s",
    )


def _spliced(events: list[Event], length: int) -> list[Event]:
    """Cut into pieces of this length, and shuffled."""
    pieces = [events[first : first + length] for first in range(0, len(events) - length, length)]
    random.Random(0).shuffle(pieces)
    return joined(pieces, SECOND // 10)


def _kidnap(seed: int, count: int) -> list[float]:
    """For each kidnapping, how long until the pose was right for good; infinite if never."""
    side, chance = worlds.side_of(_LANDMARKS), random.Random(seed)
    scenario = worlds.roaming(worlds.strewn_map(_LANDMARKS, seed), side, seed)
    times = _KIDNAPPING_PERIOD * np.arange(1, count + 1)
    moves = tuple(Kidnapping(time, worlds.random_pose(chance, side)) for time in times.tolist())
    events = Simulation(dataclasses.replace(scenario, kidnappings=moves), seed, physics_step=0.05)
    trace = _trace(Run("", scenario.map, list(events.run(times[-1] + _KIDNAPPING_PERIOD))), True)
    wrong = (trace.errors > _RIGHT) | (trace.lost == 1)
    delays = []
    for time in times:
        during = (trace.seconds > time) & (trace.seconds < time + _KIDNAPPING_PERIOD - 0.05)
        last_wrong = trace.seconds[during & wrong].max(initial=time)
        delays.append(math.inf if wrong[during][-1] else last_wrong - time)
    return delays


def _roam_for_an_hour(seed: int) -> tuple[int, float]:
    scenario = worlds.roaming(worlds.strewn_map(_LANDMARKS, seed), worlds.side_of(_LANDMARKS), seed)
    localizer = Localizer(scenario.map)
    localizer.set_pose(scenario.start)
    events = Simulation(scenario, seed, physics_step=0.05).run(3600)
    lost = [each is None or each.status == "lost" for _, each in feed(localizer, events)]
    return localizer.counts.get("relocalized", 0), float(np.mean(lost))


if __name__ == "__main__":
    parts = {
        "woods": woods_starts,
        "spliced": woods_spliced,
        "mrclam": mrclam_starts,
        "kidnappings": kidnappings,
        "false-alarms": false_alarms,
    }
    run_parts(__doc__, parts)
