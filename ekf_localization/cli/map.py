"""`ekf-localization map check`, `map convert`, `map from-grid` and `map survey`."""

from __future__ import annotations

import argparse
import math
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from ekf_localization.cli.bag_options import add_bag, add_parameter_options
from ekf_localization.core.errors import MapError
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.files.atomic import atomic_file
from ekf_localization.files.grid_file import read_grid, walls_of
from ekf_localization.files.grid_origin import oriented
from ekf_localization.files.map_file import read_map, write_map
from ekf_localization.files.text_file import printable
from ekf_localization.offline.drawing.map_drawing import SUFFIXES, draw_map, map_points
from ekf_localization.offline.terminal import Terminal, say

_MOST_LISTED = 12
_ANY_MAP = "a YAML or CSV map, a Nav2 grid, or another tool's map"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    summary = "summarise a map and warn of what looks wrong"
    check = actions.add_parser("check", help=summary, description=summary)
    check.add_argument("map", type=Path, metavar="MAP", help=_ANY_MAP)
    check.add_argument(
        "--draw", type=Path, metavar="FILE.svg|html", help="also draw it in this file"
    )
    summary = "write any map that can be read in the native form"
    rewrite = actions.add_parser("convert", help=summary, description=summary)
    rewrite.add_argument("map", type=Path, metavar="FILE", help=_ANY_MAP)
    rewrite.add_argument("--out", type=Path, metavar="MAP.yaml", required=True, help="the new map")
    rewrite.set_defaults(draw=None)
    summary = "find the walls and poles in a Nav2 occupancy grid"
    convert = actions.add_parser("from-grid", help=summary, description=summary)
    convert.add_argument("grid", type=Path, metavar="GRID.yaml", help="as map_server takes it")
    convert.add_argument("--out", type=Path, metavar="MAP.yaml", required=True, help="the new map")
    where = "where to draw the walls over the grid (default: beside the map)"
    convert.add_argument("--draw", type=Path, metavar="FILE.svg|html", help=where)
    turn = "turn a grid by its origin's yaw, which Nav2 ignores"
    for action in check, rewrite, convert:
        action.add_argument("--apply-origin-yaw", action="store_true", help=turn)
    summary = "make a map of landmarks from a recorded drive"
    survey = actions.add_parser("survey", help=summary, description=summary)
    add_bag(survey)
    survey.add_argument("--out", type=Path, metavar="MAP.yaml", required=True, help="the new map")
    known = "landmarks or a grid to keep, in whose frame the new landmarks are placed"
    survey.add_argument("--map", type=Path, metavar="KNOWN.yaml", help=known)
    add_parameter_options(survey)
    survey.set_defaults(draw=None)


def run(arguments: argparse.Namespace) -> int:
    # The suffix also keeps a slip of the hand from drawing over the map itself.
    if arguments.draw and arguments.draw.suffix.lower() not in SUFFIXES:
        raise MapError(f"{arguments.draw}: the drawing's name must end in .svg or .html")
    if arguments.action == "check":
        _check(arguments.map, arguments.draw, arguments.apply_origin_yaw)
    elif arguments.action == "convert":
        _convert(arguments.map, arguments.out, arguments.apply_origin_yaw)
    elif arguments.action == "survey":
        _survey(arguments)
    else:
        _from_grid(arguments.grid, arguments.out, arguments.draw, arguments.apply_origin_yaw)
    return 0


def _check(path: Path, drawing: Path | None, apply_origin_yaw: bool) -> None:
    landmark_map, notes = read_map(path, apply_origin_yaw=apply_origin_yaw)
    if drawing:
        with atomic_file(drawing) as stream:
            stream.write(draw_map(landmark_map, path.name, drawing.suffix, landmark_map.grid))
    _print(_summary(landmark_map))
    _warn(notes)


def _convert(path: Path, out: Path, apply_origin_yaw: bool) -> None:
    _check_output(out, path, "map")
    landmark_map, notes = read_map(path, apply_origin_yaw=apply_origin_yaw)
    write_map(out, landmark_map)
    _print([*_summary(landmark_map), ("map", str(out))])
    _warn(notes)


def _check_name(out: Path) -> None:
    if out.suffix.lower() not in (".yaml", ".yml"):
        raise MapError(f"{out}: the map is YAML, so its name must end in .yaml")


def _check_output(out: Path, source: Path, kind: str) -> None:
    _check_name(out)
    if out.exists() and source.exists() and out.samefile(source):
        raise MapError(f"{out}: this is the {kind} itself; give --out another name")


def _from_grid(path: Path, out: Path, drawing: Path | None, apply_origin_yaw: bool) -> None:
    _check_output(out, path, "grid")
    grid, notes = oriented(read_grid(path), path, apply_origin_yaw)
    drawing = drawing or out.with_suffix(".svg")
    landmark_map = walls_of(grid, path)
    with atomic_file(drawing) as stream:
        stream.write(draw_map(landmark_map, path.name, drawing.suffix, grid))
        write_map(out, LandmarkMap(landmark_map.landmarks, walls=landmark_map.walls))
    _print([*_summary(landmark_map), ("map", str(out)), ("picture", str(drawing))])
    _warn(notes)


def _survey(arguments: argparse.Namespace) -> None:
    # Only this action reads bags, for which a library may be missing.
    from ekf_localization.offline.playback.parameters import gather_values
    from ekf_localization.offline.survey.command import survey

    _check_name(arguments.out)
    values, warnings = gather_values(arguments.params, arguments.set)
    with Terminal("surveying") as terminal:
        found, files = survey(
            arguments.bag,
            arguments.map,
            arguments.out,
            values=values,
            warnings=warnings,
            on_notice=terminal.tell,
            on_progress=terminal.progress,
        )
    _print([*_summary(found.map), *found.summary(), *((x, str(path)) for x, path in files)])
    _warn(found.doubts())


def _warn(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"warning: {printable(note)}", file=sys.stderr)


def _print(rows: Iterable[tuple[str, str]]) -> None:
    for label, value in rows:
        say(f"{label + ':':<11}{value}")


def _summary(landmark_map: LandmarkMap) -> Iterator[tuple[str, str]]:
    landmarks = landmark_map.landmarks
    ids = [str(each.id) for each in landmarks if each.id is not None]
    yield "landmarks", f"{len(landmarks)} ({len(ids)} with an id)"
    if ids:
        yield "ids", _listed(ids)
    if oriented_count := sum(each.orientation is not None for each in landmarks):
        yield "oriented", str(oriented_count)
    if types := Counter(each.type for each in landmarks if each.type is not None):
        yield "types", _listed([f"{name} ({count})" for name, count in types.most_common()])
    length = sum(math.dist(wall.start, wall.end) for wall in landmark_map.walls)
    yield "walls", f"{len(landmark_map.walls)} ({length:.1f} m in all)" if length else "0"
    if landmark_map.grid:
        yield "grid", str(landmark_map.grid)
    yield "frame", landmark_map.frame_id or "not given"
    heights = [each.z for each in landmarks if each.z is not None]
    points = map_points(landmark_map)
    if landmark_map.grid and not len(points):
        points = landmark_map.grid.corners
    for axis, values in zip("xyz", [*points.T.tolist(), heights], strict=True):
        if values:
            yield axis, f"{min(values):.3f} to {max(values):.3f} m"


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_MOST_LISTED]) + (", ..." if len(names) > _MOST_LISTED else "")
