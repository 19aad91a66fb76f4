"""The map: what is where, and how to find it by id or by place."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ekf_localization.core.arrays import Mask
from ekf_localization.core.errors import MapError
from ekf_localization.core.geometry import MAX_COORDINATE
from ekf_localization.core.maps.distance_field import DistanceField
from ekf_localization.core.maps.occupancy_grid import OccupancyGrid
from ekf_localization.core.maps.spatial_index import SpatialIndex
from ekf_localization.core.maps.wall_index import WallIndex
from ekf_localization.core.rotation import Quaternion, unit

_LIDAR_TYPES = ("pole", "reflector")
# A few beams give a pole's radius no better than this: in metres, plus a share of it.
_RADIUS_TOLERANCE, _RADIUS_TOLERANCE_SHARE = 0.03, 0.5
_NUMBERED = re.compile(
    r"(.*:|(.*[/_])?(tag|marker|fiducial|anchor|beacon)_?)?"
    r"(0x(?P<hexadecimal>[0-9a-f]{1,16})|(?P<decimal>[0-9]+))",
    re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class Landmark:
    """A point in the map, in metres. An integer id is kept as its text.

    A tag's `orientation` is the quaternion (x, y, z, w) of its frame in the map, with x to the
    right, y up and z out of the face, as a viewer sees it.
    """

    x: float
    y: float
    id: str | int | None = None
    z: float | None = None
    radius: float = 0.0
    type: str | None = None
    sigma: float = 0.0
    orientation: Quaternion | None = None

    def __post_init__(self) -> None:
        if self.id is not None and not isinstance(self.id, str):
            object.__setattr__(self, "id", str(self.id))
        if self.orientation is not None:
            object.__setattr__(self, "orientation", unit(self.orientation) or self.orientation)


@dataclass(frozen=True, slots=True)
class Wall:
    """A straight stretch of wall between two points.

    `side` is where it can be seen from, going from start to end: `left`, `right`, or None
    for both. `sigma` is how far its ends may be from where the map says.
    """

    start: tuple[float, float]
    end: tuple[float, float]
    id: str | None = None
    side: str | None = None
    sigma: float = 0.0


class LandmarkMap:
    """Landmarks, walls and an occupancy grid in one frame. It is not changed once built."""

    def __init__(
        self,
        landmarks: Iterable[Landmark] = (),
        *,
        walls: Iterable[Wall] = (),
        frame_id: str | None = None,
        grid: OccupancyGrid | None = None,
    ) -> None:
        self.landmarks = tuple(landmarks)
        self.walls = tuple(walls)
        self.frame_id = frame_id
        self.grid = grid
        self._by_id: dict[str, list[int]] = {}
        self._by_number: dict[str, list[int]] = {}
        for index, landmark in enumerate(self.landmarks):
            _check(landmark, index)
            if landmark.id is not None:
                text = str(landmark.id)
                self._by_id.setdefault(text, []).append(index)
                number = _number_in(text)
                if number is not None and number != text:
                    self._by_number.setdefault(number, []).append(index)
        self.positions = np.array([(each.x, each.y) for each in self.landmarks]).reshape(-1, 2)
        self.index = SpatialIndex(self.positions)
        self.anonymous = np.array([each.id is None for each in self.landmarks], dtype=bool)
        self.has_anonymous = bool(self.anonymous.any())
        self.has_orientations = any(each.orientation for each in self.landmarks)
        self.sigmas = np.array([each.sigma for each in self.landmarks], dtype=float)
        self.largest_sigma = float(self.sigmas.max(initial=0.0))
        self.radii = np.array([each.radius for each in self.landmarks], dtype=float)
        for index, wall in enumerate(self.walls):
            _check_wall(wall, index)
        self.wall_index = WallIndex(self.walls)
        # One numbering for both kinds: the walls come after the landmarks.
        self.features: tuple[Landmark | Wall, ...] = self.landmarks + self.walls
        typed = [(each.type or "").lower() in _LIDAR_TYPES for each in self.landmarks]
        marked = np.array(typed, dtype=bool) | (self.radii > 0)
        self.is_for_lidar = bool(self.walls or grid) or bool(marked.any())
        # In a map of bare points, any may be a pole.
        self.in_scans = marked | (not self.is_for_lidar)
        corners = np.concatenate((self.positions, self.wall_index.starts, self.wall_index.ends))
        if grid is not None:
            corners = np.concatenate((corners, grid.corners))
        self.extent = np.ptp(corners, axis=0) if len(corners) else np.zeros(2)

    @cached_property
    def distance_field(self) -> DistanceField | None:
        """The grid's. It takes seconds for a large one, and only raw scans need it."""
        return DistanceField(self.grid) if self.grid else None

    @property
    def is_empty(self) -> bool:
        return not self.features and self.grid is None

    @property
    def id_count(self) -> int:
        return len(self._by_id)

    def area_in_sight(self, reach: float) -> float:
        """A map of a few far-flung features is no larger than the places they can be seen from."""
        return len(self.features) * math.tau * reach**2 + self.wall_index.face_length * reach

    def excludes(self, identity: str | None) -> bool:
        """Whether a detection with this id can be none of the landmarks."""
        return not (identity is None or self.has_anonymous or self.indices_with_id(identity))

    def poles_like(self, radius: float, indices: Sequence[int] | None = None) -> Mask:
        """Which of these landmarks, or of all, a scan could show as a pole of this radius.

        A radius of zero is one that is not known.
        """
        chosen = slice(None) if indices is None else np.array(indices, dtype=np.intp)
        radii = self.radii[chosen]
        alike = np.abs(radii - radius) <= _RADIUS_TOLERANCE + _RADIUS_TOLERANCE_SHARE * radii
        return np.asarray(self.in_scans[chosen] & (alike | (radii * radius == 0)))

    def indices_with_id(self, wanted: str) -> list[int]:
        """Find landmarks by the id that a detector gives.

        The exact text wins. Failing that the numbers are compared, so that a detector's
        `10` finds `010` and `0xa`, and its `tag36h11:10` or `anchor_10` finds `10`.
        """
        exact = self._by_id.get(wanted)
        if exact is not None:
            return exact
        number = _number_in(wanted)
        if number is None:
            return []
        family = wanted.rpartition(":")[0]
        return self._by_id.get(number) or [
            index
            for index in self._by_number.get(number, ())
            if not family or str(self.landmarks[index].id).rpartition(":")[0] in ("", family)
        ]


def _number_in(text: str) -> str | None:
    """The number in `010`, `0xa`, `family:10` or `tag_10`, in decimal without leading zeros."""
    if (found := _NUMBERED.fullmatch(text)) is None:
        return None
    if found["hexadecimal"]:
        return str(int(found["hexadecimal"], 16))
    return found["decimal"].lstrip("0") or "0"


def _check_wall(wall: Wall, index: int) -> None:
    placed = all(abs(value) <= MAX_COORDINATE for value in (*wall.start, *wall.end))
    sound = 0 <= wall.sigma < math.inf and wall.side in (None, "left", "right")
    if not (placed and sound and math.dist(wall.start, wall.end) > 0):
        raise MapError(
            f"wall {index + 1} needs two different ends, a side and a sigma in range: {wall}"
        )


def _check(landmark: Landmark, index: int) -> None:
    if landmark.orientation is not None and unit(landmark.orientation) is None:
        raise MapError(f"landmark {index + 1} needs a unit quaternion as orientation: {landmark}")
    placed = all(
        abs(value) <= MAX_COORDINATE for value in (landmark.x, landmark.y, landmark.z or 0)
    )
    if placed and 0 <= landmark.sigma < math.inf and 0 <= landmark.radius < math.inf:
        return
    raise MapError(
        f"landmark {index + 1} needs coordinates within ±{MAX_COORDINATE:g} m and a finite "
        f"sigma and radius that are not negative: {landmark}"
    )
