"""The localizer, on a recording that `ros2 bag play` plays."""

import sys
from pathlib import Path
from typing import Any

from launch.actions import ExecuteProcess, Shutdown

from ekf_localization.ros.launch_files import localizer_frames, play_command
from ekf_localization.ros.launch_requirements import require
from ekf_localization.ros.launching import MAP, Argument, Setup, common_arguments, describe

ARGUMENTS: list[Argument] = [
    ("bag", None, "The recording."),
    MAP,
    ("rate", "1.0", "How much faster than it was recorded to play it."),
]


def actions(setup: Setup) -> list[Any]:
    require("ros2bag")
    frames = localizer_frames(setup.params_file, setup.text("map"), f"{setup.namespace}/localizer")
    relay = ["-m", "ekf_localization.ros.tf_relay_main"]
    play = play_command(
        Path(setup.text("bag")).expanduser(),
        setup.text("rate"),
        setup.namespace,
        namespaced_tf=setup.flag("namespaced_tf"),
    )
    return [
        *setup.localizer({"use_sim_time": True, **setup.given(map_file="map")}),
        setup.node(None, sys.executable, "tf_relay", frames, arguments=relay, exec_name="tf_relay"),
        # With RViz, the result stays on the screen after the end.
        ExecuteProcess(cmd=play, output="screen", on_exit=[] if setup.flag("rviz") else Shutdown()),
    ]


def generate_launch_description() -> Any:
    return describe([*ARGUMENTS, *common_arguments("localizer.yaml")], actions)
