import os
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import yaml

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


def test_colcon_s_hook_puts_the_command_on_the_path(tmp_path):
    (hook,) = yaml.safe_load((ROOT / "colcon.pkg").read_text())["hooks"]
    shutil.copytree(ROOT / "scripts", tmp_path / "share/ekf_localization/scripts")
    program = tmp_path / "lib/ekf_localization/ekf-localization"
    program.parent.mkdir(parents=True)
    program.write_text('#!/bin/sh\necho "$#" "$1"')
    program.chmod(0o755)
    _, variable, folder = (tmp_path / hook).read_text().strip().split(";")
    environment = {variable: f"{tmp_path / folder}:{os.defpath}"}
    assert subprocess.check_output(["ekf-localization", "a b"], env=environment) == b"1 a b\n"
