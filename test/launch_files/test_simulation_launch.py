"""simulation.launch.py under launch_testing. Its twin in test/ros/ runs without that.

`launch_test` runs this file alone, with no conftest.py, so it imports nothing from test/.
"""

import importlib.util
import math
import time
import unittest
from contextlib import ExitStack

import pytest

if importlib.util.find_spec("launch_ros") is None:
    pytest.skip("launch_ros comes with a full ROS 2", allow_module_level=True)

import launch_testing
import rclpy
import tf2_ros
from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from geometry_msgs.msg import PoseStamped
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing.actions import ReadyToTest
from rclpy.executors import SingleThreadedExecutor
from rclpy.time import Time

from ekf_localization.ros.environment.loopback import confined_to_loopback
from launch import LaunchDescription

PACKAGE = "ekf_localization"
CONFINEMENT = ExitStack()


@pytest.mark.launch_test
@pytest.mark.skipif(
    PACKAGE not in get_packages_with_prefixes(),
    reason="build the package with colcon, and source its workspace",
)
def generate_test_description():
    CONFINEMENT.enter_context(confined_to_loopback())
    path = f"{get_package_share_directory(PACKAGE)}/launch/simulation.launch.py"
    simulation = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(path), launch_arguments={"real_time_factor": "4"}.items()
    )
    return LaunchDescription([simulation, ReadyToTest()])


class TestRunning(unittest.TestCase):
    def test_tf_puts_the_robot_where_it_truly_is(self):
        context = rclpy.Context()
        rclpy.init(context=context, args=[])
        self.addCleanup(context.shutdown)
        node = rclpy.create_node("judge", context=context)
        self.addCleanup(node.destroy_node)
        executor = SingleThreadedExecutor(context=context)
        executor.add_node(node)
        buffer, truths, errors = tf2_ros.Buffer(), [], []
        self.listener = tf2_ros.TransformListener(buffer, node)
        node.create_subscription(PoseStamped, "ground_truth", truths.append, 1000)
        deadline = time.monotonic() + 90
        while len(errors) < 300:
            self.assertLess(time.monotonic(), deadline, "map to base_link does not resolve")
            executor.spin_once(0.1)
            if len(truths) > 20:
                truth = truths.pop(0)
                query = "map", "base_link", Time.from_msg(truth.header.stamp)
                if buffer.can_transform(*query):
                    found = buffer.lookup_transform(*query).transform.translation
                    place = truth.pose.position
                    errors.append(math.hypot(found.x - place.x, found.y - place.y))
        self.assertLess(math.sqrt(sum(each**2 for each in errors) / len(errors)), 0.1)


@launch_testing.post_shutdown_test()
class TestAfterShutdown(unittest.TestCase):
    @classmethod
    def tearDownClass(cls):
        CONFINEMENT.close()

    def test_both_nodes_exited_cleanly(self, proc_info, proc_output):
        self.assertEqual(len(proc_info.process_names()), 2)
        launch_testing.asserts.assertExitCodes(proc_info)
        self.assertFalse([each for each in proc_output if b"Traceback" in each.text])
