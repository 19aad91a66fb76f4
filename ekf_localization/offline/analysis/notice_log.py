"""What the user is told during a replay: each kind once, then ever more rarely."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ekf_localization.core.integrity.reporter import Notice, Reporter

_MOST_KINDS = 100
_LONGEST_TEXT = 1000


@dataclass
class Entry:
    first: Notice
    time: float | None  # seconds into the recording; None if it is about the whole
    count: int = 0


class NoticeLog:
    def __init__(self, listener: Callable[[Notice], None] | None) -> None:
        self._listener = listener
        self.entries: dict[str, Entry] = {}

    def add(self, time: float | None, notice: Notice) -> None:
        entry = self.entries.get(notice.key)
        if entry is None:
            entry = Entry(notice._replace(text=notice.text[:_LONGEST_TEXT]), time)
            if len(self.entries) < _MOST_KINDS or time is not None:
                self.entries[notice.key] = entry
        entry.count += 1
        is_power_of_ten = str(entry.count).rstrip("0") == "1"
        if self._listener and is_power_of_ten:
            when = "" if time is None else f"at {time:.1f} s: "
            again = f" ({entry.count} like it so far)" if entry.count > 1 else ""
            self._listener(notice._replace(text=when + notice.text[:_LONGEST_TEXT] + again))

    def warn(self, texts: Iterable[str]) -> None:
        """About the inputs as a whole. One that has been given is not given again."""
        for text in texts:
            if text not in self.entries:
                self.add(None, Notice(text, text, True))


@contextmanager
def warnings_into(texts: list[str], reporter: Reporter) -> Iterator[None]:
    """Holds back those of a step, for after the steps that may refuse the inputs."""
    notices: list[Notice] = []
    reporter.notice_listeners.append(notices.append)
    yield
    reporter.notice_listeners.remove(notices.append)
    texts += [each.text for each in notices if each.is_warning]
