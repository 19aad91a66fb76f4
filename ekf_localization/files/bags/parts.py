"""Which files make up a recording."""

from __future__ import annotations

import re
from pathlib import Path, PurePath

from ekf_localization.core.errors import BagError
from ekf_localization.files.yaml_tree import read_yaml

_SUFFIXES = (".mcap", ".db3", ".bag", ".mcap.zstd", ".db3.zstd")
_DATE = re.compile(r"\d{4}([-_]\d\d){5}")
_PART_NUMBER = re.compile(r"^\d+_|_\d+$")


def find_parts(path: Path, warnings: list[str]) -> list[Path]:
    """The storage files, in recorded order. Of metadata.yaml only this list is believed."""
    if not path.exists():
        raise BagError(f"{path}: no such file or folder")
    if not path.is_dir() and path.name != "metadata.yaml":
        return [path]
    folder = path if path.is_dir() else path.parent
    listed = _listed(folder / "metadata.yaml", warnings)
    present = [each for each in listed if each.is_file()]
    if not present:
        return _found_in(folder)
    warnings += [f"{each}: this part is missing" for each in listed if not each.is_file()]
    return present


def _listed(metadata: Path, warnings: list[str]) -> list[Path]:
    if not metadata.exists():
        return []
    try:
        top = read_yaml(metadata, BagError).as_mapping("the metadata")
        bag = top.require("rosbag2_bagfile_information").as_mapping("the metadata")
        items = bag.require("relative_file_paths").as_list("relative_file_paths")
        names = [PurePath(item.as_text("a file's path")).name for item in items]
    except BagError as error:
        warnings.append(f"{error}; reading the bag without this file")
        return []
    return [metadata.parent / name for name in sorted(set(names), key=_natural_order)]


def _found_in(folder: Path) -> list[Path]:
    names = {each.name for each in folder.iterdir() if each.name.endswith(_SUFFIXES)}
    # Playing a compressed bag leaves each part twice. macOS leaves `._` twins on USB drives.
    names -= {f"{name}.zstd" for name in names} | {name for name in names if name[0] == "."}
    parts = sorted(names, key=_natural_order)
    if not parts:
        inner = sorted(each.parent.name for each in folder.glob("*/metadata.yaml"))
        hint = f"; did you mean {folder / inner[0]}?" if inner else ""
        raise BagError(f"{folder}: holds no .mcap, .db3 or .bag file{hint}")
    stems = [_DATE.sub("", Path(name.removesuffix(".zstd")).stem) for name in parts]
    if len(set(stems)) < len(stems) or len({_PART_NUMBER.sub("", stem) for stem in stems}) > 1:
        shown = ", ".join(parts[:4])
        raise BagError(f"{folder}: seems to hold several recordings ({shown}); name one file")
    return [folder / name for name in parts]


def _natural_order(name: str) -> list[str]:
    return [piece.zfill(20) if piece.isdigit() else piece for piece in re.split(r"(\d+)", name)]
