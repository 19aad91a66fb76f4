"""Ctrl-C and SIGTERM unwind a command, so that it removes its partial output and its children."""

from __future__ import annotations

import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType

_REPEAT_SECONDS = 0.1


class _Stopped(SystemExit):
    """Not a KeyboardInterrupt: once one has passed through any `exec`, as in making a dataclass,
    `python -m` kills itself at exit, whatever caught it.
    """


@contextmanager
def exit_on_signals() -> Iterator[None]:
    """Either signal raises SystemExit, with the status that a shell would show.

    Finalizers and the imports of compiled modules swallow exceptions, so it is raised again
    and again until it gets through.
    """
    status, usual_hook = 0, sys.unraisablehook

    def stop(number: int, _frame: FrameType | None) -> None:
        nonlocal status
        if not status:
            status = 128 + number
            signal.signal(signal.SIGALRM, stop)
            signal.setitimer(signal.ITIMER_REAL, _REPEAT_SECONDS, _REPEAT_SECONDS)
        if not _is_unwinding():
            raise _Stopped(status)

    def report(lost: sys.UnraisableHookArgs) -> None:
        if not isinstance(lost.exc_value, _Stopped):
            usual_hook(lost)

    with ExitStack() as undo:
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) is not signal.SIG_IGN:
                undo.callback(signal.signal, number, signal.signal(number, stop))
        undo.callback(setattr, sys, "unraisablehook", usual_hook)
        sys.unraisablehook = report
        try:
            yield
        finally:
            if status:
                signal.setitimer(signal.ITIMER_REAL, 0)
                # A library may have turned it into an error of its own.
                raise _Stopped(status)


def _is_unwinding() -> bool:
    error = sys.exc_info()[1]
    while error is not None and not isinstance(error, _Stopped):
        error = error.__context__
    return error is not None
