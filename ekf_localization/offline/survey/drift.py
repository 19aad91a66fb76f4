"""Finds ids that drift within seconds.

This needs no map. So one thing that moves cannot make another look as if it did, as it can once it
has been let into the smoother.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import accumulate

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.offline.survey.smoother import Smoother

_SHORTEST, _LONGEST = 2e9, 10e9  # between two sightings that are compared
# An id drifts if its median squared gap is this many times the usual id's, and this large besides,
# in units of the stated noise. That is wide, so a sound landmark's is well under one.
_UNUSUAL, _LEAST = 4.0, 0.25


def drifting_ids(smoother: Smoother, terms: Array, poses: Array | None = None) -> set[str]:
    """Against these poses, or else against dead reckoning."""
    graph = smoother.graph
    if poses is None:
        controls = smoother.motion.controls(terms).tolist()
        poses = np.array(list(accumulate(controls, graph.model.move, initial=(0.0, 0.0, 0.0))))
    sensors = smoother.readings.sensor_poses(poses[graph.keyframe_of], terms)[0].tolist()
    rows = defaultdict(list)
    for each, keyframe, sensor, noise in zip(
        graph.sightings,
        graph.keyframe_of.tolist(),
        sensors,
        smoother.readings.variances,
        strict=True,
    ):
        reading = each.reading
        if (
            isinstance(reading, PointReading)
            and reading.id
            and not each.is_lone
            and reading.range
            and reading.bearing is not None
        ):
            own = terms[graph.layout.blocks[each.sensor, type(reading)].terms].tolist()
            (true,) = reading.corrected([reading], own, [0.0] * len(own), [noise])
            rows[reading.id].append(
                (keyframe, *true.locate(sensor), reading.range, reading.place_variance)
            )
    drift = np.cumsum(np.vstack((np.zeros(3), smoother.motion.variances)), axis=0)
    gaps = {}
    for identity, own_rows in rows.items():
        own = np.array(own_rows)
        stamps = graph.stamps[own[:, 0].astype(np.intp)] - graph.stamps[0]
        later = np.searchsorted(stamps, stamps + _LONGEST) - 1
        if (is_pair := stamps[later] - stamps >= _SHORTEST).any():
            gaps[identity] = float(np.median(_squared_gaps(own, own[later], drift)[is_pair]))
    bound = max(_UNUSUAL * float(np.median([0.0, *gaps.values()])), _LEAST)
    return {identity for identity, gap in gaps.items() if gap > bound}


def _squared_gaps(earlier: Array, later: Array, drift: Array) -> Array:
    """A row is a keyframe, x, y, the range, and the variance of the place."""
    forward, sideways, turn = (drift[later[:, 0].astype(int)] - drift[earlier[:, 0].astype(int)]).T
    variances = earlier[:, 4] + later[:, 4] + forward + sideways + turn * earlier[:, 3] ** 2
    return np.asarray(((later - earlier)[:, 1:3] ** 2).sum(axis=1) / variances)
