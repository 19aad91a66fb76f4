"""A node's log, in which a fault that repeats cannot drown the rest."""

from __future__ import annotations

import re
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ekf_localization.core.integrity.reporter import Notice
from ekf_localization.files.text_file import printable

_WARNING_SECONDS = 10.0
_NEWS_SECONDS = 1.0
_MOST_WORDINGS = 3
_LONGEST_LINE = 1000
_NUMBER = re.compile(r"[-+]?\d[\d.e+-]*")


@dataclass
class _Window:
    ends: float
    held_back: int = 0
    wordings: set[str] = field(default_factory=set)


class Log:
    def __init__(self, logger: Any, steady_clock: Callable[[], float] = time.monotonic) -> None:
        self._logger, self._now = logger, steady_clock
        self._windows: dict[str, _Window] = {}

    def info(self, text: str) -> None:
        self._logger.info(_line(text))

    def warning(self, text: str) -> None:
        self._logger.warning(_line(text))

    def error(self, text: str) -> None:
        self._logger.error(_line(text))

    def notice(self, notice: Notice) -> None:
        """Throttled by key. Texts that differ in more than their numbers are each let through."""
        key, text, is_warning = notice
        now, window = self._now(), self._windows.get(key)
        repeats = ""
        if window is None or now >= window.ends:
            if window and window.held_back and is_warning:
                repeats = f" ({window.held_back} more like it since the last report)"
            seconds = _WARNING_SECONDS if is_warning else _NEWS_SECONDS
            window = self._windows[key] = _Window(now + seconds)
        wording = _NUMBER.sub("", text)
        if wording in window.wordings or len(window.wordings) >= _MOST_WORDINGS:
            window.held_back += 1
            return
        window.wordings.add(wording)
        (self.warning if is_warning else self.info)(text + repeats)


def _line(text: str) -> str:
    return printable(text[:_LONGEST_LINE])
