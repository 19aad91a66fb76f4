"""What holds for every test: DDS stays on loopback, and absent prerequisites are named."""

import functools
import importlib.util
import os
import re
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

# `make test` installs these, and rosdep does not.
_OPTIONAL = ("evo", "filterpy", "rosbags")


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


def _module_for(file, parent, **place):
    """launch_testing's own hook imports every file, where one skip or error ends the whole run."""
    is_launch_test = Path(file).parent.name == "launch_files"
    return None if is_launch_test else pytest.Module.from_parent(parent, **place)


if int(pytest.__version__.partition(".")[0]) >= 7:

    @pytest.hookimpl(tryfirst=True)
    def pytest_pycollect_makemodule(module_path, parent):
        return _module_for(module_path, parent, path=module_path)

else:  # Humble's

    @pytest.hookimpl(tryfirst=True)
    def pytest_pycollect_makemodule(path, parent):
        return _module_for(path, parent, fspath=path)


def _skip_if_for_want_of_a_package(report):
    """Whether an import failed in the test itself, or a command that it ran said so."""
    if report.failed and not _dds_is_demanded():
        text = f"{report.longrepr} {report.sections}"
        for name in _OPTIONAL:
            if re.search(f"No module named .?'{name}", text) and not importlib.util.find_spec(name):
                reason = f"needs {name}, which `make test` installs"
                report.outcome, report.longrepr = "skipped", (report.fspath, 1, reason)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item, call):
    _skip_if_for_want_of_a_package((yield).get_result())


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report(collector):
    """Catch a whole module that skips itself with `importorskip("rclpy")` or the like."""
    report = (yield).get_result()
    _skip_if_for_want_of_a_package(report)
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
