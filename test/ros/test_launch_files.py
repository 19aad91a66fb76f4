"""What the launch files work out from a user's files, and the files that ship with them."""

import importlib.util
import re
import subprocess
from pathlib import Path

import pytest
import yaml
from support.grids import write_room
from support.scene import write_landmarks

from ekf_localization.core.errors import BagError, SettingsError
from ekf_localization.core.settings.parser import explain_unknown, parse_settings
from ekf_localization.files.parameter_file import read_parameter_file
from ekf_localization.ros.launch_files import (
    localizer_frames,
    map_parameters,
    parameters_under,
    play_command,
    rviz_view,
)

CONFIG = Path(__file__).parents[2] / "config"


def test_sections_move_into_the_namespace_and_values_stay_as_written(tmp_path):
    path = tmp_path / "nav2.yaml"
    body = ":\n  ros__parameters: {a: 1e-3, b: 010, c: 'no'}\n"
    path.write_text("".join(name + body for name in ("amcl", "/**", "r1/other")))
    text = parameters_under("r1", path)
    assert list(yaml.safe_load(text)) == ["/r1/amcl", "/**", "r1/other"]
    assert text.count("{a: 1e-3, b: 010, c: 'no'}") == 3
    path.write_text("amcl: [")
    with pytest.raises(SettingsError, match=r"nav2\.yaml"):
        parameters_under("r1", path)


def test_the_frames_to_keep_out_of_a_recording_are_the_localizers(tmp_path):
    (tmp_path / "map.yaml").write_text("frame_id: floor\nlandmarks: [{x: 1, y: 2}]")
    (tmp_path / "p.yaml").write_text("/**: {ros__parameters: {odom_frame_id: wheels}}")
    frames = localizer_frames(tmp_path / "p.yaml", str(tmp_path / "map.yaml"), "/localizer")
    assert frames == {"global_frame_id": "floor", "odom_frame_id": "wheels"}


def test_rviz_follows_the_robot_in_the_localizer_s_frames(tmp_path):
    def frames(text):
        manager = yaml.safe_load(text)["Visualization Manager"]
        view = manager["Views"]["Current"]
        return manager["Global Options"]["Fixed Frame"], view["Target Frame"], view["X"], view["Y"]

    config, params = CONFIG / "localization.rviz", tmp_path / "p.yaml"
    assert frames(config.read_text()) == ("map", "base_link", 0, 0)
    assert rviz_view(config, CONFIG / "localizer.yaml", "", "/localizer") is None
    (tmp_path / "map.yaml").write_text("frame_id: floor\nlandmarks: [{x: 1, y: 2}]")
    params.write_text("/**: {ros__parameters: {base_frame_id: /r1/chassis}}")
    text = rviz_view(config, params, str(tmp_path / "map.yaml"), "/localizer")
    assert frames(text) == ("floor", "r1/chassis", 0, 0)


@pytest.mark.dds
def test_a_missing_package_or_program_is_named(tmp_path, monkeypatch):
    from ekf_localization.ros.launch_requirements import require

    index = tmp_path / "share/ament_index/resource_index/packages"
    for file in index / "viewer", tmp_path / "lib/viewer/view":
        file.parent.mkdir(parents=True)
        file.touch(0o755)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    monkeypatch.setenv("ROS_DISTRO", "jazzy")
    require("viewer", "view")
    with pytest.raises(SettingsError, match="has no other"):
        require("viewer", "other")
    with pytest.raises(SettingsError, match="apt install ros-jazzy-nav2-map-server"):
        require("nav2_map_server", "map_server")


@pytest.mark.parametrize(
    ("package", "words"),
    [
        ("rviz2", ["localization.launch.py", "rviz:=true"]),
        ("nav2_lifecycle_manager", ["nav2_localization.launch.py"]),
        ("ros2bag", ["replay.launch.py", "bag:=."]),
    ],
)
def test_a_launch_that_lacks_a_package_starts_nothing(package, words):
    if importlib.util.find_spec("ros2launch") is None:
        pytest.skip("`ros2 launch` comes with a full ROS 2")
    from ament_index_python.packages import get_packages_with_prefixes

    if get_packages_with_prefixes().keys() & {"ekf_localization", package} != {"ekf_localization"}:
        pytest.skip(f"needs this package built with colcon, and no {package}")
    command = ["ros2", "launch", "ekf_localization", *words]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1 and f"{package} is not installed" in done.stdout
    assert "process started" not in done.stdout


def test_a_grid_goes_by_way_of_map_server_and_landmarks_to_the_localizer(tmp_path):
    grid, tags = str(write_room(tmp_path)), str(write_landmarks(tmp_path / "tags.yaml"))
    served, params = {"yaml_filename": grid}, CONFIG / "localizer.yaml"
    assert map_parameters(params, "", grid, "") == ({"map_file": ""}, served)
    assert map_parameters(params, "", "", grid) == ({}, served)
    assert map_parameters(params, "", tags, grid) == ({"map_file": tags}, served)
    assert map_parameters(params, "", grid, grid) == ({"map_file": grid}, served)
    assert map_parameters(params, "", tags, "") == ({"map_file": tags}, None)
    assert map_parameters(params, "", "", "") == ({}, None)


@pytest.mark.parametrize(("amcl", "server"), [("max_beams: 60", {}), ("map_file: m.yaml", None)])
def test_the_parameter_file_may_name_map_server_s_grid(tmp_path, amcl, server):
    (tmp_path / "p.yaml").write_text(
        f"amcl: {{ros__parameters: {{{amcl}}}}}\n"
        "map_server: {ros__parameters: {yaml_filename: g.yaml, twice: 1, twice: 1}}"
    )
    assert map_parameters(tmp_path / "p.yaml", "r1", "", "") == ({}, server)


@pytest.mark.parametrize("clock_messages", [0, 5])
def test_the_player_keeps_time_only_if_the_recording_does_not(tmp_path, clock_messages):
    topics = [{"topic_metadata": {"name": "/clock"}, "message_count": clock_messages}]
    metadata = {"rosbag2_bagfile_information": {"topics_with_message_count": topics}}
    (tmp_path / "metadata.yaml").write_text(yaml.safe_dump(metadata))
    command = play_command(tmp_path, "2", "r1", namespaced_tf=False)
    assert ("--clock" in command) == (not clock_messages)
    assert command[command.index("--remap") + 1 :] == [
        "/tf:=/r1/recorded/tf",
        "/tf_static:=/r1/recorded/tf_static",
        "/r1/pose:=/r1/recorded/pose",
        "/r1/amcl_pose:=/r1/recorded/amcl_pose",
    ]


def test_a_missing_recording_is_named(tmp_path):
    with pytest.raises(BagError, match="absent"):
        play_command(tmp_path / "absent", "1", "", namespaced_tf=True)


def test_every_example_in_the_shipped_file_is_a_valid_parameter(tmp_path):
    text = (CONFIG / "localizer.yaml").read_text()
    path = tmp_path / "uncommented.yaml"
    path.write_text(re.sub(r"(?m)^    # ([a-z_]+: )", r"    \1", text))
    values = {name: entry.value for name, entry in read_parameter_file(path).items()}
    assert len(values) > 15
    assert not explain_unknown(values)
    values["landmark_type"] = ""
    assert [each.name for each in parse_settings(values).detectors] == ["front", "rear"]
