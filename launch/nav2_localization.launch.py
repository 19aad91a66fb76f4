"""In place of nav2_bringup's localization_launch.py: the localizer, under the name `amcl`."""

import importlib.util
from typing import Any

from ekf_localization.ros.launch_files import map_parameters
from ekf_localization.ros.launching import USE_SIM_TIME, Setup, common_arguments, describe

ARGUMENTS = [
    ("map", "", "An occupancy grid for map_server, as in Nav2, or a map of landmarks and walls."),
    ("grid", "", "The occupancy grid for map_server, where `map` is not that."),
    ("autostart", "true", "Whether the lifecycle manager brings the nodes up at once."),
    USE_SIM_TIME,
]


def actions(setup: Setup) -> list[Any]:
    clock = {"use_sim_time": setup.flag("use_sim_time")}
    files = setup.text("map"), setup.text("grid")
    own, grid = map_parameters(setup.params_file, setup.namespace, *files)
    nodes = setup.localizer({**clock, **own, "autostart": False}, "amcl")
    names = ["amcl"]
    if grid is not None:
        nodes.append(setup.node("nav2_map_server", "map_server", "map_server", clock | grid))
        names.insert(0, "map_server")
    managing = {**clock, "autostart": setup.flag("autostart"), "node_names": names}
    if importlib.util.find_spec("bondpy") is None:
        # The manager would give up on a node that forms no bond.
        managing["bond_timeout"] = 0.0
    manager = "nav2_lifecycle_manager", "lifecycle_manager", "lifecycle_manager_localization"
    return [*nodes, setup.node(*manager, managing)]


def generate_launch_description() -> Any:
    return describe([*ARGUMENTS, *common_arguments("localizer.yaml")], actions)
