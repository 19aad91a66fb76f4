"""Odometry between keyframes, by the core's motion model and its terms."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.geometry import between
from ekf_localization.core.motion import terms as motion_terms
from ekf_localization.core.motion.odometer import Increment
from ekf_localization.offline.survey.graph import Graph, Values
from ekf_localization.offline.survey.linear_system import Columns, Factors

MOTION = "motion"  # a kind of factor
_LEAST_VARIANCE = 3e-3**2  # of a robot at rest


class MotionFactors:
    def __init__(self, graph: Graph) -> None:
        self._model = model = graph.model
        steps = [Increment(*each) for each in pairwise(graph.keyframes)]
        self._read = np.array([model.control_to(each.displacement) for each in steps])
        self._curved = np.array([each.curved for each in steps])
        self.variances = np.array([each.variances for each in steps]) @ model.noise_directions.T**2
        self.variances += _LEAST_VARIANCE
        self._places = [graph.layout.place(None, each) for each in motion_terms.CONTROL_TERMS]

    def controls(self, terms: Array) -> Array:
        """What the robot did between each two keyframes."""
        own, steps = (
            terms[self._places].tolist(),
            zip(self._read.tolist(), self._curved.tolist(), strict=True),
        )
        return np.array([motion_terms.corrected(read, curved, own) for read, curved in steps])

    def linearized(self, values: Values, columns: Columns) -> Factors:
        """In the odometry's own units. In the map's, shrinking the world would lower the cost."""
        model, steps = self._model, list(pairwise(values.poses.tolist()))
        moves = [model.control_to(between(*each)) for each in steps]
        jacobians = [model.jacobian(a, move, b) for (a, b), move in zip(steps, moves, strict=True)]
        F, G = np.split(np.array(jacobians), 2, axis=2)
        true, to_control = np.array(moves), np.linalg.inv(G)
        errors = true - self.controls(values.terms)

        own = values.terms[self._places]
        units = 1 + own[[0, 0, 1]]
        # By these terms, odometry reads `units` times the true control, and a part besides.
        by_terms = np.zeros((len(errors), 3, 4))
        by_terms[:, :2, 0], by_terms[:, 2, 1] = true[:, :2], true[:, 2]
        by_terms[:, 2, 2], by_terms[:, 0, 3] = self._read[:, 0], self._curved
        by_poses = np.concatenate((-to_control @ F, to_control), axis=2) * units[:, None]
        first = 3 * np.arange(len(errors))[:, None] + np.arange(6)
        places = np.broadcast_to(columns.terms[self._places], (len(errors), 4))
        jacobian = np.concatenate((by_poses, by_terms), axis=2)
        return Factors.whitened(
            MOTION, -errors * units, jacobian, np.hstack((first, places)), self.variances
        )
