"""Reads scenario files: those that ship, by name, and a user's, by path."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ekf_localization.core.errors import SettingsError
from ekf_localization.core.geometry import MAX_COORDINATE, Pose
from ekf_localization.core.maps.landmark_map import LandmarkMap, Wall
from ekf_localization.core.settings.table import table_of
from ekf_localization.files.format_version import check_version
from ekf_localization.files.map_file import read_map
from ekf_localization.files.yaml_nodes import Mapping, Node
from ekf_localization.files.yaml_tree import read_yaml
from ekf_localization.sim.scenario import (
    SOURCES,
    BlockedPath,
    Dropout,
    EncoderSpec,
    Kidnapping,
    LidarSpec,
    OdometrySpec,
    PeopleSpec,
    RobotSpec,
    Scenario,
    SensorSpec,
    WheelSpin,
)

DEFAULT_SCENARIO = "room"
SECTIONS = {
    "robot": RobotSpec,
    "odometry": OdometrySpec,
    "sensor": SensorSpec,
    "lidar": LidarSpec,
    "encoders": EncoderSpec,
    "people": PeopleSpec,
}
_FOLDER = Path(__file__).parent / "scenarios"
_FAULTS = (
    "kidnappings",
    "dropouts",
    "odometry_restarts",
    "wheel_spins",
    "blocked_paths",
    "unmapped_walls",
)
_KEYS = ("version", "map", "start", "waypoints", "duration", *_FAULTS, *SECTIONS)
_VERSION = 1
_MOST = 100  # m, m/s or rad/s: the limit of the sections' own amounts


def shipped_scenarios() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.yaml") if not path.stem.endswith("_map"))


def scenario_map_path(name_or_path: str) -> Path:
    """The file that holds a scenario's map, for handing to the localizer."""
    path = _locate(name_or_path)
    return _map_path(path, read_yaml(path, SettingsError).as_mapping("a scenario"))


def load_scenario(name_or_path: str) -> Scenario:
    path = _locate(name_or_path)
    top = read_yaml(path, SettingsError).as_mapping("a scenario")
    top.refuse_other_keys(_KEYS)
    if "version" in top.entries:
        check_version(top.entries["version"], _VERSION)
    landmark_map, _ = read_map(_map_path(path, top))
    given = {
        name: _value(name, node, landmark_map)
        for name, node in top.entries.items()
        if name not in ("version", "map")
    }
    return Scenario(landmark_map, **given)


def _value(name: str, node: Node, landmark_map: LandmarkMap) -> Any:
    if name in SECTIONS:
        return _section(node.as_mapping(name), SECTIONS[name])
    if name == "start":
        return Pose(*_place(node, name, 3))
    if name == "duration":
        return _seconds(node, name)
    readers: dict[str, Callable[[Node], Any]] = {
        "waypoints": lambda each: tuple(_place(each, "a waypoint", 2)),
        "kidnappings": _kidnapping,
        "dropouts": _dropout,
        "odometry_restarts": lambda each: _seconds(each, "a restart"),
        "wheel_spins": _wheel_spin,
        "blocked_paths": lambda each: _blocked_path(each, landmark_map),
        "unmapped_walls": _wall,
    }
    items = map(readers[name], node.as_list(name))
    return tuple(sorted(items) if name == "kidnappings" else items)


def _locate(name_or_path: str) -> Path:
    if name_or_path in shipped_scenarios():
        return _FOLDER / f"{name_or_path}.yaml"
    if not Path(name_or_path).exists():
        names = ", ".join(shipped_scenarios())
        raise SettingsError(f"{name_or_path}: no such file, and not one of the scenarios {names}")
    return Path(name_or_path)


def _map_path(scenario: Path, top: Mapping) -> Path:
    return scenario.parent / top.require("map").as_text("map")


def _section(mapping: Mapping, spec: type) -> Any:
    table = table_of(spec)
    mapping.refuse_other_keys(table)
    values = {}
    for name, node in mapping.entries.items():
        text = node.as_text(name)
        try:
            values[name] = table[name].parse(text)
        except SettingsError as error:
            raise node.error(str(error)) from None
    try:
        return spec(**values)
    except SettingsError as error:
        raise mapping.error(str(error)) from None


def _place(node: Node, name: str, length: int) -> list[float]:
    values = node.as_numbers(name, length)
    if max(map(abs, values)) > MAX_COORDINATE:
        raise node.error(f"{name} must be within ±{MAX_COORDINATE:g}")
    return values


def _seconds(node: Node, name: str) -> float:
    value = node.as_number(name)
    if not 0 < value < 1e9:
        raise node.error(f"{name} must be a positive number of seconds, below 1e9")
    return value


def _period(mapping: Mapping) -> tuple[float, float]:
    time, duration = (_seconds(mapping.require(name), name) for name in ("time", "duration"))
    return time, duration


def _amount(node: Node, name: str, least: float) -> float:
    value = node.as_number(name)
    if not least <= value <= _MOST:
        raise node.error(f"{name} must be from {least:g} to {_MOST:g}")
    return value


def _dropout(node: Node) -> Dropout:
    mapping = node.as_mapping("a dropout")
    mapping.refuse_other_keys(Dropout._fields)
    source = mapping.require("source")
    if source.as_text("source") not in SOURCES:
        raise source.error(f"source must be one of {', '.join(SOURCES)}")
    return Dropout(*_period(mapping), source.as_text("source"))


def _wheel_spin(node: Node) -> WheelSpin:
    mapping = node.as_mapping("a wheel spin")
    mapping.refuse_other_keys(WheelSpin._fields)
    motion = {
        name: _amount(mapping.entries[name], name, -_MOST)
        for name in ("speed", "turn_rate")
        if name in mapping.entries
    }
    if not motion:
        raise node.error("a wheel spin needs a speed or a turn_rate")
    return WheelSpin(*_period(mapping), **motion)


def _blocked_path(node: Node, landmark_map: LandmarkMap) -> BlockedPath:
    mapping = node.as_mapping("a blocked path")
    mapping.refuse_other_keys(BlockedPath._fields)
    identity = mapping.require("id").as_text("id")
    if all(each.id != identity for each in landmark_map.landmarks):
        raise mapping.require("id").error(f"no landmark in the map has the id {identity}")
    return BlockedPath(*_period(mapping), identity, _amount(mapping.require("excess"), "excess", 0))


def _wall(node: Node) -> Wall:
    x0, y0, x1, y1 = _place(node, "an unmapped wall", 4)
    if (x0, y0) == (x1, y1):
        raise node.error("an unmapped wall needs two different ends")
    return Wall((x0, y0), (x1, y1))


def _kidnapping(node: Node) -> Kidnapping:
    mapping = node.as_mapping("a kidnapping")
    mapping.refuse_other_keys(Kidnapping._fields)
    return Kidnapping(
        _seconds(mapping.require("time"), "time"), Pose(*_place(mapping.require("to"), "to", 3))
    )
