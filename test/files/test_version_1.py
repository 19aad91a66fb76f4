"""Files that users already have. Every release must open them, so never edit them."""

from pathlib import Path

from ekf_localization.core.maps.landmark_map import Landmark, Wall
from ekf_localization.files.map_file import read_map
from ekf_localization.files.parameter_file import read_parameter_file
from ekf_localization.files.saved_pose import read_saved_pose

FOLDER = Path(__file__).parent / "version_1"


def test_map():
    found, notes = read_map(FOLDER / "map.yaml")
    assert found.landmarks == (
        Landmark(1.5, -2.0, "7"),
        Landmark(2.5, -2.0, "7", z=0.75),
        Landmark(4.0, 0.5, "pole_a", radius=0.05, type="pole", sigma=0.01),
        Landmark(-3.0, 1.0),
    )
    assert found.walls == (Wall((0.0, 5.0), (8.0, 5.0), "north"),)
    assert (found.frame_id, notes) == ("map", [])


def test_parameters():
    entries = read_parameter_file(FOLDER / "parameters.yaml")
    assert {name: (entry.value, entry.line) for name, entry in entries.items()} == {
        "global_frame_id": ("map", 3),
        "transform_tolerance": ("0.25", 4),
        "set_initial_pose": ("true", 5),
        "initial_pose.x": ("1.5", 7),
        "initial_pose.y": ("-2.0", 8),
        "initial_pose.yaw": ("0.5", 9),
    }


def test_saved_pose():
    pose = read_saved_pose(FOLDER / "saved_pose.yaml")
    assert (pose.x, pose.y, pose.yaw, pose.frame_id) == (1.5, -2.0, 0.5, "map")
    assert pose.covariance.tolist() == [[0.04, 0.01, 0], [0.01, 0.09, 0], [0, 0, 1e-5]]
