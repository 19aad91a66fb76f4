"""What a command prints: results, and on standard error its progress and notices."""

from __future__ import annotations

import sys

from ekf_localization.core.integrity.reporter import Notice
from ekf_localization.files.text_file import printable

_BAR_WIDTH = 30


class Terminal:
    """A context manager. It draws a bar only on a terminal, and leaves none behind."""

    def __init__(self, label: str) -> None:
        self._label, self._is_terminal = label, sys.stderr.isatty()
        self._shown = ""

    def __enter__(self) -> Terminal:
        return self

    def __exit__(self, *_: object) -> None:
        self._erase()

    def progress(self, share: float) -> None:
        if not self._is_terminal:
            return
        line = f"{self._label} [{'#' * round(share * _BAR_WIDTH):<{_BAR_WIDTH}}] {share:4.0%}"
        if line != self._shown:
            self._shown = line
            print(f"\r{line}", end="", file=sys.stderr, flush=True)

    def tell(self, notice: Notice) -> None:
        self._erase()
        kind = "warning" if notice.is_warning else "note"
        print(f"{kind}: {printable(notice.text)}", file=sys.stderr)

    def _erase(self) -> None:
        if self._shown:
            print(f"\r{' ' * len(self._shown)}\r", end="", file=sys.stderr, flush=True)
        self._shown = ""


def say(line: str) -> None:
    """Print a line that may hold a user's text, whatever standard output can encode."""
    encoding = sys.stdout.encoding or "utf-8"
    print(printable(line).encode(encoding, "backslashreplace").decode(encoding), flush=True)
