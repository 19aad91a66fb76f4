"""Lost in the Woods, by Tim Barfoot (University of Toronto, AER1513)."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from benchmarks import faults
from benchmarks.run import NO_TRUTH, SECOND, Run, dead_reckoning
from ekf_localization.core.geometry import Pose, wrap_angle
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap
from ekf_localization.core.measurement.detection import Detection
from ekf_localization.sim.events import DetectionEvent, Event, OdometryEvent

_FIRST_STAMP = 1000 * SECOND


def load(data: Path) -> Run:
    table = loadmat(data / "lost_in_the_woods" / "dataset2.mat", squeeze_me=True)
    times, speeds, turn_rates = table["t"], table["v"], table["om"]
    poses = dead_reckoning(np.diff(times), speeds[1:], turn_rates[1:]).tolist()
    truth = np.stack((table["x_true"], table["y_true"], table["th_true"]), axis=1).tolist()
    mount = Pose(float(table["d"]))
    events: list[Event] = []
    for step, (x, y, yaw) in enumerate(poses):
        stamp = _FIRST_STAMP + round(times[step] * 1000) * (SECOND // 1000)
        true = Pose(*truth[step]) if table["true_valid"][step] else NO_TRUTH
        rates = float(speeds[step]), float(turn_rates[step])
        events.append(OdometryEvent(stamp, stamp, Pose(x, y, wrap_angle(yaw)), *rates, true))
        pairs = enumerate(zip(table["r"][step].tolist(), table["b"][step].tolist(), strict=True))
        seen = [
            Detection(distance, bearing, tube) for tube, (distance, bearing) in pairs if distance
        ]
        events.append(DetectionEvent(stamp, stamp, seen, mount))
    landmarks = [Landmark(x, y, tube) for tube, (x, y) in enumerate(table["l"].tolist())]
    return Run("woods", LandmarkMap(landmarks), events)


def misread(data: Path, first: int = 0, seed: int = 0) -> Run:
    """300 s from this second on, with one id in ten replaced at random."""
    run = load(data)
    fault = faults.misread((0, math.inf), range(len(run.map.landmarks)), 0.1, seed)
    return Run("woods, misread", run.map, fault(run.events[20 * first : 20 * (first + 300)]))
