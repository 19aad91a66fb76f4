"""Error and coverage with the shipped defaults, from the true start pose."""

from __future__ import annotations

import dataclasses
import random
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from evo.core import metrics
from evo.core.trajectory import PosePath3D

from benchmarks.datasets import mrclam, woods
from benchmarks.harness import Trace, in_parallel, localize, print_table, run_parts
from benchmarks.run import Run
from benchmarks.textbook import textbook_trace
from ekf_localization.core.arrays import Array
from ekf_localization.core.measurement.range_bearing import RangeBearing
from ekf_localization.core.motion.terms import MOTION_TERMS
from ekf_localization.offline.analysis.scoring import Score
from ekf_localization.sim.scenario import OdometrySpec, SensorSpec
from ekf_localization.sim.scenario_file import load_scenario
from ekf_localization.sim.simulation import Simulation

_FILTERS: dict[str, Mapping[str, object] | None] = {
    "FilterPy textbook": None,
    "calibrate: false": {"calibrate": False},
    "default": {},
    "estimator: ukf": {"estimator": "ukf"},
}
_SEEDS, _SIMULATED_SECONDS = 24, 600
_TERMS = (*MOTION_TERMS, *RangeBearing.terms, *RangeBearing.extrinsics)


def real(data: Path) -> None:
    runs = [*mrclam.load_all(data), woods.load(data)]
    columns = [in_parallel(_score, [(run, each) for run in runs]) for each in _FILTERS.values()]
    rows = [
        (run.name, *(_cell([column[row]]) for column in columns)) for row, run in enumerate(runs)
    ]
    rows.insert(-1, ("MRCLAM, mean", *(_cell(column[:-1]) for column in columns)))
    print_table(
        "RMSE, 95% coverage, median NEES; each RMSE agrees with evo", ("Run", *_FILTERS), rows
    )


def ablation(data: Path) -> None:
    runs = [*mrclam.load_all(data), woods.load(data)]
    choices = {
        "none": [],
        **{each.name: [each.name] for each in _TERMS},
        "all": [each.name for each in _TERMS],
    }
    scores = {
        name: in_parallel(_score, [(run, {"calibration.fixed": fixed}) for run in runs])
        for name, fixed in choices.items()
    }
    rows = [(name, _cell(each[:-1]), _cell(each[-1:])) for name, each in scores.items()]
    print_table("With one term held at zero", ("Term held", "MRCLAM, mean", "Woods"), rows)
    errors = np.array([[each.estimate.rmse for each in row[:-1]] for row in scores.values()])
    picks = (errors.sum(axis=1, keepdims=True) - errors).argmin(axis=0)
    held_out = errors[picks, np.arange(errors.shape[1])].mean()
    row = (
        ", ".join(list(choices)[each] for each in picks),
        f"{held_out:.3f} m",
        f"{errors[0].mean():.3f} m",
    )
    header = "Term that the other five runs would hold", "RMSE on the run left out", "As shipped"
    print_table("Leaving each MRCLAM run out in turn", header, [row])


def simulated(_: Path) -> None:
    rows = []
    for name, *case in (
        ("none", False, 0.0),
        ("drawn from the priors", True, 0.0),
        ("the same, with jitter in the readings", True, 0.02),
    ):
        results = in_parallel(_simulate, [(seed, *case) for seed in range(_SEEDS)])
        ours, plain, misses = zip(*results, strict=True)
        sigmas = np.concatenate(misses)
        rows.append((name, _cell(ours), _cell(plain), f"{(sigmas < 3).sum()} of {len(sigmas)}"))
    header = "Miscalibration", "default", "calibrate: false", "Terms within 3 sigma"
    print_table(f"The room, {_SEEDS} seeds of {_SIMULATED_SECONDS} s", header, rows)


def _score(run: Run, settings: Mapping[str, object] | None) -> Score:
    trace = textbook_trace(run) if settings is None else localize(run, settings)[0]
    score = trace.score()
    if abs(_evo_rmse(trace) - score.estimate.rmse) > 1e-9:
        raise SystemExit(
            f"{run.name}: evo finds an RMSE of {_evo_rmse(trace)}, we {score.estimate.rmse}"
        )
    return score


def _evo_rmse(trace: Trace) -> float:
    known = np.isfinite(trace.truth).all(axis=1)
    error = metrics.APE(metrics.PoseRelation.translation_part)
    error.process_data((_evo_path(trace.truth[known]), _evo_path(trace.poses[known])))
    return float(error.get_statistic(metrics.StatisticsType.rmse))


def _evo_path(poses: Array) -> PosePath3D:
    zero, half = np.zeros(len(poses)), poses[:, 2] / 2
    return PosePath3D(
        np.column_stack((poses[:, :2], zero)),
        np.column_stack((np.cos(half), zero, zero, np.sin(half))),
    )


def _cell(scores: Sequence[Score]) -> str:
    rmse, coverage, nees = np.mean(
        [(each.estimate.rmse, each.coverage, each.median_nees) for each in scores], axis=0
    )
    return f"{rmse:.4f} m, {coverage:.1%}, {nees:.1f}"


def _simulate(seed: int, miscalibrated: bool, jitter: float) -> tuple[Score, Score, list[float]]:
    """Our score, the plain filter's, and each term's last error in its own sigmas."""
    chance = random.Random(seed)
    errors = {each.name: chance.gauss(0, each.sigma) * miscalibrated for each in _TERMS}
    odometry, sensor = (
        {
            field.name: errors[field.name]
            for field in dataclasses.fields(spec)
            if field.name in errors
        }
        for spec in (OdometrySpec, SensorSpec)
    )
    scenario = dataclasses.replace(
        load_scenario("room"),
        odometry=OdometrySpec(jitter=jitter, **odometry),
        sensor=SensorSpec(**sensor),  # type: ignore[arg-type]
    )
    run = Run("room", scenario.map, list(Simulation(scenario, seed).run(_SIMULATED_SECONDS)))
    trace, localizer = localize(run)
    true = {f"calibration.{each.name}": (odometry | sensor).get(each.name, 0.0) for each in _TERMS}
    misses = [
        abs(each.value - true[each.name]) / each.sigma
        for each in localizer.learnt
        if each.name in true
    ]
    return trace.score(), localize(run, {"calibrate": False})[0].score(), misses


if __name__ == "__main__":
    run_parts(__doc__, {"real": real, "ablation": ablation, "simulated": simulated})
