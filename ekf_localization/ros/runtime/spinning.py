"""Starts rclpy, spins one node, and shuts both down."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.exceptions import ParameterException
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future
from rclpy.utilities import remove_ros_args

from ekf_localization.core.errors import EkfLocalizationError, SettingsError
from ekf_localization.ros.runtime.endpoints import Endpoints

_STOP_CHECK_SECONDS = 0.1
_SPIN_SECONDS = 3600.0


def run_node(create_node: Callable[[], Any], argv: list[str], stop: Callable[[], bool]) -> None:
    """The node has `start()`, `finish()` and `is_done`."""
    with ros_context(argv):
        try:
            node = create_node()
        except ParameterException as error:
            raise SettingsError(str(error)) from error
        with executor_for(node) as executor:
            try:
                node.start()
                _spin(executor, node, stop)
            finally:
                node.finish()


@contextmanager
def ros_context(argv: list[str]) -> Iterator[None]:
    """rclpy, without its signal handlers: they end the context under a running callback."""
    try:
        strays = remove_ros_args(argv)[1:]
        if strays:
            raise EkfLocalizationError(
                f"unknown argument {strays[0]!r}; parameters are given as --ros-args -p NAME:=VALUE"
            )
        rclpy.init(args=argv, signal_handler_options=SignalHandlerOptions.NO)
    except rclpy_implementation.UnknownROSArgsError as error:
        raise EkfLocalizationError(f"unknown ROS arguments: {error}") from error
    except RuntimeError as error:
        raise EkfLocalizationError(f"ROS cannot start: {' '.join(str(error).split())}") from error
    try:
        yield
    finally:
        rclpy.try_shutdown()


@contextmanager
def executor_for(node: Any) -> Iterator[Any]:
    """An executor that holds `node`. Both are destroyed afterwards."""
    try:
        # It is cheaper, and keeps the order in which messages came across topics.
        from rclpy.experimental import EventsExecutor as Executor
    except ImportError:
        Executor = SingleThreadedExecutor
    executor = Executor()
    executor.add_node(node)
    try:
        yield executor
    finally:
        executor.shutdown()
        node.destroy_node()


def _spin(executor: Any, node: Any, stop: Callable[[], bool]) -> None:
    ended = Future()

    def check() -> None:
        if (stop() or node.is_done) and not ended.done():
            ended.set_result(None)

    Endpoints(node).every(_STOP_CHECK_SECONDS, check)
    # A full collection would otherwise walk every module and landmark between two poses.
    gc.freeze()
    while not ended.done():
        # With no time limit, the events executor of the ROS 2 wheels runs no callback at all.
        executor.spin_until_future_complete(ended, _SPIN_SECONDS)
