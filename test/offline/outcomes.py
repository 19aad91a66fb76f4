"""A replay's outcome of any length, made without the replay."""

from pathlib import Path

import numpy as np
from messages import samples as s

from ekf_localization.offline.analysis.innovation_log import InnovationLog
from ekf_localization.offline.analysis.outcome import Outcome
from ekf_localization.offline.analysis.pose_log import PoseLog
from ekf_localization.offline.playback.inputs import Inputs


def outcome_of(count, learnt=()):
    """Hours of wandering at 10 Hz, with one pose that is lost and 7 m out."""
    times = np.arange(count) / 10
    truth = np.column_stack([9 * np.sin(times / 7), 9 * np.sin(times / 11.3), np.zeros(count)])
    poses = truth + np.random.default_rng(0).normal(0, 0.01, truth.shape)
    statuses = np.zeros(count)
    poses[count // 3, 0] += 7
    statuses[count // 3] = 2
    spread = np.tile([1e-4, 0, 0, 1e-4, 0, 1e-4], (count, 1))
    track = PoseLog((times * 1e9).astype(np.int64), times, poses, spread, truth * 1.01, statuses)
    inputs, log = Inputs("/odom", {}, [], [], [], [], {}, None), InnovationLog(times[-1], 4)
    given = Path("bag"), Path("map.yaml"), s.MAP, {}, inputs, times[-1], track, "/truth", truth
    return Outcome(*given, log, {}, learnt, [], None)
