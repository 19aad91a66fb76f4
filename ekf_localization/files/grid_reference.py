"""A landmark map's `grid`, which names the occupancy grid of the same place."""

from __future__ import annotations

from pathlib import Path

from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.files.yaml_nodes import Mapping, Node, Null, Scalar


def take_grid_path(root: Node) -> Path | None:
    """And remove the key. Other tools' maps have other things under it, which are left."""
    node = root.entries.get("grid") if isinstance(root, Mapping) else None
    if not isinstance(root, Mapping) or not isinstance(node, Scalar) or isinstance(node, Null):
        return None
    name = node.as_text("grid")
    if not name.lower().endswith((".yaml", ".yml")):
        return None
    del root.entries["grid"]
    return root.source.path.parent / name


def joined(own: LandmarkMap, of_grid: LandmarkMap) -> LandmarkMap:
    return LandmarkMap(
        own.landmarks + of_grid.landmarks,
        walls=own.walls + of_grid.walls,
        frame_id=own.frame_id,
        grid=of_grid.grid,
    )
