"""`ekf-localization simulate`."""

from __future__ import annotations

import argparse
import math
import shlex
from pathlib import Path

from ekf_localization.core.errors import SettingsError
from ekf_localization.offline.simulated_bag import write_simulation
from ekf_localization.offline.terminal import Terminal, say
from ekf_localization.sim.scenario_file import (
    DEFAULT_SCENARIO,
    load_scenario,
    scenario_map_path,
    shipped_scenarios,
)

_LONGEST = 1e9


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--scenario",
        default=DEFAULT_SCENARIO,
        metavar="NAME|FILE",
        help=f"one of {', '.join(shipped_scenarios())}, or a file (default: %(default)s)",
    )
    add("--seed", type=int, default=0, metavar="N", help="of the noise (default: %(default)s)")
    add("--duration", type=_seconds, metavar="S", help="in seconds (default: the scenario's)")
    add("--out", type=Path, required=True, metavar="DIR", help="for bag/, map.yaml and truth.tum")


def run(arguments: argparse.Namespace) -> int:
    scenario, out = load_scenario(arguments.scenario), arguments.out
    for source in scenario_map_path(arguments.scenario), Path(arguments.scenario):
        if source.resolve() == (out / "map.yaml").resolve():
            raise SettingsError(f"{source}: would be overwritten; choose another --out")
    with Terminal("simulating") as terminal:
        write_simulation(
            scenario,
            out,
            seed=arguments.seed,
            duration=arguments.duration,
            on_progress=terminal.progress,
        )
    say(f"Wrote bag/, map.yaml and truth.tum in {out}. To localize it:")
    words = out / "bag", "--map", out / "map.yaml", "--truth", out / "truth.tum", "--out"
    say(f"  ekf-localization replay {shlex.join(map(str, (*words, out / 'replay')))}")
    return 0


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < _LONGEST:
        raise argparse.ArgumentTypeError(f"must be above 0 and below {_LONGEST:g}, not {text!r}")
    return seconds
