"""UTIAS MRCLAM, by Leung, Halpern, Barfoot and Liu (IJRR 2011)."""

from __future__ import annotations

import itertools
from pathlib import Path

import numpy as np

from benchmarks.run import NO_TRUTH, SECOND, Run, dead_reckoning, in_order
from ekf_localization.core.arrays import Array
from ekf_localization.core.geometry import ORIGIN, Pose, wrap_angle
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap
from ekf_localization.core.measurement.detection import Detection
from ekf_localization.sim.events import DetectionEvent, Event, OdometryEvent

_ODOMETRY_PERIOD = 0.05
_LONGEST_TRUTH_GAP = 0.5


def paths(data: Path) -> list[Path]:
    return sorted(data.glob("mrclam/*/Robot*_Odometry.dat"))


def load_all(data: Path) -> list[Run]:
    return [load(path) for path in paths(data)]


def load(odometry_file: Path) -> Run:
    folder, robot = odometry_file.parent, odometry_file.name.partition("_")[0]
    barcodes = dict(np.loadtxt(folder / "Barcodes.dat", dtype=int).tolist())
    landmarks = [
        Landmark(x, y, barcodes[int(subject)])
        for subject, x, y, *_ in np.loadtxt(folder / "Landmark_Groundtruth.dat").tolist()
    ]
    truth = np.loadtxt(folder / f"{robot}_Groundtruth.dat")
    events = _odometry(np.loadtxt(odometry_file), truth)
    rows = np.loadtxt(folder / f"{robot}_Measurement.dat").tolist()
    for time, group in itertools.groupby(rows, key=lambda row: row[0]):
        seen = [Detection(distance, bearing, int(code)) for _, code, distance, bearing in group]
        if _stamp(time) >= events[0].stamp:
            events.append(DetectionEvent(_stamp(time), _stamp(time), seen, ORIGIN))
    return Run(f"{folder.name}_{robot.lower()}", LandmarkMap(landmarks), in_order(events))


def _odometry(commands: Array, truth: Array) -> list[Event]:
    """Each command holds until the next. The poses that they add up to are sampled at 20 Hz."""
    times, speeds, turn_rates = commands[np.argsort(commands[:, 0], kind="stable")].T
    poses = dead_reckoning(np.diff(times), speeds[:-1], turn_rates[:-1])
    travelled = np.concatenate(([0.0], np.cumsum(np.diff(times) * speeds[:-1])))
    first, last = max(times[0], truth[0, 0]), min(times[-1], truth[-1, 0])
    ticks = first + _ODOMETRY_PERIOD * np.arange(int((last - first) / _ODOMETRY_PERIOD))
    x, y, yaw, distance = (np.interp(ticks, times, each) for each in (*poses.T, travelled))
    rates = [np.diff(each, prepend=each[0]) / _ODOMETRY_PERIOD for each in (distance, yaw)]
    rows = np.stack((ticks, x, y, yaw, *rates), axis=1).tolist()
    return [
        OdometryEvent(_stamp(t), _stamp(t), Pose(x, y, wrap_angle(yaw)), speed, turn_rate, true)
        for (t, x, y, yaw, speed, turn_rate), true in zip(
            rows, _truth_at(ticks, truth), strict=True
        )
    ]


def _truth_at(ticks: Array, truth: Array) -> list[Pose]:
    times = truth[:, 0]
    columns = truth[:, 1], truth[:, 2], np.unwrap(truth[:, 3])
    poses = np.stack([np.interp(ticks, times, each) for each in columns], axis=1).tolist()
    after = np.clip(np.searchsorted(times, ticks), 1, len(times) - 1)
    known = (times[after] - times[after - 1] <= _LONGEST_TRUTH_GAP) | (ticks == ticks[0])
    return [
        Pose(x, y, wrap_angle(yaw)) if ok else NO_TRUTH
        for (x, y, yaw), ok in zip(poses, known, strict=True)
    ]


def _stamp(time: float) -> int:
    return round(time * 1000) * (SECOND // 1000)
