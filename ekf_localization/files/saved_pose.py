"""The last pose, kept from one run of the node to the next."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.errors import EkfLocalizationError
from ekf_localization.core.geometry import MAX_COORDINATE
from ekf_localization.files.atomic import atomic_file
from ekf_localization.files.format_version import check_version
from ekf_localization.files.yaml_nodes import Node
from ekf_localization.files.yaml_text import spell_number, spell_text
from ekf_localization.files.yaml_tree import read_yaml

VERSION = 1
_MAX_BYTES = 2**20


class SavedPoseError(EkfLocalizationError):
    """A saved pose that is missing, torn or from a newer release."""


@dataclass(frozen=True, eq=False)
class SavedPose:
    x: float
    y: float
    yaw: float
    covariance: Array
    frame_id: str


def write_saved_pose(path: str | Path, pose: SavedPose) -> None:
    rows = ",\n".join(f"  [{', '.join(map(spell_number, row))}]" for row in pose.covariance)
    with atomic_file(path) as stream:
        # The brackets come last, so that a file cut anywhere is refused and never misread.
        stream.write(
            f"version: {VERSION}\nframe_id: {spell_text(pose.frame_id)}\n"
            f"x: {spell_number(pose.x)}\ny: {spell_number(pose.y)}\nyaw: {spell_number(pose.yaw)}\n"
            f"covariance: [\n{rows}]\n"
        )


def read_saved_pose(path: str | Path) -> SavedPose:
    top = read_yaml(path, SavedPoseError, _MAX_BYTES).as_mapping("a saved pose")
    check_version(top.require("version"), VERSION)
    x, y, yaw = (top.require(key).as_number(key) for key in ("x", "y", "yaw"))
    if max(abs(x), abs(y)) > MAX_COORDINATE:
        raise top.error(f"x and y must be within ±{MAX_COORDINATE:g} m")
    covariance = _covariance(top.require("covariance"))
    return SavedPose(x, y, yaw, covariance, top.require("frame_id").as_text("frame_id"))


def _covariance(node: Node) -> Array:
    rows = [row.as_numbers("a row of covariance", 3) for row in node.as_list("covariance")]
    matrix = np.array(rows)
    if len(rows) != 3 or np.abs(matrix).max() > MAX_COORDINATE**2:
        raise node.error(f"covariance must be 3 by 3, with no entry above {MAX_COORDINATE**2:g}")
    if not np.allclose(matrix, matrix.T) or np.linalg.eigvalsh(matrix)[0] <= 0:
        raise node.error("covariance must be symmetric and positive definite")
    return matrix
