"""The `version` key of our file formats."""

from __future__ import annotations

from ekf_localization.files.yaml_nodes import Node


def check_version(node: Node, newest: int) -> None:
    version = node.as_integer("version")
    if version > newest:
        raise node.error(
            f"version {version} is newer than this release reads ({newest}); "
            "upgrade ekf_localization"
        )
    if version < 1:
        raise node.error(f"version must be 1 or more, not {version}")
