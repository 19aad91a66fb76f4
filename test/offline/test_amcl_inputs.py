"""Replaying a bag that holds only what AMCL needs: the map, TF and scans."""

import pytest
from messages import samples as s
from offline import recordings as r
from support.grids import GRID, grid_fields, room_cells, write_room
from support.scene import scan_from

from ekf_localization.core.geometry import Pose
from ekf_localization.core.settings.amcl_names import AMCL_ONLY
from ekf_localization.files.parameter_file import write_parameter_file
from ekf_localization.messages.encoding import outgoing

START = "--set=set_initial_pose=true", "--set=initial_pose.x=0.5", "--set=initial_pose.y=-0.25"


def on_tf(topic="/tf", frames=("odom", "base_link")):
    def fields(step):
        return {"transforms": [s.link(r.time_of(step), *frames, x=3 + 0.02 * step)]}

    return r.each_step(topic, s.TF, fields)


def scans(topic="/scan"):
    def fields(step):
        scan = scan_from((0, Pose(r.true_x(step), r.START[1])))
        return outgoing.laser_scan(s.stamp(r.time_of(step)), "base_link", scan)

    return r.each_step(topic, "sensor_msgs/msg/LaserScan", fields)


def grid(step, topic="/map", **changes):
    return [(r.time_of(step), topic, GRID, grid_fields(**changes))]


@pytest.fixture
def replayer(replayer):
    replayer.map = None
    return replayer


def test_the_bag_and_nav2_s_parameters_are_enough(replayer, tmp_path):
    costmap = grid(0, "/global_costmap/costmap", shift=5)
    replayer.record(on_tf(), scans(), grid(3), grid(20), costmap)
    honoured = {"laser_min_range": -1.0, "laser_max_range": 100.0, "first_map_only": False}
    write_parameter_file(tmp_path / "nav2.yaml", dict.fromkeys(AMCL_ONLY, 1) | honoured)
    summary = replayer.localizes(*START, "--params", tmp_path / "nav2.yaml")
    topics = {"odometry": "/tf", "detections": [], "scan": "/scan", "map": "/map"}
    assert summary["topics"] == topics
    assert summary["poses"] == len(r.STEPS) and summary["status"]["tracking"] == 1
    (warning,) = replayer.warnings
    assert "z_short are AMCL's" in warning and "did you mean" not in warning


@pytest.mark.parametrize("first_only", [False, True])
def test_a_later_grid_is_another_floor(replayer, first_only):
    larger = room_cells().repeat(2, axis=1)
    larger[30:50, 100:140] = 100
    replayer.record(on_tf(), scans(), grid(0), grid(30, cells=larger, shift=50))
    summary = replayer.summary(*START, f"--set=first_map_only={first_only}")
    assert (summary["status"]["lost"] > 0) != first_only


def test_a_bad_grid_is_counted_once_and_the_next_serves(replayer):
    replayer.record(on_tf(), scans(), grid(0, width=3), grid(1, yaw=0.3))
    summary = replayer.localizes(*START)
    assert summary["counts"]["map_refused"] == 1
    assert any("yaw of 0.3 rad is ignored" in each for each in summary["warnings"])


def test_a_file_wins_over_the_bag(replayer, tmp_path):
    replayer.record(on_tf(), scans(), grid(0, shift=50), grid(20, shift=90))
    summary = replayer.localizes(*START, f"--set=map_file={write_room(tmp_path)}")
    assert "map" not in summary["topics"]


def test_one_robot_of_two_is_chosen_by_its_scan(replayer):
    replayer.record(on_tf("/r1/tf"), on_tf("/r2/tf"), scans("/r1/scan"), scans("/r2/scan"), grid(0))
    assert "--set scan_topic=" in replayer.refusal()
    assert replayer.localizes(*START, "--set=scan_topic=/r2/scan")["topics"]["odometry"] == "/r2/tf"


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (on_tf() + grid(0, "/floor"), "--set map_topic=TOPIC"),
        (on_tf() + grid(0, resolution=0.0), "refused the map on /map: its resolution"),
        (on_tf(frames=("wheels", "base_link")) + grid(0), "TF has no odom→"),
    ],
)
def test_what_is_missing_is_named(replayer, rows, cause):
    replayer.record(rows, scans()[:2])
    assert cause in replayer.refusal()


def test_a_base_of_another_name_is_asked_for(replayer):
    replayer.record(on_tf(frames=("odom", "chassis")), scans()[:2], grid(0))
    assert "base_frame_id" in replayer.summary(*START)["no_pose_reason"]
