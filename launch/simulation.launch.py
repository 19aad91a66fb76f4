"""The localizer, on a simulated robot."""

from typing import Any

from launch.actions import Shutdown

from ekf_localization.ros.launching import PACKAGE, Setup, common_arguments, describe
from ekf_localization.sim.scenario_file import DEFAULT_SCENARIO, scenario_map_path

ARGUMENTS = [
    ("scenario", DEFAULT_SCENARIO, "A shipped scenario's name, or a scenario file."),
    ("seed", "", "The seed of the simulated noise."),
    ("duration", "", "The launch ends after this many simulated seconds. Empty: never."),
    ("use_sim_time", "false", "Whether the simulator keeps time, and publishes it on /clock."),
    ("real_time_factor", "", "Simulated seconds a real one. It implies use_sim_time."),
]


def actions(setup: Setup) -> list[Any]:
    simulated = setup.flag("use_sim_time") or bool(setup.text("real_time_factor"))
    world = setup.given(
        scenario="scenario", seed="seed", duration="duration", real_time_factor="real_time_factor"
    )
    world |= {"publish_clock": simulated, "use_sim_time": False}
    map_file = str(scenario_map_path(setup.text("scenario")))
    return [
        *setup.localizer({"map_file": map_file, "use_sim_time": simulated}),
        setup.node(PACKAGE, "simulator", "simulator", world, on_exit=Shutdown()),
    ]


def generate_launch_description() -> Any:
    return describe([*ARGUMENTS, *common_arguments("simulation.yaml")], actions)
