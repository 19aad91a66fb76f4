"""A user's own grid through `simulate` and `replay`."""

import json
import math

import numpy as np
import pytest
from messages import samples as s
from offline import recordings as r
from pytest import approx
from support.grids import write_room
from support.scene import scan_from

from benchmarks.floors import FLAT
from ekf_localization.cli.main import main
from ekf_localization.core.geometry import Pose
from ekf_localization.files.grid_writer import write_grid
from ekf_localization.messages.encoding import outgoing

_XYZ = [(name, "<f4") for name in "xyz"]


def scan_at(step):
    return scan_from((0, Pose(r.true_x(step), r.START[1])), beams=120)


def scans(topic):
    def fields(step):
        return outgoing.laser_scan(s.stamp(r.time_of(step)), "base_link", scan_at(step))

    return r.each_step(topic, "sensor_msgs/msg/LaserScan", fields)


def clouds(topic):
    def fields(step):
        scan = scan_at(step)
        ends = scan.ranges * np.exp(1j * (scan.angle_min + scan.angle_increment * np.arange(120)))
        return s.cloud(r.time_of(step), "base_link", _XYZ, [(x.real, x.imag, 1) for x in ends])

    return r.each_step(topic, s.CLOUD, fields)


START = "--set", "set_initial_pose=true", "--set", "initial_pose.x=0.6"


@pytest.mark.parametrize(("model", "readings"), [("raw", 1), ("features", 4)])
def test_a_parameter_selects_what_is_matched_to_a_grid(replayer, tmp_path, model, readings):
    replayer.map = write_room(tmp_path)
    replayer.record(r.odometry(), scans("/scan"))
    summary = replayer.localizes(*START, "--set", f"scan_model={model}")
    assert r.counts_of(summary)["accepted"] == approx(readings * len(r.STEPS), rel=0.1)


def test_lidars_of_both_kinds_are_read_and_an_absent_one_is_a_warning(replayer, tmp_path):
    replayer.map = write_room(tmp_path)
    replayer.record(r.odometry(), scans("/front"), clouds("/points"))
    summary = replayer.localizes(*START, "--set", "scan_topics=[front, rear, points]")
    assert summary["topics"]["scan"] == "/front, /points" and not summary["topics"]["detections"]
    assert r.counts_of(summary)["accepted"] > 1.9 * len(r.STEPS)
    (warning,) = replayer.warnings
    assert "no messages on rear" in warning


def test_a_cloud_is_no_lidar_unless_it_is_named(replayer, tmp_path):
    replayer.map = write_room(tmp_path)
    replayer.record(r.odometry(), clouds("/points"))
    assert "--set scan_topic=TOPIC" in replayer.refusal()


def test_the_simulator_scans_a_grid_and_its_recording_replays(tmp_path):
    write_grid(tmp_path / "flat.yaml", FLAT)
    (tmp_path / "tour.yaml").write_text(
        "{map: flat.yaml, start: [1.5, 1.5, 0], waypoints: [[9, 2]], duration: 4,"
        " sensor: {rate: 0}, lidar: {rate: 5}, people: {count: 3}}"
    )
    out = tmp_path / "run"
    assert main(["simulate", "--scenario", str(tmp_path / "tour.yaml"), "--out", str(out)]) == 0
    words = out / "bag", "--map", out / "map.yaml", "--truth", out / "truth.tum", "--out", out / "r"
    assert main(["replay", *map(str, words)]) == 0
    summary = json.loads((out / "r" / "summary.json").read_text())
    assert summary["score"]["estimate"]["rmse"] < 0.02 and not summary["warnings"]
    assert math.isclose(summary["final_pose"]["x"], 3.3, abs_tol=0.3)
