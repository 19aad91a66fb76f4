import os
import subprocess
import sys
import venv
from pathlib import Path

import numpy as np
import pytest

import ekf_localization
from ekf_localization.cli.main import main
from ekf_localization.ros.environment.interface_builder import module_folder

# What a ROS 2 installation announces for tf2_msgs/msg/TFMessage.
REAL_TYPE_HASH = "RIHS01_e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087"

ANNOUNCED_HASH = """
import rclpy
from tf2_msgs.msg import TFMessage

rclpy.init()
node = rclpy.create_node("announcer")
node.create_publisher(TFMessage, "tf", 1)
while not (publishers := node.get_publishers_info_by_topic("/tf")):
    rclpy.spin_once(node, timeout_sec=0.05)
print(publishers[0].topic_type_hash)
"""


@pytest.mark.dds
@pytest.mark.skipif(os.getenv("ROS_DISTRO") == "humble", reason="Humble has no type hashes")
def test_tf_is_announced_with_the_real_type_hash():
    assert REAL_TYPE_HASH in subprocess.check_output(
        [sys.executable, "-c", ANNOUNCED_HASH], text=True
    )


@pytest.mark.dds
def test_nothing_is_built_where_tf2_msgs_works(monkeypatch, capsys):
    monkeypatch.setenv("CXX", "absent-compiler")
    assert main(["bootstrap"]) == 0
    assert "already installed" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("environment", "advice"),
    [({}, 'pip install ".[standalone]"'), ({"ROS_DISTRO": "jazzy"}, "ros-jazzy-tf2-ros-py")],
)
def test_without_ros_one_line_says_what_to_install(tmp_path, environment, advice):
    venv.create(tmp_path, symlinks=True)
    for package in (ekf_localization, np):
        (module_folder(tmp_path) / package.__name__).symlink_to(Path(package.__file__).parent)
    command = [tmp_path / "bin" / "python", "-m", "ekf_localization", "bootstrap"]
    child = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True)
    assert child.returncode == 2
    (line,) = child.stderr.splitlines()
    assert advice in line
