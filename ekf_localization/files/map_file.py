"""Reading and writing maps."""

from __future__ import annotations

import gc
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ekf_localization.core.errors import MapError
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap, Wall
from ekf_localization.core.settings.definitions import Settings
from ekf_localization.files.atomic import atomic_file
from ekf_localization.files.grid_file import is_grid, map_of, parse_grid, read_grid, refuse_image
from ekf_localization.files.grid_origin import oriented
from ekf_localization.files.grid_reference import joined, take_grid_path
from ekf_localization.files.grid_writer import write_grid
from ekf_localization.files.maps.csv_layout import csv_entries
from ekf_localization.files.maps.features import read_landmarks
from ekf_localization.files.maps.fields import Ignored
from ekf_localization.files.maps.plausibility import doubts_about
from ekf_localization.files.maps.tools import aruco_marker_map, eufs, recognition
from ekf_localization.files.maps.yaml_layouts import VERSION, read_layout
from ekf_localization.files.text_file import Source, read_text
from ekf_localization.files.yaml_text import spell_number, spell_text
from ekf_localization.files.yaml_tree import parse_yaml

_TABLE_SUFFIXES = (".csv", ".tsv")
_YAML_EXAMPLE = "a map looks like `landmarks: [{id: 7, x: 1.5, y: -2.0}]`"
_TABLE_EXAMPLE = "a CSV map has the header `id,x,y` and rows like `7,1.5,-2.0`"


def load_map(path: str | Path, *, apply_origin_yaw: bool = False) -> LandmarkMap:
    """The map in a file of any layout that is known. `read_map` also gives the warnings."""
    return _read(Source(Path(path), MapError), apply_origin_yaw, as_features=True)[0]


def read_map(
    path: str | Path, *, apply_origin_yaw: bool = False, as_features: bool = False
) -> tuple[LandmarkMap, list[str]]:
    """The map, and one-line warnings about what was ignored or looks wrong.

    With `as_features`, a grid's walls and poles are found too, which takes far longer.
    """
    source = Source(Path(path), MapError)
    landmark_map, notes = _read(source, apply_origin_yaw, as_features)
    return landmark_map, notes + [f"{source.place()}: {x}" for x in doubts_about(landmark_map)]


def read_map_for(settings: Settings, path: str | Path) -> tuple[LandmarkMap, list[str]]:
    as_features = settings.scan_model == "features"
    return read_map(path, apply_origin_yaw=settings.apply_origin_yaw, as_features=as_features)


def write_map(path: str | Path, landmark_map: LandmarkMap) -> None:
    """Write YAML that reads back as the same map. Its grid goes beside it, as NAME_grid.yaml."""
    landmarks, walls = landmark_map.landmarks, landmark_map.walls
    with atomic_file(path) as stream:
        stream.write(f"version: {VERSION}\n")
        if landmark_map.frame_id:
            stream.write(f"frame_id: {spell_text(landmark_map.frame_id)}\n")
        if landmark_map.grid:
            grid_path = Path(path).with_name(f"{Path(path).stem}_grid.yaml")
            write_grid(grid_path, landmark_map.grid)
            stream.write(f"grid: {spell_text(grid_path.name)}\n")
        if _repeats_ids(landmarks) or _repeats_ids(walls):
            stream.write("repeated_ids: true\n")
        stream.write("landmarks:\n" if landmarks else "landmarks: []\n")
        stream.writelines(map(_landmark_line, landmarks))
        if walls:
            stream.write("walls:\n")
            stream.writelines(map(_wall_line, walls))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A large map is millions of objects and no cycles, which Python would search repeatedly."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def _read(
    source: Source, apply_origin_yaw: bool, as_features: bool
) -> tuple[LandmarkMap, list[str]]:
    refuse_image(source)
    text = read_text(source)
    ignored = Ignored()
    if source.path.suffix.lower() in _TABLE_SUFFIXES:
        notes: list[str] = []
        with _errors_showing(_TABLE_EXAMPLE):
            entries = eufs.cones(csv_entries(text, source, notes))
            landmarks = read_landmarks(entries, ignored, repeated_ids=False)
            _refuse_empty(landmarks, source)
        return LandmarkMap(landmarks), notes + ignored.notes()
    if landmark_map := recognition.from_text(text, source, ignored):
        return landmark_map, ignored.notes()
    with _errors_showing(_YAML_EXAMPLE):
        root = parse_yaml(aruco_marker_map.as_yaml(text), source)
    if is_grid(root):
        grid, notes = oriented(parse_grid(root), source.place(), apply_origin_yaw)
        return map_of(grid, source.path, as_features=as_features), notes
    if landmark_map := recognition.from_yaml(root, ignored):
        return landmark_map, ignored.notes()
    grid_path = take_grid_path(root)
    with _errors_showing(_YAML_EXAMPLE):
        landmarks, walls, frame_id = read_layout(root, ignored)
        if grid_path is None:
            _refuse_empty(landmarks or walls, source)
    own = LandmarkMap(landmarks, walls=walls, frame_id=frame_id)
    if grid_path is None:
        return own, ignored.notes()
    grid, notes = oriented(read_grid(grid_path), grid_path, apply_origin_yaw)
    of_grid = map_of(grid, grid_path, as_features=as_features and not walls)
    return joined(own, of_grid), ignored.notes() + notes


@contextmanager
def _errors_showing(example: str) -> Iterator[None]:
    try:
        yield
    except MapError as error:
        raise MapError(f"{error} ({example})") from None


def _refuse_empty(features: Sequence[Landmark | Wall], source: Source) -> None:
    if not features:
        raise source.error("holds no landmark and no wall")


def _repeats_ids(features: Sequence[Landmark | Wall]) -> bool:
    ids = [each.id for each in features if each.id is not None]
    return len(set(ids)) < len(ids)


def _landmark_line(landmark: Landmark) -> str:
    fields = [f"x: {spell_number(landmark.x)}", f"y: {spell_number(landmark.y)}"]
    if landmark.z is not None:
        fields.append(f"z: {spell_number(landmark.z)}")
    if landmark.orientation is not None:
        fields.append(f"orientation: [{', '.join(map(spell_number, landmark.orientation))}]")
    if landmark.radius:
        fields.append(f"radius: {spell_number(landmark.radius)}")
    if landmark.type is not None:
        fields.append(f"type: {spell_text(landmark.type)}")
    if landmark.sigma:
        fields.append(f"sigma: {spell_number(landmark.sigma)}")
    return _line(landmark.id, fields)


def _wall_line(wall: Wall) -> str:
    start, end = (", ".join(map(spell_number, point)) for point in (wall.start, wall.end))
    fields = [f"from: [{start}]", f"to: [{end}]"]
    if wall.side is not None:
        fields.append(f"side: {wall.side}")
    if wall.sigma:
        fields.append(f"sigma: {spell_number(wall.sigma)}")
    return _line(wall.id, fields)


def _line(identity: str | int | None, fields: list[str]) -> str:
    if identity is not None:
        text = str(identity)
        is_integer = re.fullmatch("0|[1-9][0-9]*", text)
        fields = [f"id: {text if is_integer else spell_text(text)}", *fields]
    return f"  - {{{', '.join(fields)}}}\n"
