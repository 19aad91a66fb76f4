"""A first guess for the smoother, by EKF-SLAM: which sighting is of which landmark, and where.

An id only narrows the choice. A sighting that fits no landmark begins a new one, so a thing that
moves, or a misread id, leaves several short-lived ones and does not drag the pose about.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.chi_square import chi_square_quantile
from ekf_localization.core.estimate import Belief
from ekf_localization.core.filter import kalman
from ekf_localization.core.geometry import ORIGIN, Pose, Triple, between, compose, wrap_angle
from ekf_localization.core.maps.landmark_map import Landmark
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.offline.survey.graph import MAPPED, UNUSED, Values
from ekf_localization.offline.survey.motion_factors import MOTION
from ekf_localization.offline.survey.priors import BEACON_HEIGHT
from ekf_localization.offline.survey.smoother import Smoother
from ekf_localization.offline.survey.triangulation import triangulated

_GATE = chi_square_quantile(0.999, 2)
_NEW = 2 * _GATE  # between the two, a sighting is neither of a landmark nor a new one
_MARGIN = 2.0  # on the learnt sigmas: errors that last would make this filter too sure
_CONFIRMED, _PATIENCE = 4, 8  # sightings, and the keyframes that a landmark may wait for the next
_MOST_PER_ID, _MOST_CANDIDATES = 3, 3
_GROWTH = 1.2  # of the readings, between two tries to triangulate


@dataclass(eq=False)
class _Track:
    id: str | None
    height: float
    last_seen: int  # a keyframe
    sightings: list[int] = field(default_factory=list)


class _Rows(NamedTuple):
    v: Array
    by_pose: Array
    by_landmark: Array
    R: Array


class FrontEnd:
    """Used for one pass over the drive, with the terms and the noise learnt so far."""

    def __init__(self, smoother: Smoother, terms: Array, fixes: Mapping[int, Belief]) -> None:
        """`fixes` are poses in a known map, by keyframe."""
        self._smoother, self._graph, self._terms, self._fixes = (
            smoother,
            smoother.graph,
            terms,
            fixes,
        )
        at_origin = np.zeros((len(self._graph.sightings), 3))
        self._mounts = smoother.readings.sensor_poses(at_origin, terms)[0].tolist()
        self._x, self._P = np.zeros(3), np.zeros((3, 3))
        self._tracks: list[_Track] = []
        self._waiting: dict[str | None, list[tuple[int, Pose]]] = defaultdict(list)
        self._next_try: dict[str | None, float] = defaultdict(float)

    def run(self, left_out: Collection[str]) -> Values:
        graph, motion = self._graph, self._smoother.motion
        seen = defaultdict(list)
        for place, (keyframe, each) in enumerate(
            zip(graph.keyframe_of.tolist(), graph.sightings, strict=True)
        ):
            if not each.is_mapped and each.reading.id not in left_out:
                seen[keyframe].append(place)
        if self._fixes:
            first = min(self._fixes)
            back = between(graph.keyframes[first].pose, graph.keyframes[0].pose)
            self._x, self._P = np.array(compose(self._fixes[first].pose, back)), np.eye(3)
        controls = [ORIGIN, *motion.controls(self._terms).tolist()]
        variances = np.vstack((np.zeros(3), motion.variances * self._scale(MOTION, 3) ** 2))
        poses = []
        for keyframe, (control, U) in enumerate(zip(controls, variances, strict=True)):
            self._predict(control, U)
            if fix := self._fixes.get(keyframe):
                x, y, yaw = fix.pose - self._x[:3]
                self._update(
                    [0, 1, 2], np.eye(3), fix.covariance, np.array((x, y, wrap_angle(yaw)))
                )
            for place in seen[keyframe]:
                self._observe(place, keyframe)
            self._prune(keyframe)
            poses.append(self._x[:3].copy())
        return self._values(np.array(poses))

    def _scale(self, kind: object, rows: int) -> Array:
        learnt = self._smoother.scales.get(kind)
        return np.ones(rows) if learnt is None else _MARGIN * learnt

    def _predict(self, control: Triple, U: Array) -> None:
        model, P, pose = self._graph.model, self._P, self._x[:3].tolist()
        self._x[:3] = end = model.move(pose, control)
        J = model.jacobian(pose, control, end)
        F, G = J[:, :3], J[:, 3:]
        P[:3] = F @ P[:3]
        P[:, :3] = P[:, :3] @ F.T
        P[:3, :3] += G * U @ G.T

    def _update(self, states: list[int], H: Array, R: Array, v: Array) -> None:
        HP = H @ self._P[states]
        K = kalman.solve(HP[:, states] @ H.T + R, HP).T
        self._x += K @ v
        self._P -= K @ HP

    def _observe(self, place: int, keyframe: int) -> None:
        reading = self._graph.sightings[place].reading
        assert isinstance(reading, PointReading)
        sensor = compose(self._x[:3].tolist(), self._mounts[place])
        own = [n for n, each in enumerate(self._tracks) if each.id == reading.id]
        if len(own) > _MOST_CANDIDATES:
            gaps = np.hypot(*(self._x[3:].reshape(-1, 2)[own] - reading.locate(sensor)).T)
            own = [own[each] for each in gaps.argsort()[:_MOST_CANDIDATES]]
        fits = []
        for n in own:
            states = [0, 1, 2, 3 + 2 * n, 4 + 2 * n]
            rows = self._rows(place, sensor, self._x[states[3:]], self._tracks[n].height)
            H = np.hstack((rows.by_pose, rows.by_landmark))
            distance = kalman.innovate(self._P[states][:, states], H, rows.R, rows.v).distance
            fits.append((distance, self._tracks[n], states, H, rows))
        gated = [each for each in fits if each[0] < _GATE and each[1].last_seen < keyframe]
        if gated:
            # Of two that fit, the younger is most likely a copy of the other.
            _, track, states, H, rows = min(
                gated, key=lambda each: (len(each[1].sightings) < _CONFIRMED, each[0])
            )
            self._update(states, H, rows.R, rows.v)
            track.sightings.append(place)
            track.last_seen = keyframe
        elif None in (reading.range, reading.bearing):
            if not own:
                self._triangulate(place, sensor, keyframe)
        elif all(each[0] > _NEW or each[1].last_seen == keyframe for each in fits):
            self._begin(place, reading, sensor, keyframe)

    def _rows(self, place: int, sensor: Pose, landmark: Array, height: float) -> _Rows:
        sighting, (x, y) = self._graph.sightings[place], landmark.tolist()
        model = sighting.sensor, type(sighting.reading)
        terms = self._terms[self._graph.layout.blocks[model].terms].tolist()
        linearized = sighting.reading.linearize(sensor, terms, Landmark(x, y, z=height))
        H = np.array(linearized.jacobian)[:, :3]
        H[:, 2] += H[:, 1] * (sensor.x - self._x[0]) - H[:, 0] * (sensor.y - self._x[1])
        R = np.diag(self._smoother.readings.variances[place] * self._scale(model, len(H)) ** 2)
        return _Rows(np.array(linearized.residual), H, -H[:, :2], R)

    def _begin(self, place: int, reading: PointReading, sensor: Pose, keyframe: int) -> None:
        guess = np.array(reading.locate(sensor))
        rows = self._rows(place, sensor, guess, BEACON_HEIGHT)
        inverse = np.linalg.pinv(rows.by_landmark)
        track = _Track(reading.id, BEACON_HEIGHT, keyframe, [place])
        self._add(
            track, guess + inverse @ rows.v, -inverse @ rows.by_pose, inverse @ rows.R @ inverse.T
        )

    def _triangulate(self, place: int, sensor: Pose, keyframe: int) -> None:
        identity = self._graph.sightings[place].reading.id
        waiting = self._waiting[identity]
        waiting.append((place, sensor))
        if identity is None or len(waiting) < self._next_try[identity]:
            return
        self._next_try[identity] = min(_GROWTH * len(waiting), len(waiting) + 20)
        places, sensors = zip(*waiting, strict=True)
        readings = [self._graph.sightings[each].reading for each in places]
        variances = np.array([self._smoother.readings.variances[each][0] for each in places])
        if found := triangulated(readings, np.array(sensors), variances):
            (x, y, height), covariance = found
            by_pose = np.array(((1, 0, self._x[1] - y), (0, 1, x - self._x[0])))
            track = _Track(identity, height, keyframe, list(places))
            self._add(track, np.array((x, y)), by_pose, _MARGIN**2 * covariance)

    def _add(self, track: _Track, place: Array, by_pose: Array, noise: Array) -> None:
        cross = by_pose @ self._P[:3]
        self._P = np.block([[self._P, cross.T], [cross, cross[:, :3] @ by_pose.T + noise]])
        self._x = np.append(self._x, place)
        self._tracks.append(track)

    def _prune(self, keyframe: int) -> None:
        """An id keeps its best few tracks. Points without one must recur soon."""
        kept, of_id = [], Counter[str | None]()
        for n in sorted(range(len(self._tracks)), key=lambda n: -len(self._tracks[n].sightings)):
            track = self._tracks[n]
            of_id[track.id] += 1
            is_good = (
                len(track.sightings) >= _CONFIRMED
                if track.id is None
                else of_id[track.id] <= _MOST_PER_ID
            )
            if is_good or keyframe - track.last_seen < _PATIENCE:
                kept.append(n)
        if len(kept) < len(self._tracks):
            states = [0, 1, 2, *(3 + 2 * n + axis for n in kept for axis in (0, 1))]
            self._x, self._P = self._x[states], self._P[np.ix_(states, states)]
            self._tracks = [self._tracks[n] for n in kept]
        self._P = (self._P + self._P.T) / 2

    def _values(self, poses: Array) -> Values:
        """Each id's best track stands for it, and takes all its sightings."""
        sightings = self._graph.sightings
        assignment = np.array(
            [MAPPED if each.is_mapped else UNUSED for each in sightings], dtype=np.intp
        )
        landmarks: list[tuple[float, ...]] = []
        by_id: dict[str, int] = {}
        placed = zip(self._tracks, self._x[3:].reshape(-1, 2).tolist(), strict=True)
        for track, place in sorted(placed, key=lambda each: -len(each[0].sightings)):
            if track.id is None and len(track.sightings) >= _CONFIRMED:
                assignment[track.sightings] = len(landmarks)
            elif track.id is not None and track.id not in by_id:
                by_id[track.id] = len(landmarks)
            else:
                continue
            landmarks.append((*place, track.height))
        for n, each in enumerate(sightings):
            if each.reading.id in by_id and not each.is_mapped:
                assignment[n] = by_id[each.reading.id]
        return Values(poses, self._terms, np.reshape(landmarks, (-1, 3)), assignment)
