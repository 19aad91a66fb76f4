"""Prints a launch file's arguments and defaults as JSON.

ROS's `launch` is not among the wheels, so it has stand-ins here, in a process of their own.
"""

import json
import runpy
import sys
from unittest.mock import MagicMock

STAND_INS = (
    "ament_index_python ament_index_python.packages launch_ros launch_ros.actions "
    "launch launch.actions launch.conditions launch.event_handlers launch.substitutions"
)


def arguments_of(path):
    stand_in = MagicMock(
        get_package_share_directory=lambda _package: "SHARE",
        DeclareLaunchArgument=lambda name, default_value=None, **_: (name, default_value),
        LaunchDescription=list,
    )
    sys.modules.update(dict.fromkeys(STAND_INS.split(), stand_in))
    entities = runpy.run_path(path)["generate_launch_description"]()
    return dict(each for each in entities if isinstance(each, tuple))


if __name__ == "__main__":
    print(json.dumps(arguments_of(sys.argv[1])))
