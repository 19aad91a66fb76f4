"""From named values, as ROS parameters, files and `--set` give them, to `Settings`."""

from __future__ import annotations

import dataclasses
import difflib
import itertools
import re
from collections.abc import Iterable, Mapping
from typing import Any

from ekf_localization.core.errors import SettingsError
from ekf_localization.core.settings.amcl_names import AMCL_ONLY, explain_amcl
from ekf_localization.core.settings.definitions import (
    DETECTOR_SETTINGS,
    POSE_SOURCE_SETTINGS,
    SCANNER,
    SCANNER_SETTINGS,
    SETTINGS,
    DetectorSettings,
    PoseSourceSettings,
    Settings,
)
from ekf_localization.core.settings.table import Setting

MAX_DETECTORS, MAX_LIDARS, MAX_POSE_SOURCES = 16, 8, 8
_DETECTOR_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
# What ROS itself reads from any node's parameters.
_ROS_OWN = re.compile(r"use_sim_time|start_type_description_service|qos_overrides\..*")


def detector_names(values: Mapping[str, object]) -> tuple[str, ...]:
    names: tuple[str, ...] = SETTINGS["detectors"].parse(values.get("detectors", ()))
    if len(names) > MAX_DETECTORS:
        raise SettingsError(f"detectors names {len(names)}; the limit is {MAX_DETECTORS}")
    for name in names:
        if not _DETECTOR_NAME.fullmatch(name) or names.count(name) > 1:
            raise SettingsError(
                f"detectors: {name!r} must be a name of letters, digits and _, given once"
            )
    if SCANNER.name in names:
        raise SettingsError(f"detectors: the name {SCANNER.name} is the lidar's; choose another")
    return names


def lidar_names(values: Mapping[str, object]) -> tuple[str, ...]:
    """One lidar is `scan`. Several are called after their topics, with _ for /."""
    topics = _topics(values, "scan_topics", MAX_LIDARS)
    if len(topics) < 2:
        return (SCANNER.name,)
    return _named_after(topics, "scan_topics", detector_names(values), "detector's")


def pose_source_names(values: Mapping[str, object]) -> tuple[str, ...]:
    topics = _topics(values, "pose_topics", MAX_POSE_SOURCES)
    others = (*detector_names(values), *lidar_names(values), SCANNER.name)
    return _named_after(topics, "pose_topics", others, "detector's or lidar's")


def table_given(values: Mapping[str, object]) -> dict[str, Setting]:
    """Every setting there is with the sensors that these values name."""
    return table_for(detector_names(values), lidar_names(values), pose_source_names(values))


def table_for(
    detectors: Iterable[str] = (), lidars: Iterable[str] = (), pose_sources: Iterable[str] = ()
) -> dict[str, Setting]:
    """Every setting there is with these sensors. A detector's are unset until given."""
    table = {
        **SETTINGS,
        **DETECTOR_SETTINGS,
        **{row.name: row for row in SCANNER_SETTINGS.values()},
    }
    for detector in detectors:
        for row in DETECTOR_SETTINGS.values():
            name = f"{detector}.{row.name}"
            table[name] = dataclasses.replace(row, name=name, default=None)
    for sensors, rows in (lidars, SCANNER_SETTINGS), (pose_sources, POSE_SOURCE_SETTINGS):
        for sensor, (own_name, row) in itertools.product(sensors, rows.items()):
            name = f"{sensor}.{own_name}"
            table[name] = dataclasses.replace(row, name=name)
    return table


def parse_settings(values: Mapping[str, object]) -> Settings:
    """Check the values that are settings. `explain_unknown` speaks for the others."""
    names, table = detector_names(values), table_given(values)
    parsed = {
        name: table[name].parse(value)
        for name, value in values.items()
        if name in table and value is not None
    }

    def given(rows: Mapping[str, Setting], prefix: str = "") -> dict[str, Any]:
        return {
            row.attribute: parsed[prefix + name]
            for name, row in rows.items()
            if prefix + name in parsed
        }

    shared = DetectorSettings(**given(DETECTOR_SETTINGS))
    detectors = tuple(
        dataclasses.replace(shared, name=name, **given(DETECTOR_SETTINGS, f"{name}."))
        for name in names
    )
    _refuse_shared_topics(detectors)
    lidars = tuple(
        dataclasses.replace(SCANNER, name=name, **given(SCANNER_SETTINGS, f"{name}."))
        for name in lidar_names(values)
    )
    _refuse_settings_of_no_lidar(parsed, lidars)
    pose_sources = tuple(
        PoseSourceSettings(name, **given(POSE_SOURCE_SETTINGS, f"{name}."))
        for name in pose_source_names(values)
    )
    settings = Settings(
        **given(SETTINGS),
        detectors=detectors or (shared,),
        lidars=lidars,
        pose_sources=pose_sources,
    )
    _refuse_unknown_terms(settings.fixed_terms, table)
    if 0 < settings.laser_max_range <= settings.laser_min_range:
        raise SettingsError("laser_min_range must be less than laser_max_range, or no beam is left")
    if settings.cloud_max_height <= settings.cloud_min_height:
        raise SettingsError("cloud_min_height must be less than cloud_max_height")
    if settings.motion_model == "wheels" and not (
        settings.wheel_radius and settings.wheel_separation
    ):
        raise SettingsError(
            "motion_model wheels needs wheel_radius and wheel_separation, in metres"
        )
    return settings


def explain_unknown(values: Mapping[str, object]) -> dict[str, str]:
    """For each name that is no setting, a sentence that helps."""
    known = table_given(values)
    return {
        name: _explain(name, known)
        for name in values
        if name not in known and not _ROS_OWN.fullmatch(name)
    }


def explain_ignored(values: Mapping[str, object]) -> dict[str, str]:
    """As `explain_unknown`, but all of AMCL's names share one sentence, under the first."""
    explanations = explain_unknown(values)
    amcl = [name for name in explanations if name in AMCL_ONLY]
    others = {name: text for name, text in explanations.items() if name not in AMCL_ONLY}
    return {amcl[0]: explain_amcl(amcl), **others} if amcl else others


def _topics(values: Mapping[str, object], parameter: str, most: int) -> tuple[str, ...]:
    topics: tuple[str, ...] = SETTINGS[parameter].parse(values.get(parameter) or ())
    if len(topics) > most:
        raise SettingsError(f"{parameter} names {len(topics)}; the limit is {most}")
    return topics


def _named_after(
    topics: tuple[str, ...], parameter: str, others: tuple[str, ...], whose: str
) -> tuple[str, ...]:
    names = tuple(each.lstrip("~/").replace("/", "_") for each in topics)
    for topic, name in zip(topics, names, strict=True):
        if not _DETECTOR_NAME.fullmatch(name) or (*names, *others).count(name) > 1:
            raise SettingsError(
                f"{parameter}: {topic!r:.80} must be a topic's name, given once, and no {whose}"
            )
    return names


def _explain(name: str, known: Mapping[str, Setting]) -> str:
    if name in AMCL_ONLY:
        return explain_amcl([name])
    prefix, _, rest = name.partition(".")
    if f"{prefix}.yaw_sigma" in known:
        return f"{name} is not a parameter; a pose topic has {', '.join(POSE_SOURCE_SETTINGS)}"
    if rest in POSE_SOURCE_SETTINGS.keys() - DETECTOR_SETTINGS.keys():
        return f"{name} is for the pose topic {prefix!r}, which `pose_topics` does not list"
    if rest in DETECTOR_SETTINGS and prefix != SCANNER.name:
        return f"{name} is for the detector {prefix!r}, which `detectors` does not list"
    nearest = difflib.get_close_matches(name.lower()[:100], known, n=1, cutoff=0.5)
    return f"{name} is not a parameter" + (f"; did you mean {nearest[0]}?" if nearest else "")


def _refuse_unknown_terms(fixed: tuple[str, ...], table: Mapping[str, Setting]) -> None:
    terms = [name.removeprefix("calibration.") for name in table if name.startswith("calibration.")]
    terms.remove("fixed")
    for name in fixed:
        if name not in terms:
            raise SettingsError(f"calibration.fixed: {name!r} is not one of {', '.join(terms)}")


def _refuse_settings_of_no_lidar(
    given: Iterable[str], lidars: tuple[DetectorSettings, ...]
) -> None:
    if all(each.name != SCANNER.name for each in lidars):
        for name in given:
            prefix, _, rest = name.partition(".")
            if prefix == SCANNER.name:
                raise SettingsError(
                    f"{name}: each of scan_topics has its own, such as {lidars[0].parameter(rest)}"
                )


def _refuse_shared_topics(detectors: tuple[DetectorSettings, ...]) -> None:
    owners: dict[tuple[str, str], str] = {}
    for detector in detectors:
        from_tf = detector.landmark_type == "tf"
        source = ("tf", detector.sensor_frame_id) if from_tf else ("", detector.landmark_topic)
        if source in owners:
            setting = "sensor_frame_id" if from_tf else "landmark_topic"
            raise SettingsError(
                f"detectors {owners[source]} and {detector.name} would read the same "
                f"detections; set {detector.parameter(setting)}"
            )
        owners[source] = detector.name
