"""Detections as they come in, and as the filter takes them."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass

from ekf_localization.core.geometry import wrap_angle
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.bearing_only import BearingOnly
from ekf_localization.core.measurement.point import NEAREST, PointReading
from ekf_localization.core.measurement.range_bearing import RangeBearing
from ekf_localization.core.measurement.range_only import RangeOnly
from ekf_localization.core.measurement.reading import MAX_RANGE
from ekf_localization.core.measurement.steep_point import STEEP, SteepPoint
from ekf_localization.core.measurement.tag_face import TagFace
from ekf_localization.core.rotation import Quaternion, unit
from ekf_localization.core.settings.axis_names import NO_AXES
from ekf_localization.core.settings.definitions import DetectorSettings

MAX_DETECTIONS = 10_000
MOST_READINGS = 256  # of one view: more would add nothing to the pose but delay
_MAX_BEARING = 1000.0
_LEAST_RANGE_SIGMA = 1e-4
_LEAST_BEARING_SIGMA = 1e-5
_FILLS_THE_IMAGE = 0.5  # metres: tags that are read from closer than this are smaller too


@dataclass(frozen=True, slots=True)
class Detection:
    """A landmark seen from a sensor: metres, and radians counter-clockwise from its x axis.

    A sensor that measures only one of range and bearing leaves the other None. One that sees
    in three dimensions gives the level range, and as `rise` how far the landmark is above it.
    A tag's `orientation` is the quaternion (x, y, z, w) of its frame, with the axes that a
    `Landmark` has, in that level frame: x where the bearing is zero, and z up.
    """

    range: float | None
    bearing: float | None
    id: str | int | None = None
    _: KW_ONLY
    range_sigma: float | None = None
    bearing_sigma: float | None = None
    rise: float = 0.0
    orientation: Quaternion | None = None


def reading_of(
    detection: Detection, detector: DetectorSettings, height: float, facing: float = 0.0
) -> PointReading | None:
    """The detection with its noise, in the model that suits it; None if it is not usable."""
    distance = None if detector.measurement == "bearing" else detection.range
    bearing = None if detector.measurement == "range" else detection.bearing
    if distance is not None:
        if not (
            0 <= distance <= MAX_RANGE and (distance or (detection.rise and bearing is not None))
        ):
            return None
        distance = float(distance)
    if bearing is not None:
        if not abs(bearing) <= _MAX_BEARING:
            return None
        bearing = wrap_angle(bearing)
    elif distance is None:
        return None
    if not abs(detection.rise) <= MAX_RANGE:
        return None
    rise = 0.0 if distance is None or bearing is None else float(detection.rise)
    is_steep = abs(rise) > STEEP * (distance or 0.0)
    slant = math.hypot(distance or 0.0, rise * is_steep)
    far = detector.range_sigma_per_metre * slant
    along, across = math.hypot(detector.range_sigma, far), detector.bearing_sigma
    if detection.range_sigma or detection.bearing_sigma:
        stated = _stated(detection.range_sigma, along, _LEAST_RANGE_SIGMA)
        along, far = stated, far * stated / along
        # A stated bearing sigma is that of the level bearing, which is wide for a steep point.
        level = (distance or 0.0) / slant if is_steep else 1.0
        across = _stated(level * (detection.bearing_sigma or 0.0), across, _LEAST_BEARING_SIGMA)
    identity = str(detection.id) if detection.id is not None and detector.use_ids else None
    rest = along * along, across * across, identity, height, far * far, rise
    if distance is None or bearing is None:
        return (BearingOnly if distance is None else RangeOnly)(distance, bearing, *rest)
    face = _face(detection.orientation, distance, bearing, rise, detector)
    if is_steep:
        return SteepPoint(distance, bearing, *rest, face=face, facing=facing)
    return RangeBearing(distance, bearing, *rest, face=face)


def without_surplus(readings: list[PointReading], landmark_map: LandmarkMap) -> list[PointReading]:
    """Those most worth pairing, in their order: with ids first, and then the sharpest.

    Those whose id the map rules out are never paired, so they take no room.
    """
    ranked = sorted(
        (each.id is None, each.place_variance, place)
        for place, each in enumerate(readings)
        if not landmark_map.excludes(each.id)
    )
    surplus = {place for _, _, place in ranked[MOST_READINGS:]}
    return [each for place, each in enumerate(readings) if place not in surplus]


def _face(
    stated: Quaternion | None, level: float, bearing: float, rise: float, detector: DetectorSettings
) -> TagFace | None:
    if stated is None or detector.tag_axes == NO_AXES or (orientation := unit(stated)) is None:
        return None
    distance = max(math.hypot(level, rise), NEAREST)
    sight = (
        level * math.cos(bearing) / distance,
        level * math.sin(bearing) / distance,
        rise / distance,
    )
    # The tag's image shrinks with distance, while its corners stay as sharp.
    sigma = detector.orientation_sigma * max(distance, _FILLS_THE_IMAGE)
    return TagFace(orientation, sight, distance, sigma**2)


def _stated(sigma: float | None, default: float, least: float) -> float:
    """Zero, NaN and negative values are how detectors say that they do not know."""
    if sigma is None or not sigma > 0:
        return default
    return min(max(float(sigma), least), MAX_RANGE)
