"""`map survey` on the real recordings, beside GTSAM; and what its maps and its smoother give."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from benchmarks.datasets import mrclam, woods
from benchmarks.harness import localize, print_table, run_parts
from benchmarks.run import Run
from ekf_localization.core.arrays import Points
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap
from ekf_localization.offline.analysis import scoring
from ekf_localization.offline.survey.recorder import Recorder
from ekf_localization.offline.survey.result import survey_of
from ekf_localization.offline.survey.surveyor import solve
from ekf_localization.offline.survey.trajectory import smoothed
from ekf_localization.sim.events import OdometryEvent
from ekf_localization.sim.feed import feed
from ekf_localization.sim.scenario_file import load_scenario
from ekf_localization.sim.simulation import Simulation

_SAME_POINT = 0.3  # metres, to pair a landmark without an id with a true one


class MapScore(NamedTuple):
    rmse: float
    missing: int
    false: int
    aligned: LandmarkMap  # in the true map's frame

    def __str__(self) -> str:
        return f"{self.rmse:.3f} m, {self.missing} missing, {self.false} false"


def surveyed(run: Run) -> LandmarkMap:
    recorder = Recorder(LandmarkMap(), run.settings)
    for _ in feed(recorder, run.events):
        pass
    drive = recorder.longest_drive
    return survey_of(solve(drive, recorder.settings, lambda _: None), drive.map).map


def score(found: LandmarkMap, run: Run) -> MapScore:
    """After the best rigid alignment. `found` is in the frame of the first pose."""
    ours, theirs = _points(found), _points(run.map)
    start = run.start
    placed = complex(start.x, start.y) + np.exp(1j * start.yaw) * ours
    gaps, nearest = cKDTree(run.map.positions).query(np.column_stack((placed.real, placed.imag)))
    pairs: dict[int, int] = {}
    for n, each in enumerate(found.landmarks):
        if each.id is not None:
            pairs |= dict.fromkeys(run.map.indices_with_id(str(each.id)), n)
        elif gaps[n] < _SAME_POINT:
            pairs[nearest[n]] = n
    own, true = ours[list(pairs.values())], theirs[list(pairs)]
    turn = np.exp(1j * np.angle((true - true.mean()) @ (own - own.mean()).conj()))
    moved = turn * (ours - own.mean()) + true.mean()
    rmse = np.sqrt(np.mean(abs(moved[list(pairs.values())] - true) ** 2))
    aligned = LandmarkMap(
        Landmark(place.real, place.imag, each.id, sigma=each.sigma)
        for place, each in zip(moved.tolist(), found.landmarks, strict=True)
    )
    return MapScore(float(rmse), len(theirs) - len(pairs), len(ours) - len(pairs), aligned)


def maps(data: Path) -> None:
    from benchmarks.gtsam_survey import survey_with_gtsam

    rows, errors = [], []
    for run in (*mrclam.load_all(data), woods.load(data)):
        still = {str(each.id) for each in run.map.landmarks}
        results = [
            _timed(surveyed, run),
            _timed(survey_with_gtsam, run),
            _timed(partial(survey_with_gtsam, only=still), run),
        ]
        rows.append([run.name, *(f"{each}; {seconds:.1f} s" for each, seconds in results)])
        errors.append([each.rmse for each, _ in results])
    rows.insert(-1, ["MRCLAM, mean", *(f"{each:.3f} m" for each in np.mean(errors[:-1], axis=0))])
    rows.append(
        ["Woods without ids", "{}; {:.1f} s".format(*_timed(surveyed, run.without_ids())), "", ""]
    )
    heads = "Run", "Ours", "GTSAM", "GTSAM, told what moves"
    print_table("Landmark RMSE after a rigid alignment, and CPU time", heads, rows)


def reuse(data: Path) -> None:
    """Each robot of MRCLAM's data set 6 in the map that the next one surveyed."""
    runs = [each for each in mrclam.load_all(data) if "6" in each.name.partition("_")[0]]
    rows = []
    for run, other in zip(runs, [*runs[1:], runs[0]], strict=True):
        theirs = dataclasses.replace(run, map=score(surveyed(other), other).aligned)
        scores = (localize(each)[0].score() for each in (theirs, run))
        cells = (f"{each.estimate.rmse:.3f} m, {each.coverage:.0%}" for each in scores)
        rows.append([run.name, other.name, *cells])
    heads = "Robot", "Surveyed by", "In that map", "In the true map"
    print_table("Position RMSE and coverage", heads, rows)


def smooth(data: Path) -> None:
    rows = []
    for run in (*mrclam.load_all(data), woods.load(data)):
        recorder = Recorder(run.map, run.settings)
        recorder.set_pose(run.start)
        filtered = {event.stamp: each.pose for event, each in feed(recorder, run.events) if each}
        truth = {each.stamp: each.truth for each in run.events if isinstance(each, OdometryEvent)}
        rows.append([run.name])
        for poses in filtered, dict(smoothed(recorder.longest_drive, recorder.calibrated_settings)):
            errors = scoring.pose_errors(list(poses.values()), [truth[each] for each in poses])
            rows[-1].append(f"{scoring.accuracy(errors[np.isfinite(errors[:, 0])]).rmse:.3f} m")
    print_table("Position RMSE", ("Run", "Filter", "replay --smooth"), rows)


def length(_: Path) -> None:
    scenario, rows = load_scenario("room"), []
    for minutes in 20, 200:
        events = list(Simulation(scenario, 0).run(60.0 * minutes))
        result, seconds = _timed(surveyed, Run("room", scenario.map, events))
        rows.append([minutes, result, f"{seconds:.1f} s"])
    print_table("The simulated room", ("Minutes", "Map", "CPU time"), rows)


def _timed(survey: Callable[[Run], LandmarkMap], run: Run) -> tuple[MapScore, float]:
    began = time.process_time()
    found = survey(run)
    seconds = time.process_time() - began
    return score(found, run), seconds


def _points(landmark_map: LandmarkMap) -> Points:
    return np.asarray(landmark_map.positions @ (1, 1j), dtype=complex)


if __name__ == "__main__":
    run_parts(__doc__, {"maps": maps, "reuse": reuse, "smooth": smooth, "length": length})
