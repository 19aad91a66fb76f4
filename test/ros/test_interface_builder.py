import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from ekf_localization.messages.encoding.definitions import DEFINITIONS
from ekf_localization.ros.environment.interface_builder import (
    BuildError,
    _install,
    build_interfaces,
    module_folder,
)

pytestmark = pytest.mark.dds

ECHO = """
import importlib, sys, time, rclpy

rclpy.init()
node = rclpy.create_node("echo")

def spin_until(condition, send=lambda: None):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        send()
        rclpy.spin_once(node, timeout_sec=0.05)

for type_name in sys.argv[1:]:
    package, kind, name = type_name.split("/")
    interface = getattr(importlib.import_module(f"{package}.{kind}"), name)
    received = []
    if kind == "msg":
        node.create_subscription(interface, type_name, received.append, 1)
        publisher = node.create_publisher(interface, type_name, 1)
        spin_until(lambda: received, lambda: publisher.publish(interface()))
    else:
        node.create_service(interface, type_name, lambda _, response: response)
        client = node.create_client(interface, type_name)
        spin_until(client.service_is_ready)
        spin_until(client.call_async(interface.Request()).done)
    print(type_name)
"""


def echoed(type_names, environment):
    command = [sys.executable, "-c", ECHO, *type_names]
    child = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert child.returncode == 0, child.stderr
    return [line for line in child.stdout.splitlines() if line in type_names]


def test_every_generated_type_travels_over_dds(interfaces):
    type_names = [*DEFINITIONS, "nav2_msgs/srv/SetInitialPose"]
    assert echoed(type_names, interfaces.environment()) == type_names


def test_an_interrupted_installation_is_invisible_and_the_next_repairs_it(tmp_path, monkeypatch):
    prefix = tmp_path / "prefix"
    module = module_folder(prefix) / "sample_msgs"

    def install(attempt):
        staged = module_folder(tmp_path / attempt) / "sample_msgs"
        staged.mkdir(parents=True)
        (staged / "__init__.py").write_text(attempt)
        _install("sample_msgs", tmp_path / attempt, prefix)

    def tear(source, destination):
        destination.write_text("torn")
        raise KeyboardInterrupt

    install("first")
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "copy", tear)
        with pytest.raises(KeyboardInterrupt):
            install("second")
    assert not module.exists()

    install("third")
    assert (module / "__init__.py").read_text() == "third"
    assert list(module.parent.iterdir()) == [module]


def test_a_missing_compiler_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("CXX", "absent-compiler")
    with pytest.raises(BuildError, match=r"needs a C\+\+ compiler.*absent-compiler"):
        build_interfaces("tf2_msgs", DEFINITIONS, tmp_path)


def test_a_failed_build_points_to_its_log_and_installs_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    definitions = {"sample_msgs/msg/Reading": "absent_msgs/Thing thing\n"}
    with pytest.raises(BuildError, match="output is in") as raised:
        build_interfaces("sample_msgs", definitions, tmp_path / "prefix")
    log = Path(str(raised.value).partition("output is in ")[2])
    assert "absent_msgs" in log.read_text()
    assert list(tmp_path.iterdir()) == [log]
