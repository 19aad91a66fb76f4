"""A planar laser, cast beam by beam from wherever the robot is at that instant."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ekf_localization.core.arrays import Array, Mask
from ekf_localization.core.maps.landmark_map import LandmarkMap, Wall
from ekf_localization.scan.scan import Scan
from ekf_localization.sim.scenario import LidarSpec
from ekf_localization.sim.walls import Places, Walls

# A landmark with no radius is a strip twice this wide, which faces the scanner or lies on a wall.
_HALF_STRIP = 0.04
_DULL, _BRIGHT, _FLICKER = 100.0, 1000.0, 0.05

# Seconds into the sweep, and the robot's place and heading then.
Moment = tuple[float, complex, float]


class Lidar:
    def __init__(
        self,
        spec: LidarSpec,
        landmark_map: LandmarkMap,
        chance: np.random.Generator,
        unmapped: Sequence[Wall] = (),
    ) -> None:
        self._spec, self._walls, self._chance = spec, Walls(landmark_map, unmapped), chance
        is_round = spec.field_of_view > math.tau - 1e-3
        self._step = math.tau / spec.beams if is_round else spec.field_of_view / (spec.beams - 1)
        self._angles = self._step * np.arange(spec.beams) - min(spec.field_of_view / 2, math.pi)
        self._beam_seconds = self._step / math.tau / spec.rate if spec.sweeps else 0.0
        self.sweep_seconds = self._beam_seconds * (spec.beams - 1)
        seen = landmark_map.in_scans
        types = [(each.type or "").lower() for each in landmark_map.landmarks]
        shines = np.array([each == "reflector" for each in types], dtype=bool)[seen]
        places = landmark_map.positions[seen] @ np.array([1, 1j])
        radii = landmark_map.radii[seen]
        from_walls = Walls(landmark_map).clearance(places)
        stands = (radii > 0) | (from_walls > _HALF_STRIP)
        self._posts, self._radii, self._shines = places[stands], radii[stands], shines[stands]
        self._tapes = places[~stands & shines]
        # Beams that ended on a person, and all beams.
        self.blocked = self.cast = 0

    def scan(self, path: Sequence[Moment], people: Places, person_radius: float) -> Scan:
        spec, chance = self._spec, self._chance
        origins, directions = self._rays(path)
        ranges, is_bright = self._cast_at_map(origins, directions)
        to_people = _to_discs(origins, directions, people, np.full(len(people), person_radius))
        to_person = to_people.min(axis=1, initial=np.inf)
        is_blocked = to_person < np.minimum(ranges, spec.max_range)
        self.blocked, self.cast = self.blocked + int(is_blocked.sum()), self.cast + spec.beams
        ranges = np.minimum(ranges, to_person) + chance.normal(0, spec.range_sigma, spec.beams)
        is_lost = (ranges > spec.max_range) | (chance.random(spec.beams) < spec.miss_probability)
        ranges = np.where(is_lost, np.inf, np.where(ranges < spec.min_range, -np.inf, ranges))
        levels = np.where(is_bright & ~is_blocked, _BRIGHT, _DULL) * np.isfinite(ranges)
        return Scan(
            ranges.astype(np.float32),
            float(self._angles[0]),
            self._step,
            spec.min_range,
            spec.max_range,
            (levels * chance.normal(1, _FLICKER, spec.beams)).astype(np.float32),
            self._beam_seconds,
            spec.upside_down,
        )

    def _rays(self, path: Sequence[Moment]) -> tuple[Places, Places]:
        spec, (times, places, headings) = self._spec, zip(*path, strict=True)
        instants = self._beam_seconds * np.arange(spec.beams)[:: -1 if spec.clockwise else 1]
        facing = np.exp(1j * np.interp(instants, times, np.unwrap(headings)))
        origins = np.interp(instants, times, places) + complex(spec.x, spec.y) * facing
        hangs = spec.upside_down != spec.mirrored
        angles = spec.yaw + spec.yaw_error + (-self._angles if hangs else self._angles)
        return origins, facing * np.exp(1j * angles)

    def _cast_at_map(self, origins: Places, directions: Places) -> tuple[Array, Mask]:
        reach = self._spec.max_range
        ranges = np.minimum(self._walls.cast(origins, directions, reach), 2 * reach)
        tapes = self._tapes[np.abs(self._tapes - origins[0]) < 2 * reach]
        ends = origins + ranges * directions
        is_bright = (np.abs(ends[:, None] - tapes) <= _HALF_STRIP).any(axis=1)
        near = np.abs(self._posts - origins[0]) - self._radii < 2 * reach
        if near.any():
            to_posts = _to_discs(origins, directions, self._posts[near], self._radii[near])
            to_post, shines = to_posts.min(axis=1), self._shines[near][to_posts.argmin(axis=1)]
            is_bright = np.where(to_post < ranges, shines, is_bright)
            ranges = np.minimum(ranges, to_post)
        return ranges, is_bright


def _to_discs(origins: Places, directions: Places, centres: Places, radii: Array) -> Array:
    """A row for each ray, and a column for each disc; infinity where it misses."""
    seen = (centres - origins[:, None]) * directions.conj()[:, None]
    distance = seen.real - np.sqrt(np.maximum(radii**2 - seen.imag**2, 0))
    is_hit = (np.abs(seen.imag) <= np.where(radii > 0, radii, _HALF_STRIP)) & (distance > 0)
    return np.where(is_hit, distance, np.inf)
