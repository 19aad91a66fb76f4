"""Opening one file of a bag, in whatever format its first bytes say."""

from __future__ import annotations

import os
import shutil
import sqlite3
import sys
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from ekf_localization.files.bags.mcap_storage import MAGIC as MCAP_MAGIC
from ekf_localization.files.bags.mcap_storage import McapStorage
from ekf_localization.files.bags.ros1_storage import Ros1Storage
from ekf_localization.files.bags.sqlite_storage import MAGIC as SQLITE_MAGIC
from ekf_localization.files.bags.sqlite_storage import SqliteStorage, torn_bytes
from ekf_localization.files.bags.storage import Storage

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_FORMATS = {MCAP_MAGIC: McapStorage, SQLITE_MAGIC: SqliteStorage, b"#ROSBAG": Ros1Storage}


def open_storage(path: Path, new_folder: Callable[[], Path]) -> Storage:
    """`new_folder` gives scratch space, as nothing is ever written beside the user's bag."""
    whole = True
    if _head(path).startswith(_ZSTD_MAGIC):
        expanded = new_folder() / "expanded"
        whole, path = _expand_file(path, expanded), expanded
    logs = [log for suffix in ("-wal", "-journal") if _has_data(log := Path(f"{path}{suffix}"))]
    if logs:
        path = _recovered_copy(path, logs, new_folder())
    if torn := torn_bytes(path):
        path, whole = _shortened_copy(path, torn, new_folder()), False
    head = _head(path)
    for magic, storage_type in _FORMATS.items():
        if head.startswith(magic):
            storage = storage_type(path)
            storage.survey()
            storage.damaged |= not whole
            return storage
    raise ValueError("it is not an mcap, sqlite3 or ROS 1 bag" if head else "it is empty")


def expand_message(data: bytes) -> bytes:
    """Undo per-message compression. No CDR message begins as a zstd frame does."""
    return zstd.decompress(data) if data.startswith(_ZSTD_MAGIC) else data


def _head(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(16)


def _has_data(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _expand_file(path: Path, target: Path) -> bool:
    """Tell whether all of it could be decompressed."""
    with zstd.open(path) as packed, target.open("wb") as plain:
        try:
            shutil.copyfileobj(packed, plain, 4096)
        except (EOFError, zstd.ZstdError):
            return False
    return True


def _shortened_copy(path: Path, excess: int, folder: Path) -> Path:
    copy = shutil.copyfile(path, folder / path.name)
    os.truncate(copy, copy.stat().st_size - excess)
    return copy


def _recovered_copy(path: Path, logs: list[Path], folder: Path) -> Path:
    """A recorder that died leaves its last messages in a log, which SQLite must write back."""
    for each in (path, *logs):
        shutil.copyfile(each, folder / each.name)
    with suppress(sqlite3.DatabaseError), closing(sqlite3.connect(folder / path.name)) as database:
        database.execute("PRAGMA journal_mode = DELETE")
    return folder / path.name
