"""Sightings, by the core's measurement models and their terms."""

from __future__ import annotations

import dataclasses
import operator
from collections.abc import Iterator

import numpy as np

from ekf_localization.core.arrays import Array, Indices
from ekf_localization.core.filter.layout import SensorModel
from ekf_localization.core.filter.noise_scales import UNSTATED_SHARE
from ekf_localization.core.maps.landmark_map import Landmark
from ekf_localization.core.measurement.range_only import RangeOnly
from ekf_localization.core.measurement.reading import Reading
from ekf_localization.core.motion.terms import CONTROL_TERMS
from ekf_localization.offline.survey.graph import MAPPED, UNUSED, Graph, Values
from ekf_localization.offline.survey.linear_system import HELD, Columns, Factors

_MOMENT = 0.1  # seconds either way over which a velocity is taken, to even out its jitter
_HAIR = 1e-4  # metres


class ReadingFactors:
    def __init__(self, graph: Graph) -> None:
        self._graph, sightings, layout = graph, graph.sightings, graph.layout
        start = graph.odometers[0].stamp
        self._times = np.array([each.stamp - start for each in graph.odometers]) / 1e9
        x, y, yaw = np.transpose([each.pose for each in graph.odometers])
        self._places, self._headings = x + 1j * y, np.unwrap(yaw)
        self._seconds = (graph.stamps[graph.keyframe_of] - start) / 1e9
        self._mounts = np.array([each.mount for each in sightings]).reshape(-1, 3)
        self._groups: dict[SensorModel, Indices] = {}
        # The places of the terms that move a sensor, as `sensor_poses` unpacks them.
        self._extrinsics = np.zeros((len(sightings), 6), dtype=np.intp)
        self._extrinsics[:, :2] = layout.place(None, CONTROL_TERMS[0]), layout.crab
        models = [(each.sensor, type(each.reading)) for each in sightings]
        for model, block in layout.blocks.items():
            self._groups[model] = own = np.flatnonzero([each == model for each in models])
            mount = graph.mount_place(model[0])
            self._extrinsics[own, 2:] = block.stamp_error, block.bearing_offset, mount, mount + 1
        self.variances = [_stated_variances(each.reading) for each in sightings]

    def sensor_poses(self, poses: Array, terms: Array) -> tuple[Array, Array]:
        """For each sighting, from these poses; and the Jacobian by them and the extrinsics."""
        distance_error, crab, late, offset, mount_x, mount_y = terms[self._extrinsics].T
        shown = self._seconds - late
        (stamped, stamped_yaw), (place, yaw) = self._odometry(self._seconds), self._odometry(shown)
        (before, before_yaw), (after, after_yaw) = (
            self._odometry(shown + each) for each in (-_MOMENT, _MOMENT)
        )
        to_map = np.exp(1j * (poses[:, 2] - stamped_yaw))
        forward = to_map * np.exp(1j * yaw)
        arm = forward * (self._mounts[:, 0] + mount_x + 1j * (self._mounts[:, 1] + mount_y))
        to_map /= 1 + distance_error
        way = to_map * (place - stamped)
        lever, by_distance = way + arm, -way / (1 + distance_error)
        facing = poses[:, 2] + yaw - stamped_yaw + self._mounts[:, 2] - crab - offset
        turn_rate = (after_yaw - before_yaw) / (2 * _MOMENT)
        velocity = to_map * (after - before) / (2 * _MOMENT) + 1j * turn_rate * arm
        shifts = np.broadcast_arrays(
            1, 1j, 1j * lever, by_distance, 0, -velocity, 0, forward, 1j * forward
        )
        turns = np.broadcast_arrays(0, 0, 1, 0, -1, -turn_rate, -1, 0, 0)
        T = np.array((np.real(shifts), np.imag(shifts), turns)).transpose(2, 0, 1)
        return np.column_stack((poses[:, 0] + lever.real, poses[:, 1] + lever.imag, facing)), T

    def linearized(self, values: Values, columns: Columns) -> Iterator[Factors]:
        """One for each model of each sensor."""
        graph, assignment = self._graph, values.assignment
        sensors, T = self.sensor_poses(values.poses[graph.keyframe_of], values.terms)
        landmarks = [Landmark(x, y, z=z) for x, y, z in values.landmarks.tolist()]
        landmark_columns = np.vstack((columns.landmarks, np.full((2, 3), HELD)))
        for model, group in self._groups.items():
            if not len(used := group[assignment[group] != UNUSED]):
                continue
            places = graph.layout.blocks[model].terms
            terms, linearized, by_height = values.terms[places].tolist(), [], []
            for each, sensor, landmark in zip(
                used.tolist(), sensors[used].tolist(), assignment[used].tolist(), strict=True
            ):
                sighting = graph.sightings[each]
                feature = sighting.feature if landmark == MAPPED else landmarks[landmark]
                linearized.append(sighting.reading.linearize(sensor, terms, feature))
                if model[1] is RangeOnly and landmark != MAPPED:
                    raised = dataclasses.replace(
                        landmarks[landmark], z=values.landmarks[landmark, 2] + _HAIR
                    )
                    by_height.append(
                        linearized[-1].residual[0]
                        - sighting.reading.linearize(sensor, terms, raised).residual[0]
                    )
                else:
                    by_height.append(0.0)
            H = np.array([each.jacobian for each in linearized])
            heights = np.broadcast_to(np.array(by_height)[:, None, None] / _HAIR, (*H.shape[:2], 1))
            # Moving the landmark is moving the sensor the other way.
            jacobian = np.concatenate(
                (H[..., :3] @ T[used], H[..., 3:], -H[..., :2], heights), axis=2
            )
            own = (
                3 * graph.keyframe_of[used, None] + np.arange(3),
                columns.terms[self._extrinsics[used]],
                np.broadcast_to(columns.terms[places], (len(used), len(places))),
                landmark_columns[assignment[used]],
            )
            variances = np.array([self.variances[each] for each in used])
            variances += [each.map_variances for each in linearized]
            residuals = np.array([each.residual for each in linearized])
            factors = Factors.whitened(model, residuals, jacobian, np.hstack(own), variances)
            yield factors._replace(sightings=used)

    def _odometry(self, seconds: Array) -> tuple[Array, Array]:
        return np.interp(seconds, self._times, self._places), np.interp(
            seconds, self._times, self._headings
        )


def _stated_variances(reading: Reading) -> list[float]:
    """Of each row, from the noise sources at the scales where the filter's learning starts."""
    shares = [1.0 if each.is_stated else UNSTATED_SHARE for each in reading.noise_sources]
    return [sum(map(operator.mul, row, shares)) for row in reading.variances()]
