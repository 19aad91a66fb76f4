"""The life of a node's process: signals, a user's errors, and the exit status.

Nothing heavy is imported at the top, so that signals are caught and BLAS is limited first.
"""

from __future__ import annotations

import importlib
import os
import signal
import sys
from collections.abc import Sequence
from types import FrameType
from typing import NoReturn

from ekf_localization.core.errors import EkfLocalizationError

_USER_ERROR = 2
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
# Work that cannot be interrupted, such as reading a huge map, gets this long to end.
_GRACE_SECONDS = 0.7


class _StopRequest:
    def __init__(self) -> None:
        self._made = False
        signal.signal(signal.SIGALRM, _leave_now)
        _handle_stop_signals(self._make)

    def is_made(self) -> bool:
        return self._made

    def _make(self, _number: int, _frame: FrameType | None) -> None:
        if not self._made:
            self._made = True
            signal.setitimer(signal.ITIMER_REAL, _GRACE_SECONDS)


def run_process(program: str, node_module: str, words: Sequence[str] | None) -> int:
    """Run the node that `node_module.create_node()` makes, until it ends or is told to."""
    # While importing there is nothing to tidy up, and an exception would tear a module.
    _handle_stop_signals(_leave_now)
    for name in _BLAS_THREADS:
        os.environ.setdefault(name, "1")
    words = list(sys.argv[1:] if words is None else words)
    if words[:1] in (["-h"], ["--help"]):
        print(f"usage: {program} [--ros-args [-p NAME:=VALUE]... [--params-file FILE] ...]")
        return 0
    try:
        require_ros()
        from ekf_localization.ros.runtime.spinning import run_node

        create_node = importlib.import_module(node_module).create_node
        run_node(create_node, [program, *words], _StopRequest().is_made)
    except EkfLocalizationError as error:
        from ekf_localization.files.text_file import printable

        print(f"{program}: error: {printable(str(error))}", file=sys.stderr)
        return _USER_ERROR
    finally:
        # Python drops its handlers as it exits, and a second Ctrl-C would then kill it.
        signal.setitimer(signal.ITIMER_REAL, 0)
        _handle_stop_signals(signal.SIG_IGN)
    return 0


def require_ros() -> None:
    for module, remedy in (
        ("rclpy", "source a ROS 2, or install the `standalone` extra"),
        ("tf2_msgs.msg", "run `ekf-localization bootstrap`"),
    ):
        try:
            importlib.import_module(module)
        except ImportError as error:
            cause = str(error).partition("\n")[0]
            raise EkfLocalizationError(f"{module} cannot be loaded ({cause}): {remedy}") from error


def _handle_stop_signals(handler: signal._HANDLER) -> None:
    for number in _STOP_SIGNALS:
        signal.signal(number, handler)


def _leave_now(_number: int, _frame: FrameType | None) -> NoReturn:
    os._exit(0)
