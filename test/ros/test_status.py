"""`localization_status`, and the manual's example that stops a robot on it."""

import itertools
import re
from pathlib import Path

import pytest

pytest.importorskip("rclpy")

from lifecycle_msgs.msg import Transition
from std_msgs.msg import Bool, String
from std_srvs.srv import Empty
from support.bench import LATE_JOINER
from support.scene import SECOND, seen_from, start_at

pytestmark = pytest.mark.dds
T0, TICK = 100 * SECOND, SECOND // 20
HERE = (0.0, 0.0, 0.0)
SEARCH = Empty, "reinitialize_global_localization"


class Robot:
    """Stands still, and keeps the statuses that it has heard."""

    def __init__(self, bench):
        self._bench, self.stamps = bench, itertools.count(T0, TICK)
        self._heard = bench.listen(String, "localization_status", LATE_JOINER)

    @property
    def statuses(self):
        return [each.data for each in self._heard]

    def drive(self):
        self._bench.odometry(next(self.stamps))

    def look(self):
        stamp = next(self.stamps)
        self._bench.odometry(stamp)
        self._bench.detect(stamp, seen_from(HERE))

    def becomes(self, status, repeat=None):
        """For a subscriber that was there, and for one that joins now."""
        bench = self._bench
        bench.until(lambda: self.statuses[-1:] == [status], repeat)
        late = bench.listen(String, "localization_status", LATE_JOINER)
        assert bench.until(lambda: late, repeat)[0].data == status


def test_each_change_is_sent_once_and_a_late_subscriber_gets_the_present(bench):
    robot = Robot(bench)
    bench.start({"coasting_timeout": 0.5})
    robot.becomes("searching", robot.drive)
    robot.becomes("tracking", robot.look)
    robot.becomes("coasting", robot.drive)
    bench.call(*SEARCH)
    robot.becomes("lost")
    robot.becomes("tracking", robot.look)
    # Time jumps back, and the robot is somewhere else.
    earlier = itertools.count(SECOND, TICK)
    robot.becomes("searching", lambda: bench.odometry(next(earlier), (5.0, 0.0, 0.0)))
    assert robot.statuses == ["searching", "tracking", "coasting", "lost", "tracking", "searching"]


def test_it_is_lost_while_odometry_is_silent_or_its_stamp_is_frozen(bench):
    robot = Robot(bench)
    bench.start(start_at())
    robot.becomes("tracking", robot.look)
    robot.becomes("lost")
    count = len(bench.poses)
    bench.call(Empty, "request_nomotion_update")
    bench.until(lambda: len(bench.poses) > count)
    robot.becomes("lost")
    robot.becomes("tracking", robot.look)
    frozen = next(robot.stamps)
    robot.becomes("lost", lambda: bench.odometry(frozen))
    assert robot.statuses == ["searching", "tracking", "lost", "tracking", "lost"]


def test_tracking_does_not_outlive_deactivation_cleanup_or_exit(bench):
    robot = Robot(bench)
    localizer = bench.start(start_at() | {"autostart": False})
    assert bench.change_state(Transition.TRANSITION_CONFIGURE)
    bench.await_connection()
    robot.look()
    robot.becomes("searching", robot.look)
    assert bench.change_state(Transition.TRANSITION_ACTIVATE)
    robot.becomes("tracking", robot.look)
    assert bench.change_state(Transition.TRANSITION_DEACTIVATE)
    robot.becomes("lost", robot.look)
    assert bench.change_state(Transition.TRANSITION_CLEANUP)
    bench.until(lambda: not bench.node.count_publishers("localization_status"))
    assert bench.change_state(Transition.TRANSITION_CONFIGURE)
    robot.becomes("searching")
    assert bench.change_state(Transition.TRANSITION_ACTIVATE)
    robot.becomes("tracking", robot.look)
    assert localizer.stop() == 0
    bench.until(lambda: len(robot.statuses) == 6)
    assert robot.statuses == ["searching", "tracking", "lost"] * 2


def test_the_manuals_lock_opens_only_for_a_live_and_usable_pose(bench):
    manual = (Path(__file__).parents[2] / "docs" / "nav2.md").read_text(encoding="utf-8")
    (script,) = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    robot, locks = Robot(bench), bench.listen(Bool, "localization_lock")

    def lock_becomes(is_locked, repeat):
        locks.clear()
        bench.until(lambda: locks and locks[-1].data == is_locked, repeat)

    example = bench.run(["-c", script, *bench.ros_arguments()])
    try:
        localizer = bench.start()
        bench.until(lambda: locks, robot.drive)
        assert all(each.data for each in locks)
        lock_becomes(False, robot.look)
        bench.call(*SEARCH)
        lock_becomes(True, robot.drive)
        lock_becomes(False, robot.look)
        localizer.process.kill()
        lock_becomes(True, None)
        assert robot.statuses[-1] == "tracking"
    finally:
        example.process.kill()
