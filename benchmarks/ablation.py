"""What each rule of the decision is worth: every drive is run again with that rule switched off."""

from __future__ import annotations

import argparse
import contextlib
import functools
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks import drives, lidar
from benchmarks.datasets import malaga, mrclam, woods
from benchmarks.harness import add_data_option, in_parallel, localize, print_table
from benchmarks.run import Run
from ekf_localization.offline.analysis.scoring import pose_errors

_LANDMARKS, _SCANS = ("tags", "posts", "radio", "both"), ("lidar", "both")
_POSTS, _BOTH = ("posts",), ("both",)
_RANDOM_DRIVES = 24


class Rule(NamedTuple):
    """How to switch it off: what stands in for something in the core."""

    target: str
    stand_in: object
    sensors: Sequence[str] = (*_LANDMARKS, *_SCANS)  # of the drives that it can bear on

    def off(self) -> Any:
        return patch(f"ekf_localization.core.{self.target}", self.stand_in)


def _giving(value: object) -> Callable[..., object]:
    return lambda *_, **__: value


def _giving_argument(place: int) -> Callable[..., object]:
    return lambda *arguments, **_: arguments[place]


RULES = {
    "update policy": Rule("integrity.update_policy.UpdatePolicy.is_due", _giving(True)),
    "slip test": Rule("integrity.slip_test.SlipTest.tested", lambda test, *_: (test, None)),
    "repeats": Rule("integrity.repeats.RepeatTest.is_stale", _giving(False)),
    "landmarks' health": Rule("integrity.health._landmarks_after", _giving({}), _LANDMARKS),
    "search after a move": Rule("integrity.correction.Corrector._after_move", _giving_argument(1)),
    "no jump against a witness": Rule(
        "integrity.correction.Corrector._is_opposed", _giving(False), _BOTH
    ),
    "close rivals kept": Rule("integrity.decision._MOST_KEPT", 0),
    "a sensor may be faulty": Rule("integrity.hypotheses._LOG_FAULTY_SENSOR", -math.inf, _BOTH),
    "a lone landmark may have moved": Rule(
        "sensors.landmarks.tree.weighing._is_one_that_may_have_moved", _giving(False), _LANDMARKS
    ),
    "misses all around": Rule(
        "sensors.landmarks.tree.weighing._misses_all_around", _giving(False), _LANDMARKS
    ),
    "scan tried as if shoved": Rule("sensors.scan.sensor._slips", _giving([]), _SCANS),
    "unmapped points": Rule("sensors.scan.registration.judged", _giving_argument(1), _SCANS),
    "set-up test": Rule("integrity.diagnosis.set_up_test.SetUpTest.keep", _giving(False)),
    "slip from the set-up test": Rule(
        "integrity.diagnosis.diagnoser.Diagnoser.take_slip", _giving(None)
    ),
    "fault: rivals": Rule("integrity.faults._likely_rivals", _giving([])),
    "fault: a standing alarm": Rule("integrity.faults._unlisted", _giving(())),
    "fault: stuck": Rule("integrity.faults._STUCK", 0.0, _LANDMARKS),
    "fault: a false match": Rule("integrity.faults.LOG_FALSE_MATCH", -math.inf, _POSTS),
    "fault: a turned start": Rule("integrity.faults._TURNED_MOUNT", 0.0),
    "fault: a gross turn": Rule("integrity.faults._gross_turn", _giving([])),
    "fault: a gross clock": Rule("integrity.faults._gross_clock", _giving([])),
}


class Drive(NamedTuple):
    group: str
    name: str  # which begins with its sensor
    make: Callable[[], Run]


def drives_in(data: Path) -> list[Drive]:
    made = functools.partial
    found = [Drive("Trials", name, made(drives.trial, name)) for name in drives.TRIALS]
    for seed in range(_RANDOM_DRIVES):
        make = made(drives.random_drive, seed)
        found.append(Drive("Random drives", make().name, make))
    for path in mrclam.paths(data)[1:4:2]:
        name = f"posts: MRCLAM {path.name.partition('_')[0]}"
        found.append(Drive("Real data", name, made(_without_ids, path)))
    return [
        *found,
        Drive("Real data", "tags: the Woods, misread", made(woods.misread, data)),
        Drive("Real data", "radio: Málaga", made(malaga.load, data)),
        Drive("Real data", "lidar: Intel", made(lidar.intel_run, data, 0)),
        Drive("Real data", "lidar: Intel, steps backwards", made(_with_backward_steps, data)),
    ]


def _without_ids(path: Path) -> Run:
    return mrclam.load(path).without_ids()


def _with_backward_steps(data: Path) -> Run:
    return lidar.with_backward_steps(lidar.intel_run(data, 0))


def _score(drive: Drive, rule: str | None) -> tuple[float, float]:
    """The seconds misled, and those with no usable pose."""
    run = drive.make()
    with RULES[rule].off() if rule else contextlib.nullcontext():
        trace, _ = localize(run)
    is_turned = abs(pose_errors(trace.poses, trace.truth)[:, 2]) > 0.1
    is_unusable = (trace.lost == 1) | (trace.errors > 0.25) | is_turned
    return trace.seconds_misled, float(np.diff(trace.seconds) @ is_unusable[:-1])


def _row(rule: str, every: Sequence[Drive], shipped: Sequence[tuple[float, float]]) -> list[str]:
    places = [n for n, each in enumerate(every) if each.name.startswith(tuple(RULES[rule].sensors))]
    changes = np.zeros((len(every), 2))
    changes[places] = in_parallel(_score, [(every[each], rule) for each in places])
    changes[places] -= np.array(shipped)[places]
    worst = int(changes.sum(axis=1).argmax())
    most = "{}: {:+.1f}, {:+.1f}".format(every[worst].name, *changes[worst])
    return [rule, *_cells(every, changes, "{:+.1f}, {:+.1f}"), most]


def _cells(every: Sequence[Drive], values: Any, form: str) -> list[str]:
    groups = np.array([each.group for each in every])
    return [form.format(*np.array(values)[groups == x].sum(axis=0)) for x in dict.fromkeys(groups)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rules", nargs="*", metavar="RULE", help=f"any of: {'; '.join(RULES)}")
    add_data_option(parser)
    options = parser.parse_args()
    if unknown := set(options.rules) - RULES.keys():
        parser.error(f"there is no rule {unknown.pop()!r}")
    listed = drives_in(options.data)
    scores = in_parallel(_score, [(each, None) for each in listed])
    rows = [(x.name, f"{a:.1f}", f"{b:.1f}") for x, (a, b) in zip(listed, scores, strict=True)]
    print_table("As shipped, in seconds", ("Drive", "Misled", "No usable pose"), rows)
    print_table(
        "Seconds misled, and seconds with no usable pose, that switching a rule off adds",
        ("Rule", *dict.fromkeys(each.group for each in listed), "Most in"),
        [["As shipped, in all", *_cells(listed, scores, "{:.1f}, {:.1f}"), ""]],
    )
    for name in options.rules or RULES:
        print("| " + " | ".join(_row(name, listed, scores)) + " |", flush=True)
