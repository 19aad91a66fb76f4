import os
from contextlib import ExitStack

from ekf_localization.ros.environment.loopback import (
    confined_to_loopback,
    loopback_environment,
    private_domain,
)


def test_settings_that_reach_other_machines_are_dropped():
    base = {
        "HOME": "/home/robot",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
        "ROS_STATIC_PEERS": "robot.invalid",
        "ROS_DISCOVERY_SERVER": "robot.invalid:11811",
        "CYCLONEDDS_URI": "file:///fleet.xml",
        "ROS_LOCALHOST_ONLY": "0",
    }
    assert loopback_environment(7, base) == {
        "HOME": "/home/robot",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_DOMAIN_ID": "7",
    }


def test_humble_gets_its_own_switch():
    assert loopback_environment(7, {"ROS_DISTRO": "humble"})["ROS_LOCALHOST_ONLY"] == "1"


def test_domains_held_together_differ_from_each_other_and_from_the_shells():
    with ExitStack() as stack:
        domains = [stack.enter_context(private_domain()) for _ in range(5)]
    assert len({0, int(os.environ["ROS_DOMAIN_ID"]), *domains}) == 7


def test_confinement_is_undone_afterwards(monkeypatch):
    monkeypatch.setenv("ROS_STATIC_PEERS", "robot.invalid")
    before = dict(os.environ)
    with confined_to_loopback() as domain_id:
        assert os.environ["ROS_DOMAIN_ID"] == str(domain_id)
        assert "ROS_STATIC_PEERS" not in os.environ
    assert dict(os.environ) == before


def test_the_tests_themselves_are_confined():
    assert os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    assert int(os.environ["ROS_DOMAIN_ID"]) > 0
