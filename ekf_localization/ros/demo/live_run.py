"""Runs a scenario through the two real nodes, on loopback, and records it."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import rclpy

from ekf_localization.files.bag_writer import BagWriter
from ekf_localization.ros.demo.children import running
from ekf_localization.ros.demo.commentary import Commentary
from ekf_localization.ros.demo.conductor import Conductor
from ekf_localization.ros.demo.interruptions import deferred_signals
from ekf_localization.ros.environment.loopback import confined_to_loopback
from ekf_localization.ros.runtime.spinning import executor_for, ros_context
from ekf_localization.sim.scenario_file import load_scenario, scenario_map_path


def run_live(scenario_name: str, seed: int, bag: BagWriter, say: Callable[[str], None]) -> int:
    """Returns the number of poses that the localizer published."""
    scenario = load_scenario(scenario_name)
    nodes: dict[str, dict[str, object]] = {
        "simulator": {"scenario": scenario_name, "seed": seed},
        "localizer": {"map_file": str(scenario_map_path(scenario_name))},
    }
    with ExitStack() as stack:
        domain = stack.enter_context(confined_to_loopback())
        scratch = Path(stack.enter_context(TemporaryDirectory(prefix="ekf_localization-")))
        children = [
            stack.enter_context(running(name, {**parameters, "use_sim_time": True}, scratch))
            for name, parameters in nodes.items()
        ]
        started = " and ".join(f"the {each.name} (pid {each.process.pid})" for each in children)
        say(f"Started {started} on loopback, in ROS domain {domain}.")
        deliver_signals = stack.enter_context(deferred_signals())

        def check() -> None:
            deliver_signals()
            for child in children:
                child.check()

        stack.enter_context(ros_context(["demo"]))
        executor = stack.enter_context(executor_for(rclpy.create_node("demo")))
        conductor = Conductor(executor, check, scenario, bag)
        conductor.await_nodes()
        commentary = Commentary(scenario, say)
        conductor.run(commentary)
        commentary.conclude()
        return commentary.poses
