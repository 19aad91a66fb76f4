"""Output that appears whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TextIO

from ekf_localization.core.errors import EkfLocalizationError

_RECORDING_SUFFIXES = (".db3", ".mcap", ".zstd")


@contextmanager
def atomic_file(path: str | Path) -> Iterator[TextIO]:
    """A UTF-8 stream that takes the file's place only once it is complete and on disk."""
    with _errors_naming(Path(path)):
        if Path(path).exists() and not Path(path).is_file():
            # A pipe or a terminal is written to, not replaced.
            with Path(path).open("w", encoding="utf-8") as stream:
                yield stream
            return
        target = Path(os.path.realpath(path))
        partial = target.with_name(f".partial-{secrets.token_hex(6)}")
        try:
            with partial.open("x", encoding="utf-8", newline="\n") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, partial)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)


@contextmanager
def output_folder(path: str | Path) -> Iterator[Path]:
    """An empty folder to write in, whose files move into `path` if the block succeeds.

    They replace files of the same names, and nothing else there is touched. After an error or
    Ctrl-C, `path` is as it was.
    """
    folder = Path(path)
    with ExitStack() as undo:
        with _errors_naming(folder):
            _make_folder(folder, undo)
            # Inside the folder, so that moving is renaming even where it is a mount point.
            work = Path(tempfile.mkdtemp(prefix=".partial-", dir=folder))
        undo.callback(shutil.rmtree, work, ignore_errors=True)
        staged = work / "new"
        staged.mkdir()
        yield staged
        with _errors_naming(folder):
            _move_in(staged, folder, work, undo)
        undo.pop_all()
    shutil.rmtree(work, ignore_errors=True)


@contextmanager
def _errors_naming(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise EkfLocalizationError(f"{path}: cannot be written: {error.strerror}") from error


def _make_folder(folder: Path, undo: ExitStack) -> None:
    if folder.is_dir():
        return
    if folder.exists():
        raise EkfLocalizationError(f"{folder}: is a file, where a folder is needed")
    _make_folder(folder.parent, undo)
    folder.mkdir(exist_ok=True)
    undo.callback(_remove_if_empty, folder)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _move_in(staged: Path, folder: Path, attic: Path, undo: ExitStack) -> None:
    for new in sorted(staged.iterdir()):
        target = folder / new.name
        if new.is_dir():
            _make_folder(target, undo)
            _refuse_other_recording(new, target)
            _move_in(new, target, attic, undo)
        elif target.is_dir():
            raise EkfLocalizationError(f"{target}: is a folder, where a file is to be written")
        else:
            if os.path.lexists(target):
                _move(target, attic / secrets.token_hex(8), undo)
            _move(new, target, undo)


def _move(origin: Path, destination: Path, undo: ExitStack) -> None:
    def move_back() -> None:
        if os.path.lexists(destination):
            destination.replace(origin)

    undo.callback(move_back)  # First, as Ctrl-C may come between the two.
    origin.replace(destination)


def _refuse_other_recording(new: Path, target: Path) -> None:
    """Every bag has a metadata.yaml, so writing ours beside the user's would break theirs."""
    for each in target.iterdir():
        if each.suffix in _RECORDING_SUFFIXES and not (new / each.name).exists():
            raise EkfLocalizationError(f"{target}: holds another recording; choose another folder")
