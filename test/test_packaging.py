import re
from pathlib import Path
from xml.etree import ElementTree

import ekf_localization

ROOT = Path(__file__).parents[1]
MANIFEST = ElementTree.parse(ROOT / "package.xml")


def ros_pins(name):
    return set(re.findall(r"^ros-.*", (ROOT / "requirements" / name).read_text(), re.MULTILINE))


def test_the_manifest_and_the_module_agree_on_the_version():
    assert MANIFEST.findtext("version") == ekf_localization.__version__


def test_the_standalone_extra_pins_every_ros_wheel_that_gets_installed():
    assert "ros-rclpy==7.1.6" in ros_pins("ros-wheels.txt")
    assert ros_pins("ros-wheels.txt") == ros_pins("lock.txt")
