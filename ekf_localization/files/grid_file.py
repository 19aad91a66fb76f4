"""Nav2's occupancy grids, read as `map_server` reads them."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ekf_localization.core.errors import MapError
from ekf_localization.core.geometry import MAX_COORDINATE
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.maps.occupancy_grid import FREE, OCCUPIED, UNKNOWN, Cells, OccupancyGrid
from ekf_localization.files.grid_image import read_image
from ekf_localization.files.text_file import Source, excerpt, printable, read_text
from ekf_localization.files.yaml_nodes import Mapping, Node
from ekf_localization.files.yaml_tree import parse_yaml
from ekf_localization.scan.grid.conversion import map_from_grid
from ekf_localization.scan.grid.walls import MIN_LENGTH_METRES

_MODES = ("trinary", "scale", "raw")
FINEST, COARSEST = 0.001, 10.0
_SMALLEST_METRES = 0.5  # no robot with a lidar drives about in less
# In cells. The distance field has a border, which would make a long thin grid many times larger.
_LONGEST_SIDE = 100_000
# Between an occupied cell and another kind. Thin walls every metre give 0.2 at 5 cm a cell.
_MOST_EDGES_A_CELL, _FEW_EDGES = 0.3, 50_000
_IMAGE_SUFFIXES = (".pgm", ".png", ".bmp")


def is_grid(root: Node) -> bool:
    keys = {key.lower() for key in root.entries} if isinstance(root, Mapping) else set()
    return "image" in keys and not keys & {"landmarks", "markers", "tags", "walls"}


def refuse_image(source: Source) -> None:
    if source.path.suffix.lower() in _IMAGE_SUFFIXES:
        raise source.error("is an image; give the grid's YAML file, which names it")


def read_grid(path: str | Path) -> OccupancyGrid:
    source = Source(Path(path), MapError)
    refuse_image(source)
    root = parse_yaml(read_text(source), source)
    if not is_grid(root):
        raise source.error("is not an occupancy grid, whose YAML has `image` and `resolution`")
    return parse_grid(root)


def parse_grid(root: Node) -> OccupancyGrid:
    top = root.as_mapping("a grid")
    resolution = _within(top, "resolution", FINEST, COARSEST)
    x, y, yaw = top.require("origin").as_numbers("origin", 3)
    if max(abs(x), abs(y)) > MAX_COORDINATE / 2:
        raise top.require("origin").error(f"origin must be within ±{MAX_COORDINATE / 2:g} m")
    meanings = _meanings(top)
    image = _image_path(top.require("image"))
    try:
        shades, transparent = read_image(Source(image, MapError))
    except MapError as error:
        raise top.require("image").error(f"image {printable(str(error))}") from None
    cells = meanings[shades]
    if transparent is not None and _mode(top) != "raw":
        cells[transparent] = UNKNOWN
    return OccupancyGrid(np.ascontiguousarray(cells[::-1]), resolution, (x, y, yaw))


def map_of(grid: OccupancyGrid, path: Path, *, as_features: bool) -> LandmarkMap:
    """It is an error if no scan could be matched to it."""
    if as_features:
        return walls_of(grid, path)
    occupied = np.count_nonzero(grid.cells == OCCUPIED)
    if not 0 < occupied < grid.cells.size:
        raise _useless(
            grid, path, "has no " + ("room for a robot" if occupied else "occupied cell")
        )
    if max(grid.cells.shape) * grid.resolution < _SMALLEST_METRES:
        raise _useless(grid, path, f"is {grid}, which is less than {_SMALLEST_METRES} m across")
    if max(grid.cells.shape) > _LONGEST_SIDE:
        cause = f"the grid is {grid}, and may have at most {_LONGEST_SIDE:,} cells a side"
        raise Source(path, MapError).error(cause)
    return LandmarkMap(grid=grid)


def walls_of(grid: OccupancyGrid, path: Path) -> LandmarkMap:
    """The grid's walls and poles. It is an error if there are none."""
    is_occupied = grid.cells == OCCUPIED
    edges = sum(np.count_nonzero(np.diff(is_occupied, axis=axis)) for axis in (0, 1))
    if edges > max(_MOST_EDGES_A_CELL * grid.cells.size, _FEW_EDGES):
        raise _useless(grid, path, "is speckled all over, and no wall could be told from chance")
    landmark_map = map_from_grid(grid)
    if landmark_map.walls or landmark_map.landmarks:
        return landmark_map
    raise _useless(grid, path, f"shows no pole and no straight wall of {MIN_LENGTH_METRES} m")


def _useless(grid: OccupancyGrid, path: Path, why: str) -> Exception:
    free, occupied = (np.mean(grid.cells == each) for each in (FREE, OCCUPIED))
    return Source(path, MapError).error(
        f"the grid {why}; {free:.0%} of it is free and {occupied:.0%} occupied, so check "
        "resolution, negate and the thresholds"
    )


def _image_path(node: Node) -> Path:
    name = node.as_text("image")
    if not name or "\0" in name:
        raise node.error(f"image must name a file, not {excerpt(name)}")
    return node.source.path.parent / name


def _meanings(top: Mapping) -> Cells:
    """What each of the 256 shades stands for."""
    free, occupied = (_within(top, key, 0, 1) for key in ("free_thresh", "occupied_thresh"))
    negate = top.require("negate")
    is_number = negate.as_text("negate").strip().lstrip("+-").isdigit()
    negated = negate.as_integer("negate") != 0 if is_number else negate.as_boolean("negate")
    # In single precision, as a shade that falls on a threshold must go the same way.
    shades = np.arange(256, dtype=np.float32)
    if _mode(top) == "raw":
        occupancy = np.where(shades <= 100, shades / np.float32(100), np.float32("nan"))
    else:
        occupancy = shades / np.float32(255) if negated else 1 - shades / np.float32(255)
    meanings = np.full(256, UNKNOWN, dtype=np.uint8)
    meanings[occupancy >= np.float32(occupied)] = OCCUPIED
    meanings[occupancy <= np.float32(free)] = FREE
    return meanings


def _mode(top: Mapping) -> str:
    if "mode" not in top.entries:
        return _MODES[0]
    mode = top.entries["mode"].as_text("mode").lower()
    if mode not in _MODES:
        raise top.entries["mode"].error(f"mode must be trinary, scale or raw, not {excerpt(mode)}")
    return mode


def _within(top: Mapping, key: str, low: float, high: float) -> float:
    value = top.require(key).as_number(key)
    if not low <= value <= high:
        raise top.require(key).error(f"{key} must be from {low:g} to {high:g}, not {value:g}")
    return value
