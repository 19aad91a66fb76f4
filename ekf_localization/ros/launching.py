"""The arguments and nodes that the launch files share."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.event_handlers import OnShutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from ekf_localization.core.errors import SettingsError
from ekf_localization.core.settings.table import Setting
from ekf_localization.ros.launch_files import parameters_under, rviz_view
from ekf_localization.ros.launch_requirements import require
from launch import LaunchDescription

PACKAGE = "ekf_localization"
# A name, its default (None: required) and its description.
Argument = tuple[str, str | None, str]

MAP: Argument = ("map", "", "The map's file. Empty: the parameter map_file, or the map topic.")
USE_SIM_TIME: Argument = ("use_sim_time", "false", "Whether time comes from /clock.")


def common_arguments(params_file: str) -> list[Argument]:
    return [
        ("params_file", _config(params_file), "A ROS parameter file."),
        ("namespace", "", "The robot's namespace."),
        ("namespaced_tf", "true", "Whether /tf and /tf_static are in that namespace, as in Nav2."),
        ("rviz", "false", "Whether to start RViz."),
    ]


def describe(arguments: Iterable[Argument], actions: Callable[[Setup], list[Any]]) -> Any:
    """A launch description whose actions are made once the arguments are known."""
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in arguments
    ]
    later = OpaqueFunction(function=lambda context: actions(Setup(context)))
    return LaunchDescription([*declarations, later])


class Setup:
    def __init__(self, context: Any) -> None:
        self._context = context
        self.namespace = self.text("namespace").strip("/")
        self.params_file = Path(self.text("params_file")).expanduser()
        # launch_ros would only warn, and start the robot on default values.
        if not self.params_file.is_file():
            raise SettingsError(f"params_file: {self.params_file}: no such file")
        self._applied_file = self.params_file
        if self.namespace:
            text = parameters_under(self.namespace, self.params_file)
            self._applied_file = self._temporary("parameters.yaml", text)

    def text(self, name: str) -> str:
        return str(LaunchConfiguration(name).perform(self._context))

    def flag(self, name: str) -> bool:
        return bool(Setting(name, name, bool, False, "").parse(self.text(name)))

    def given(self, **arguments: str) -> dict[str, object]:
        """For each parameter, the text of the argument named, unless that is empty."""
        return {name: self.text(each) for name, each in arguments.items() if self.text(each)}

    def node(
        self,
        package: str | None,
        executable: str,
        name: str,
        parameters: Mapping[str, object],
        **details: Any,
    ) -> Any:
        """`parameters` win over the parameter file."""
        if package:
            require(package, executable)
        remappings = [("/tf", "tf"), ("/tf_static", "tf_static")]
        return Node(
            package=package,
            executable=executable,
            name=name,
            # Given even when empty, or launch_ros could not address `parameters` to this node.
            namespace=self.namespace,
            parameters=[str(self._applied_file), dict(parameters)],
            remappings=remappings if self.flag("namespaced_tf") else [],
            output="screen",
            **details,
        )

    def localizer(self, parameters: Mapping[str, object], name: str = "localizer") -> list[Any]:
        """The localizer, and RViz if that is asked for."""
        nodes = [self.node(PACKAGE, "localizer", name, parameters)]
        if self.flag("rviz"):
            clock = {"use_sim_time": parameters["use_sim_time"]}
            view = ["-d", self._view(str(parameters.get("map_file", "")), name)]
            nodes.append(self.node("rviz2", "rviz2", "rviz", clock, arguments=view))
        return nodes

    def _view(self, map_file: str, name: str) -> str:
        path = Path(_config("localization.rviz"))
        text = rviz_view(path, self.params_file, map_file, f"{self.namespace}/{name}")
        return str(path if text is None else self._temporary(path.name, text))

    def _temporary(self, name: str, text: str) -> Path:
        folder = tempfile.TemporaryDirectory(prefix="ekf_localization-")
        # The handler keeps the folder alive for as long as the launch runs.
        self._context.register_event_handler(OnShutdown(on_shutdown=lambda *_: folder.cleanup()))
        path = Path(folder.name, name)
        path.write_text(text, encoding="utf-8")
        return path


def _config(name: str) -> str:
    return str(Path(get_package_share_directory(PACKAGE), "config", name))
