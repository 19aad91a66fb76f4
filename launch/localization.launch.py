"""The localizer, on a robot."""

from typing import Any

from ekf_localization.ros.launching import MAP, USE_SIM_TIME, Setup, common_arguments, describe


def actions(setup: Setup) -> list[Any]:
    parameters = {"use_sim_time": setup.flag("use_sim_time"), **setup.given(map_file="map")}
    return setup.localizer(parameters)


def generate_launch_description() -> Any:
    return describe([MAP, *common_arguments("localizer.yaml"), USE_SIM_TIME], actions)
