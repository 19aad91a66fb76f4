"""What holds for every test: DDS stays on loopback, and absent prerequisites are named."""

import functools
import os
import signal
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]

# Before NumPy loads: its threads would only fight the other workers for the cores.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")

# A shell's background job ignores Ctrl-C, and so would the children that tests interrupt.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

# The root goes last, so that no folder of ours hides an installed package. Even so, `launch/`
# imports as an empty package where ROS's is absent: probe for `launch_ros` instead.
sys.path += [str(ROOT / "test"), str(ROOT)]
pytest.register_assert_rewrite("support")


def pytest_configure(config):
    from ekf_localization.ros.environment.loopback import confined_to_loopback

    # Each xdist worker picks its own domain, and must still see the shell's to avoid it.
    if config.getoption("numprocesses", None) and not hasattr(config, "workerinput"):
        return
    stack = ExitStack()
    stack.enter_context(confined_to_loopback())
    config.add_cleanup(stack.close)


@functools.cache
def _ros_works():
    from ekf_localization.ros.environment.bootstrap import tf2_msgs_works

    return tf2_msgs_works()


def _dds_is_demanded():
    return bool(os.environ.get("EKF_REQUIRE_DDS") or os.environ.get("CI"))


def pytest_runtest_setup(item):
    if item.get_closest_marker("dds") and not _ros_works():
        reason = "needs rclpy and tf2_msgs: source a ROS 2, or run `make setup`"
        if _dds_is_demanded():
            pytest.fail(reason, pytrace=False)
        pytest.skip(reason)


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report(collector):
    """Catch a whole module that skips itself with `importorskip("rclpy")` or the like."""
    report = (yield).get_result()
    if report.skipped and _dds_is_demanded():
        reason = report.longrepr[2]
        if "rclpy" in reason or "tf2_msgs" in reason:
            report.outcome = "failed"
            report.longrepr = f"{collector.nodeid} may not skip here: {reason}"


@pytest.fixture(scope="session")
def datasets():
    """The folder of public recordings, which are not part of the project."""
    folder = ROOT / os.environ.get("EKF_DATASETS", "../shared/data")
    if not folder.is_dir():
        pytest.skip(f"no public data sets at {folder}: set EKF_DATASETS")
    return folder.resolve()


@pytest.fixture(scope="session")
def interfaces():
    """Detectors' messages and nav2_msgs, for children started with `interfaces.environment()`."""
    from support.interfaces import generate_interfaces

    return generate_interfaces()
