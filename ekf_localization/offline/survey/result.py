"""What a survey found, as a map and in a user's terms."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ekf_localization.core.arrays import Array, Indices
from ekf_localization.core.errors import SurveyError
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.terms import RANGE_ERROR
from ekf_localization.offline.survey import tag_poses, uncertainty
from ekf_localization.offline.survey.graph import MAPPED
from ekf_localization.offline.survey.screening import (
    TOO_SELDOM,
    Fits,
    fits_of,
    misfits,
    sightings_of,
)
from ekf_localization.offline.survey.surveyor import Solution

_DIGITS = 4  # a tenth of a millimetre
_FEW_SIGHTINGS, _MANY_MISFITS = 8, 0.15
_VAGUE = 3.0  # times the usual sigma
_NOTICEABLE = 0.05  # metres: no smaller sigma is called vague, nor shift a move
_MOVED_SIGMAS = 4.0
_MOST_LISTED = 20
_WIDE_SCALE_GAP, _MOST_UNEXPLAINED = 0.04, 0.5
_GROSS_SCALE_GAP, _ABSURD_SCALE_GAP = 0.15, 0.3  # three and six sigmas of the odometry's prior
_UNDETERMINED = "the drive does not fix its place: drive a loop near it, not a straight line"


@dataclass(frozen=True)
class Surveyed:
    landmark: Landmark
    covariance: Array  # of (x, y)
    sightings: int
    misfits: float  # a share of them
    residuals: Array  # of its range, or else its bearing, in sigmas
    known: Landmark | None  # what it is in the known map
    is_oriented_in_doubt: bool

    @property
    def name(self) -> str:
        x, y, identity = self.landmark.x, self.landmark.y, self.landmark.id
        return f"the landmark at ({x:.2f}, {y:.2f})" if identity is None else f"landmark {identity}"

    @property
    def shift(self) -> float:
        """From its known place."""
        ours, known = self.landmark, self.known or self.landmark
        return math.hypot(ours.x - known.x, ours.y - known.y)

    def doubt(self, usual_sigma: float) -> str | None:
        ours, again = self.landmark, "needs another look"
        if self.known is not None:
            sigma = math.hypot(ours.sigma, self.known.sigma)
            if self.shift < max(_MOVED_SIGMAS * sigma, 2 * _NOTICEABLE):
                return None
            return (
                f"has moved by {self.shift:.2f} m, to ({ours.x:.3f}, {ours.y:.3f}); its known "
                "place was kept, so take it out of the known map to survey it anew"
            )
        if self.sightings < _FEW_SIGHTINGS:
            return f"{again}: it has only {self.sightings} sightings"
        if self.misfits > _MANY_MISFITS:
            return f"{again}: {self.misfits:.0%} of its sightings do not fit"
        if ours.sigma > max(_VAGUE * usual_sigma, _NOTICEABLE):
            return f"{again}, from closer by: its sigma is {ours.sigma:.2f} m"
        if self.is_oriented_in_doubt:
            return "got no orientation: look at it from another side"
        return None


@dataclass(frozen=True)
class Survey:
    map: LandmarkMap
    surveyed: list[Surveyed]
    left_out: dict[str, str]  # by id, why
    path: Array
    scale_gap: float  # between the sensor's and the odometry's
    calibration: list[str]
    unexplained: float  # the share of the sightings that fit no landmark

    @property
    def is_suspect(self) -> bool:
        """Whether a sensor may be set up wrongly."""
        return self.unexplained > _MOST_UNEXPLAINED or abs(self.scale_gap) > _GROSS_SCALE_GAP

    def summary(self) -> Iterator[tuple[str, str]]:
        sigmas = [each.landmark.sigma for each in self.surveyed]
        if known := sum(each.known is not None for each in self.surveyed):
            yield "surveyed", f"{len(sigmas) - known} new, and {known} of the known"
        yield "sigma", f"median {np.median(sigmas):.3f} m, at most {max(sigmas):.3f} m"
        for reason in dict.fromkeys(self.left_out.values()):
            ids = [each for each, own in self.left_out.items() if own == reason]
            more = f" and {len(ids) - _MOST_LISTED} more" * (len(ids) > _MOST_LISTED)
            yield "left out", f"{', '.join(ids[:_MOST_LISTED])}{more}: {reason}"

    def doubts(self) -> Iterator[str]:
        """About the map's scale, and the landmarks that need another look."""
        if abs(self.scale_gap) > _WIDE_SCALE_GAP:
            yield (
                f"the sensor's distances are {self.scale_gap:+.0%} from the odometry's, so the "
                "map's scale is a compromise: check one long distance with a tape"
            )
        if self.unexplained > _MOST_UNEXPLAINED:
            yield (
                f"{self.unexplained:.0%} of the sightings fit no landmark, and may have bent the "
                "map; survey when less is moving about"
            )
        usual = np.median([each.landmark.sigma for each in self.surveyed])
        for each in self.surveyed:
            if doubt := each.doubt(float(usual)):
                yield f"{each.name} {doubt}"


def survey_of(solution: Solution, known: LandmarkMap) -> Survey:
    smoother, values, _, pairs = solution
    left_out = _left_out(solution)
    if not len(values.landmarks):
        reasons = Counter(left_out.values()).most_common(1) or [("no point stayed in one place", 0)]
        raise SurveyError(f"no landmark could be placed; mostly, {reasons[0][0]}")
    fits = fits_of(smoother, values)
    covariances = uncertainty.covariances(smoother, values, fits)
    scale_gap = 0.0 if smoother.is_in_a_map else uncertainty.scale_gap(smoother, values)
    if abs(scale_gap) > _ABSURD_SCALE_GAP:
        raise SurveyError(
            f"the sensor's distances are {scale_gap:+.0%} from the odometry's; check the tag size "
            "that the detector is given, and the wheel radius"
        )
    facings = smoother.readings.sensor_poses(
        values.poses[smoother.graph.keyframe_of], values.terms
    )[0][:, 2]
    surveyed = []
    for place, own in enumerate(sightings_of(values)):
        inliers = own[fits.is_inlier[own]]
        used = inliers if len(inliers) else own
        landmark, has_faces = _landmark(solution, place, used, facings[used], covariances[place])
        theirs = known.landmarks[pairs[place]] if place in pairs else None
        in_doubt = has_faces and landmark.orientation is None
        surveyed.append(
            Surveyed(
                landmark,
                covariances[place],
                len(own),
                misfits(smoother.graph, fits.is_inlier, own),
                fits.residuals[own],
                theirs,
                in_doubt,
            )
        )
    surveyed.sort(key=lambda each: _order(each.landmark))
    landmarks = [*known.landmarks, *(each.landmark for each in surveyed if each.known is None)]
    whole = LandmarkMap(landmarks, walls=known.walls, frame_id=known.frame_id, grid=known.grid)
    return Survey(
        whole,
        surveyed,
        left_out,
        values.poses[:, :2],
        scale_gap,
        list(_calibration(solution)),
        _unexplained(solution, fits),
    )


def _landmark(
    solution: Solution, place: int, used: Indices, facings: Array, covariance: Array
) -> tuple[Landmark, bool]:
    """And whether its detector gave orientations."""
    graph, values = solution.smoother.graph, solution.values
    sightings = [graph.sightings[each] for each in used]
    readings = [each.reading for each in sightings if isinstance(each.reading, PointReading)]
    x, y, height = values.landmarks[place].round(_DIGITS).tolist()
    range_errors = values.terms[
        [graph.layout.place(each.sensor, RANGE_ERROR) for each in sightings]
    ]
    z = height if readings[0].bearing is None else tag_poses.height_of(readings, range_errors)
    faced = [(each.face, yaw) for each, yaw in zip(readings, facings, strict=True) if each.face]
    orientation = None
    if faced:
        faces, yaws = zip(*faced, strict=True)
        orientation = tag_poses.orientation_of(faces, np.array(yaws))
    radius = tag_poses.radius_of(readings)
    landmark = Landmark(
        x,
        y,
        readings[0].id,
        None if z is None else round(z, _DIGITS),
        radius=round(radius or 0.0, _DIGITS),
        type="reflector" if radius == 0 else None,
        sigma=round(math.sqrt(abs(np.trace(covariance)) / 2), _DIGITS) or 10.0**-_DIGITS,
        orientation=orientation,
    )
    return landmark, bool(faced)


def _left_out(solution: Solution) -> dict[str, str]:
    """Also the ids that never had a place."""
    sightings, assignment = solution.smoother.graph.sightings, solution.values.assignment
    counts = Counter(
        each.reading.id
        for each, landmark in zip(sightings, assignment, strict=True)
        if landmark < 0
    )
    unplaced = {
        identity: TOO_SELDOM if count < _FEW_SIGHTINGS else _UNDETERMINED
        for identity, count in counts.items()
        if identity is not None
    }
    return dict(
        sorted((unplaced | solution.left_out).items(), key=lambda each: (len(each[0]), each[0]))
    )


def _unexplained(solution: Solution, fits: Fits) -> float:
    judged = (solution.values.assignment != MAPPED) & ~solution.smoother.graph.is_lone
    return float((judged & ~fits.is_inlier).sum() / max(judged.sum(), 1))


def _order(landmark: Landmark) -> tuple[int, str, float]:
    """Numbers in their order."""
    identity = str(landmark.id or "")
    return len(identity), identity, landmark.x


def _calibration(solution: Solution) -> Iterator[str]:
    graph = solution.smoother.graph
    for (sensor, _), (place, term) in graph.layout.terms.items():
        if graph.term_variances[place]:
            name = "" if sensor is None else graph.layout.settings.sensors[sensor].name
            yield f"{name}: " * bool(name) + term.describe(solution.values.terms.item(place))
