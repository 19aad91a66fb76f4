"""Ctrl-C at a moment of our choosing. Inside rclpy's C++ it would turn into some other error."""

from __future__ import annotations

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def deferred_signals() -> Iterator[Callable[[], None]]:
    """SIGINT and SIGTERM reach their handlers when the function given is called, or at the end."""
    pending: list[int] = []
    handlers = {
        int(number): signal.signal(number, lambda caught, _frame: pending.append(caught))
        for number in (signal.SIGINT, signal.SIGTERM)
    }

    def deliver() -> None:
        while pending:
            number = pending.pop()
            if callable(handler := handlers[number]):
                handler(number, None)

    try:
        yield deliver
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        deliver()
