"""Names tags whose orientations contradict the map, and has only their positions used.

An orientation must show the tag's front, agree with gravity, and give the known heading. Where it
does not, the other conventions for a tag's axes are tried in its place.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from ekf_localization.core.chi_square import chi_square_quantile
from ekf_localization.core.geometry import compose, wrap_angle
from ekf_localization.core.integrity.diagnosis import baseline_heading
from ekf_localization.core.integrity.diagnosis.baseline_heading import BaselineHeading
from ekf_localization.core.integrity.reporter import Reporter
from ekf_localization.core.integrity.state import ViewReport
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.tag_axes import TAG_AXES, from_standard, to_standard
from ekf_localization.core.measurement.tag_face import HUNG_BY_EYE, TagFace
from ekf_localization.core.rotation import Quaternion
from ekf_localization.core.sensors.verdict import ACCEPTED, GATHERED, OUTSIDE_GATE, SKIPPED, Verdict
from ekf_localization.core.settings.axis_names import COMMON_AXES, NO_AXES, STANDARD_AXES
from ekf_localization.core.settings.definitions import DetectorSettings, Settings

_GATE = chi_square_quantile(0.999, 3)
_SPACING = 150_000_000  # nanoseconds between the looks at one tag that are tested
_LOOKS = 10  # by which one verdict must lead the other
_MOSTLY = 0.8  # the share of the looks that another convention must fit, to be named


@dataclass
class _Tally:
    stamp: int = 0
    lead: int = 0  # of the looks that fit, over those that do not
    misfits: int = 0
    others: Counter[str] = field(default_factory=Counter)  # the conventions that fit those


class TagAxesTest:
    """It sees each view once, and is not rewound."""

    def __init__(self, reporter: Reporter, landmark_map: LandmarkMap, settings: Settings) -> None:
        self.assumed: dict[str, str] = {}  # by detector, the axes that its messages were read with
        self._reporter, self._map, self._settings = reporter, landmark_map, settings
        self._tallies: dict[int, dict[int, _Tally]] = defaultdict(dict)  # by sensor and landmark
        self._wrong_tags: dict[int, set[int]] = defaultdict(set)
        self._wrong_sensors: set[int] = set()
        self._baseline, self._is_pose_refuted = BaselineHeading(), False

    def take_refutation(self) -> bool:
        """True once, after the pose has proved to rest on wrong orientations."""
        is_refuted, self._is_pose_refuted = self._is_pose_refuted, False
        return is_refuted

    def exclude(self, readings: Sequence[PointReading], sensor: int) -> None:
        """Take their orientations from the readings for which those have proved wrong."""
        if wrong := self._wrong_tags.get(sensor):
            for each in readings:
                if sensor in self._wrong_sensors or self._named(each.id) in wrong:
                    each.face = None

    def observe(self, report: ViewReport) -> None:
        if self._map.has_orientations:
            for verdict in report.verdicts:
                if verdict.outcome in (ACCEPTED, SKIPPED, GATHERED, OUTSIDE_GATE):
                    self._test(verdict, report)

    def _test(self, verdict: Verdict, report: ViewReport) -> None:
        reading, view = verdict.reading, report.view
        if not isinstance(reading, PointReading) or (face := reading.face) is None:
            return
        index = self._named(reading.id) if verdict.feature is None else verdict.feature
        if index is None or not (in_map := self._map.landmarks[index].orientation):
            return
        in_odom = compose(report.odometer.pose, view.mount)
        turn = self._baseline.turn(
            self._map.landmarks[index], reading.locate(in_odom), report.odometer.travel
        )
        tally = self._tallies[view.sensor].setdefault(index, _Tally())
        if abs(tally.lead) >= _LOOKS or abs(view.stamp - tally.stamp) < _SPACING:
            return
        tally.stamp = view.stamp
        heading = None if turn is None else (in_odom.yaw + turn, baseline_heading.SIGMA**2)
        # A pose that began from one tag's orientation is no witness for another's.
        pose, is_belied = report.sensor_pose, False
        if pose and heading:
            is_belied = wrap_angle(pose.yaw - heading[0]) ** 2 > _GATE * heading[1]
        if verdict.outcome in (ACCEPTED, SKIPPED) and report.track and pose and not is_belied:
            heading = pose.yaw, report.track.covariance.item(2, 2)
        if _fits(face, in_map, heading):
            tally.lead += heading is not None
            return
        tally.lead, tally.misfits = tally.lead - 1, tally.misfits + 1
        assumed = self.assumed.get(self._settings.sensors[view.sensor].name, STANDARD_AXES)
        given = from_standard(face.orientation, assumed)
        for axes in TAG_AXES:
            tally.others[axes] += _fits(
                face._replace(orientation=to_standard(given, axes)), in_map, heading
            )
        if tally.lead <= -_LOOKS:
            self._name(view.sensor, index)
            self._is_pose_refuted |= is_belied

    def _name(self, sensor: int, index: int) -> None:
        """One tag may be wrong in the map. Most of them are wrong only by the detector."""
        detector, tallies, wrong = (
            self._settings.sensors[sensor],
            self._tallies[sensor],
            self._wrong_tags[sensor],
        )
        wrong.add(index)
        name = f"the detector {detector.name}".strip()
        if len(wrong) > max(sum(each.lead > 0 for each in tallies.values()), 1):
            self._wrong_sensors.add(sensor)
            for each in wrong:
                self._reporter.diagnoses.pop(f"tag axes {sensor} {each}", None)
            advice = _advice([tallies[each] for each in wrong], detector)
            text = f"{name} gives tags other orientations than the map: {advice}"
            self._reporter.diagnose(
                f"tag axes {sensor}", f"{text}. Only positions are used meanwhile"
            )
            return
        tag = self._map.landmarks[index]
        label = (
            f"tag {tag.id!s:.40}" if tag.id is not None else f"the tag at ({tag.x:g}, {tag.y:g})"
        )
        self._reporter.diagnose(
            f"tag axes {sensor} {index}",
            f"{name} gives {label} another orientation than the map: correct the map, or else "
            f"{_advice([tallies[index]], detector)}. Only its position is used meanwhile",
        )

    def _named(self, identity: str | None) -> int | None:
        named = [] if identity is None else self._map.indices_with_id(identity)
        return named[0] if len(named) == 1 else None


def _fits(face: TagFace, in_map: Quaternion, heading: tuple[float, float] | None) -> bool:
    """`heading` is the sensor's, with its variance, if that is known."""
    if face.squareness <= 0:
        return False
    for solution in face.solutions(in_map):
        cost = solution.misfit
        if heading is not None:
            S = heading[1] + face.heading_variance + HUNG_BY_EYE**2
            cost += wrap_angle(solution.heading - heading[0]) ** 2 / S
        if cost < _GATE:
            return True
    return False


def _advice(tallies: Sequence[_Tally], detector: DetectorSettings) -> str:
    parameter = detector.parameter("tag_axes")
    fitting = [
        axes for axes in TAG_AXES if all(x.others[axes] >= _MOSTLY * x.misfits for x in tallies)
    ]
    if not fitting:
        return f"check the tilt of its mount, or set {parameter} to {NO_AXES}, as no tag axes fit"
    likeliest = [each for each in fitting if each in COMMON_AXES] or fitting
    return f"it has other tag axes, so set {parameter} to {' or '.join(likeliest)}"
