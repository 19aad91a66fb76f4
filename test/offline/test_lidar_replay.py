import dataclasses
import json
import math

import pytest
from messages import samples as s
from offline import recordings as r
from pytest import approx
from support.scene import ROOM, scan_from

from benchmarks import first_scans
from ekf_localization.cli.main import main
from ekf_localization.core.geometry import Pose
from ekf_localization.core.localizer import Localizer
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap, Wall
from ekf_localization.files.map_file import write_map
from ekf_localization.messages.encoding import outgoing
from ekf_localization.offline.analysis.findings import suspicions
from ekf_localization.offline.analysis.innovation_log import InnovationLog
from ekf_localization.offline.replay import replay
from ekf_localization.offline.simulated_bag import write_simulation
from ekf_localization.sim.feed import feed
from ekf_localization.sim.scenario_file import load_scenario
from ekf_localization.sim.simulation import Simulation

WHEELS = {"motion_model": "wheels", "wheel_radius": 0.08, "wheel_separation": 0.4}
SET_WHEELS = [f"--set={name}={value}" for name, value in WHEELS.items()]
SET_START = [
    "--set=set_initial_pose=true",
    "--set=initial_pose.x=0.5",
    "--set=initial_pose.y=-0.25",
]


def scans(topic="/scan"):
    def fields(step):
        scan = scan_from((0, Pose(r.true_x(step), r.START[1])))
        return outgoing.laser_scan(s.stamp(r.time_of(step)), "base_link", scan)

    return r.each_step(topic, "sensor_msgs/msg/LaserScan", fields)


def joints(names=("left_wheel", "right_wheel")):
    def fields(step):
        return {"header": s.header(r.time_of(step), ""), "name": names, "position": [step / 4] * 2}

    return r.each_step("/joint_states", "sensor_msgs/msg/JointState", fields)


@pytest.mark.parametrize("values", [{}, WHEELS])
def test_the_hall_replays_as_it_feeds_with_its_lidar_upside_down(tmp_path, values):
    hall = load_scenario("hall")
    hall = dataclasses.replace(hall, lidar=dataclasses.replace(hall.lidar, upside_down=True, yaw=1))
    write_simulation(hall, tmp_path, duration=5)
    paths = (tmp_path / each for each in ("bag", "map.yaml", "out"))
    summary = replay(*paths, values=values, truth="/ground_truth")
    assert summary["score"]["estimate"]["rmse"] < 0.04 and summary["poses"] > 60
    assert summary["topics"]["scan"] == "/scan" and not summary["warnings"]
    *_, (_, last) = feed(Localizer(hall.map, values), Simulation(hall).run(5))
    assert tuple(summary["final_pose"].values()) == approx(last.pose, abs=1e-3)
    assert "wall, no id" in (tmp_path / "out" / "report.html").read_text()


def test_a_tag_map_leaves_the_lidar_unread(replayer):
    replayer.record(r.odometry(), r.sightings(), scans("/front"), scans("/rear"))
    summary = replayer.localizes()
    assert summary["topics"]["scan"] is None and not summary["warnings"]


@pytest.mark.parametrize("poles", [[], [Landmark(3, 2, radius=0.1)]])
@pytest.mark.parametrize("topics", [["/footprint_points"], ["/footprint_points", "/trajectories"]])
def test_stray_points_are_no_detections_where_the_lidar_sees_the_whole_map(replayer, poles, topics):
    write_map(replayer.map, LandmarkMap(poles, walls=ROOM.walls))
    replayer.record(r.odometry(), scans(), *(r.sightings(each, s.POSES) for each in topics))
    summary = replayer.localizes(*SET_START)
    assert summary["topics"]["detections"] == [] and not summary["warnings"]


def test_bare_points_are_detections_beside_a_lidar_if_the_map_has_a_use_for_them(replayer):
    write_map(replayer.map, LandmarkMap(s.MAP.landmarks, walls=ROOM.walls))
    replayer.record(r.odometry(), scans(), r.sightings("/seen", s.POSES))
    assert replayer.localizes()["topics"]["detections"] == ["/seen"]


def test_walls_with_no_scan_and_no_detector_are_an_error(replayer):
    write_map(replayer.map, ROOM)
    replayer.record(r.odometry())
    assert "has no sensor_msgs/msg/LaserScan" in replayer.refusal()


def test_walls_with_no_scan_are_a_warning(replayer):
    write_map(replayer.map, LandmarkMap(s.MAP.landmarks, walls=ROOM.walls))
    replayer.record(r.odometry(), r.sightings())
    assert "the map has walls" in replayer.localizes()["warnings"][0]
    assert not replayer.localizes("--set=use_scan=false")["warnings"]


def test_of_two_lidars_one_is_named_and_no_odometry_topic_is_needed(replayer):
    write_map(replayer.map, ROOM)
    replayer.record(joints(), scans("/front"), scans("/rear"))
    assert "motion_model=wheels" in replayer.refusal()
    assert "--set scan_topic=/front" in replayer.refusal(*SET_WHEELS)
    summary = replayer.localizes(*SET_WHEELS, *SET_START, "--set=scan_topic=rear")
    assert summary["topics"] == {"odometry": "/joint_states", "detections": [], "scan": "/rear"}


def test_joints_that_are_no_wheels_are_the_reason_for_no_pose(replayer):
    replayer.record(joints(("m1", "m2")), r.sightings())
    assert "(m1, m2); set left_wheel_names" in replayer.summary(*SET_WHEELS)["no_pose_reason"]


def test_a_wall_that_is_mostly_rejected_is_named():
    world = LandmarkMap(s.MAP.landmarks, walls=[Wall((0, 0), (2, 4), "north")])
    log = InnovationLog(1.0, len(world.features))
    log.misses[-1] = 30
    assert next(suspicions(log, world)).startswith("wall north at (1.00, 2.00) was rejected 30")


@pytest.mark.parametrize("scenario", ["room", "hall"])
def test_the_calibration_that_replay_writes_starts_another(tmp_path, scenario):
    write_simulation(load_scenario(scenario), tmp_path, duration=8)
    first = replay(tmp_path / "bag", tmp_path / "map.yaml", tmp_path / "first")
    words = tmp_path / "bag", "--map", tmp_path / "map.yaml", "--out", tmp_path / "second"
    words += "--params", tmp_path / "first" / "calibration.yaml"
    assert main(["replay", *map(str, words)]) == 0
    second = json.loads((tmp_path / "second" / "summary.json").read_text())
    assert "calibration.distance_error" in first["calibration"] and not second["warnings"]
    assert second["final_pose"] == approx(first["final_pose"], abs=0.05)
    assert second["final_pose"] != first["final_pose"]


def test_a_turtlebot_tracks_on_its_first_scans_until_it_is_picked_up(datasets):
    (bag,) = (datasets / "bags").glob("scan_tf_*")
    agreement = first_scans.wheels_against_odometry(bag, until_slip=True)
    assert agreement.travelled > 1 and agreement.largest_distance < 0.03
    assert agreement.turned > 1.5 and agreement.largest_turn < 0.2
    lifted, last_poses, early_poses = first_scans.lifted_after(bag), [], []
    for values in {}, first_scans.WHEELS:
        found_after, tracked_for, poses = first_scans.track(bag, values)
        assert found_after < 1 and lifted < found_after + tracked_for < lifted + 5
        last_poses.append(poses[max(each for each in poses if each < lifted - 2)])
        early_poses.append(poses[max(each for each in poses if each < 18)])
    assert math.dist(*early_poses) < 0.05
    # The wheels are slipping by now, and pull the heading with them.
    assert math.dist(*(each[:2] for each in last_poses)) < 0.05
