"""`ekf-localization map check`."""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from ekf_localization.core.errors import MapError
from ekf_localization.core.landmark_map import LandmarkMap
from ekf_localization.files.atomic import atomic_file
from ekf_localization.files.map_file import read_map
from ekf_localization.files.text_file import printable
from ekf_localization.offline.map_drawing import draw_map, map_points

_MOST_LISTED = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    summary = "summarise a map and warn of what looks wrong"
    check = actions.add_parser("check", help=summary, description=summary)
    check.add_argument("map", type=Path, metavar="MAP", help="a YAML or CSV map")
    check.add_argument("--draw", type=Path, metavar="FILE.svg", help="also draw it in this file")


def run(arguments: argparse.Namespace) -> int:
    # The suffix also keeps a slip of the hand from drawing over the map itself.
    if arguments.draw and arguments.draw.suffix.lower() != ".svg":
        raise MapError(f"{arguments.draw}: the drawing is SVG, so its name must end in .svg")
    landmark_map, notes = read_map(arguments.map)
    if arguments.draw:
        with atomic_file(arguments.draw) as stream:
            stream.write(draw_map(landmark_map, arguments.map.name) + "\n")
    for label, value in _summary(landmark_map):
        line = f"{label + ':':<11}{printable(value)}"
        encoding = sys.stdout.encoding or "utf-8"
        print(line.encode(encoding, "backslashreplace").decode(encoding))
    for note in notes:
        print(f"warning: {printable(note)}", file=sys.stderr)
    return 0


def _summary(landmark_map: LandmarkMap) -> Iterator[tuple[str, str]]:
    landmarks = landmark_map.landmarks
    ids = [str(each.id) for each in landmarks if each.id is not None]
    yield "landmarks", f"{len(landmarks)} ({len(ids)} with an id)"
    if ids:
        yield "ids", _listed(ids)
    if types := Counter(each.type for each in landmarks if each.type is not None):
        yield "types", _listed([f"{name} ({count})" for name, count in types.most_common()])
    yield "walls", str(len(landmark_map.walls))
    yield "frame", landmark_map.frame_id or "not given"
    heights = [each.z for each in landmarks if each.z is not None]
    for axis, values in zip("xyz", [*map_points(landmark_map).T.tolist(), heights], strict=True):
        if values:
            yield axis, f"{min(values):.3f} to {max(values):.3f} m"


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_MOST_LISTED]) + (", ..." if len(names) > _MOST_LISTED else "")
