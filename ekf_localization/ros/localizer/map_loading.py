"""Reads the map that the parameters name, and tells the log about it."""

from __future__ import annotations

import os.path

from ekf_localization.core.errors import SettingsError
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.settings.definitions import Settings
from ekf_localization.files.map_file import read_map_for
from ekf_localization.ros.runtime.log import Log


def load_configured_map(settings: Settings, log: Log) -> LandmarkMap:
    if not settings.map_file:
        raise SettingsError("map_file is not set, so there is no file to read")
    landmark_map, notes = read_map_for(settings, expanded(settings.map_file))
    for note in notes:
        log.warning(note)
    log.info(f"{settings.map_file}: {summary_of(landmark_map)}")
    return landmark_map


def summary_of(landmark_map: LandmarkMap) -> str:
    features = f"{len(landmark_map.landmarks)} landmarks, {len(landmark_map.walls)} walls"
    return f"{features}, a grid of {landmark_map.grid}" if landmark_map.grid else features


def expanded(path: str) -> str:
    """No shell expands the `~` of a parameter."""
    return os.path.expanduser(path)  # noqa: PTH111 (pathlib raises for an unknown user)
