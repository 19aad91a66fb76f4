"""The simulator produces each fault as its page says. Coping with them is tested elsewhere."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

from ekf_localization.core.localizer import Localizer
from ekf_localization.offline.replay import replay
from ekf_localization.offline.simulated_bag import write_simulation
from ekf_localization.sim.events import DetectionEvent, OdometryEvent, ScanEvent, WheelEvent
from ekf_localization.sim.feed import feed
from ekf_localization.sim.scenario_file import load_scenario
from ekf_localization.sim.simulation import SECOND, Simulation
from ekf_localization.sim.topics import Topics

EXACT = "x: 0, range_sigma: 0, bearing_sigma: 0, miss_probability: 0, false_detections: 0"
LIDAR = "rate: 10, x: 0, beams: 360, range_sigma: 0, miss_probability: 0"
TAG = "landmarks: [{id: 7, x: 2, y: 1, z: 1.2}]"
WALL = "walls: [{from: [3, -9], to: [3, 9]}]"


@pytest.fixture
def load(tmp_path):
    def scenario(text, world=TAG):
        (tmp_path / "map.yaml").write_text(world)
        (tmp_path / "scenario.yaml").write_text(f"map: map.yaml\n{text}\n")
        return load_scenario(str(tmp_path / "scenario.yaml"))

    return scenario


def events(scenario, kind, seconds=0.3):
    return [each for each in Simulation(scenario).run(seconds) if isinstance(each, kind)]


def published(scenario, seconds=0.3):
    """The points of all clouds, by field."""
    clouds = [Topics(scenario).of(each)[0][1] for each in events(scenario, DetectionEvent, seconds)]
    layout = [(x["name"], "<i4" if x["name"] == "id" else "<f4") for x in clouds[0]["fields"]]
    return np.frombuffer(b"".join(each["data"] for each in clouds), layout)


def positions(scenario, seconds=0.3):
    return np.array(published(scenario, seconds)[["x", "y", "z"]].tolist())


@pytest.mark.parametrize("motion", [(0.1, 0), (0, -1.5)])
def test_wheels_spin_while_the_body_is_held_and_the_drive_goes_on(load, motion):
    spin = f"{{time: 1, duration: 3, speed: {motion[0]}, turn_rate: {motion[1]}}}"
    scenario = load(f"waypoints: [[9, 0]]\nencoders: {{rate: 20}}\nwheel_spins: [{spin}]")
    run, wheels = events(scenario, OdometryEvent, 7), events(scenario, WheelEvent, 4)
    assert run[19].truth != run[20].truth == run[80].truth != run[81].truth
    assert (run[79].speed, run[79].turn_rate) == approx(motion)
    rim = motion[0] + motion[1] * scenario.robot.track / 2
    assert (wheels[80].right - wheels[60].right) * 0.08 == approx(rim, abs=0.001)
    assert run[-1].truth.x > run[80].truth.x + 1


@pytest.mark.parametrize("errors", [(0, 0, 0), (0.1, -0.2, 0.3), (math.pi, 0, 0)])
def test_a_camera_sees_from_its_true_mount_and_tf_gives_the_stated_one(load, errors):
    keys = "roll_error: {}, pitch_error: {}, yaw_error: {}".format(*errors)
    scenario = load(f"sensor: {{{EXACT}, kind: camera, z: 0.5, pitch: -0.4, yaw: 0.2, {keys}}}")
    stated = Rotation.from_euler("xyz", [0, -0.4, 0.2])
    point = (stated * Rotation.from_euler("xyz", errors)).inv().apply([2, 1, 0.7])
    assert positions(scenario)[0] == approx(point, abs=1e-6)
    link = Topics(scenario).at_start(1)[0][1]["transforms"][0]["transform"]
    assert list(link["rotation"].values()) == approx(stated.as_quat())
    view = events(scenario, DetectionEvent)[0]
    (seen,), (x, y, rise) = view.detections, stated.apply(point)
    assert view.height == link["translation"]["z"] == 0.5
    assert (seen.range, seen.bearing + view.mount.yaw, seen.rise) == approx(
        (math.hypot(x, y), math.atan2(y, x), rise)
    )


@pytest.mark.parametrize(("z", "pitch"), [(2.2, -1.5708), (-1.8, 1.5708)])
def test_right_above_or_below_a_camera_the_noise_is_round_and_the_view_a_cone(load, z, pitch):
    world = f"landmarks: [{{id: 1, x: 0, y: 0, z: {z}}}, {{id: 2, x: 0, y: 1.2, z: {z}}}]"
    keys = f"kind: camera, x: 0, rate: 1000, pitch: {pitch}, field_of_view: 1, false_detections: 0"
    points = positions(load(f"sensor: {{{keys}, bearing_sigma: 0.005}}", world), 0.8)
    assert points.mean(axis=0) == approx([2, 0, 0], abs=0.005)
    assert points.std(axis=0) == approx([0.03, 0.01, 0.01], rel=0.12)


@pytest.mark.parametrize(
    ("keys", "point"),
    [
        ("kind: camera, optical_axes: true", (-1, -1, 2)),
        ("kind: camera, range_error: 2", (6, 3, 3)),
        ("kind: camera, range_error: -0.7", (0.6, 0.3, 0.3)),
        ("range_error: 2", (6, 3, 0)),
        (f"roll_error: {math.pi}", (2, -1, 0)),
        (f"yaw_error: {math.pi / 2}, field_of_view: 3", (1, -2, 0)),
    ],
)
def test_wrong_axes_sizes_and_mounts_show_in_the_points_only(load, keys, point):
    scenario = load(f"sensor: {{{EXACT}, {keys}}}")
    assert positions(scenario)[0] == approx(point, abs=1e-6)
    assert Topics(scenario).at_start(1) == Topics(load("sensor: {x: 0}")).at_start(1)


def test_a_radio_reads_slant_ranges_through_walls_and_a_blocked_one_long(load):
    world = f"{WALL}\nlandmarks: [{{id: 1, x: 4, y: 0, z: 3.2}}, {{id: 2, x: -2, y: 0}}]"
    scenario = load(
        f"sensor: {{{EXACT}, kind: radio, max_range: 9, range_offset: 0.5}}\n"
        "blocked_paths: [{time: 0.2, duration: 0.2, id: 1, excess: 1}]",
        world,
    )
    cloud = published(scenario, 0.55)
    assert cloud.dtype.names == ("range", "id")
    assert cloud["range"][cloud["id"] == 1] == approx([5.5, 5.5, 6.5, 6.5, 5.5])
    assert cloud["range"][cloud["id"] == 2] == approx([2.5] * 5)


@pytest.mark.parametrize("kind", ["planar", "camera"])
def test_clutter_is_in_view_and_has_no_ids_while_landmarks_keep_theirs(load, kind):
    scenario = load(f"sensor: {{{EXACT}, kind: {kind}, clutter: 40}}")
    ids, points = published(scenario, 2.1)["id"], positions(scenario, 2.1)
    assert (ids == 7).sum() == 20 and (ids == -1).sum() == approx(800, rel=0.1)
    distances = np.linalg.norm(points, axis=1)
    assert distances.max() < 5.001 and (points[:, 0] / distances).min() > math.cos(1.051)


def scans(load, keys="", rest="", seconds=0.3):
    return events(load(f"lidar: {{{LIDAR}, {keys}}}\n{rest}", WALL), ScanEvent, seconds)


def test_a_lidar_is_turned_or_mirrored_without_saying_so(load):
    keys = "yaw: 0.5", f"yaw: 0.5, yaw_error: {math.pi / 2}", "yaw: 0.5, mirrored: true"
    plain, turned, mirrored = (scans(load, each)[0] for each in keys)
    assert turned.scan.ranges == approx(np.roll(plain.scan.ranges, -90))
    assert mirrored.scan.ranges[1:] == approx(plain.scan.ranges[:0:-1])
    assert plain.mount == turned.mount == mirrored.mount and not mirrored.scan.upside_down


@pytest.mark.parametrize("error", [-0.8, 3])
def test_a_lidars_clock_moves_its_stamps_only(load, error):
    right, wrong = scans(load)[0], scans(load, f"stamp_error: {error}")[0]
    assert (wrong.stamp - right.stamp, wrong.arrival) == (error * SECOND, right.arrival)


def test_a_clockwise_lidar_takes_its_last_beam_first(load):
    drive = "waypoints: [[9, 0]]\nrobot: {wheel_slip: 0, side_slip: 0}"
    usual, clockwise = (scans(load, f"clockwise: {x}", drive, 1)[-1] for x in (False, True))
    assert clockwise.stamp == usual.stamp
    assert clockwise.scan.time_increment == usual.scan.time_increment > 0
    # Beam 240 looks 60° to the left, and is now taken in the place of beam 119.
    nearer = 0.5 * (240 - 119) * usual.scan.time_increment / math.cos(math.pi / 3)
    assert clockwise.scan.ranges[240] - usual.scan.ranges[240] == approx(nearer, rel=0.001)


def test_unmapped_walls_hide_the_maps_from_the_lidar_only(load):
    scenario = load(
        f"lidar: {{{LIDAR}}}\nsensor: {{{EXACT}}}\nunmapped_walls: [[1, -0.5, 1, 0.8]]",
        f"{TAG}\n{WALL}",
    )
    assert events(scenario, ScanEvent)[0].scan.ranges[[180, 120]] == approx([1, 6])
    assert len(scenario.map.walls) == 1 and set(published(scenario)["id"]) == {7}


@pytest.mark.parametrize("name", ["ceiling", "radio"])
def test_a_bag_and_the_events_give_the_same_pose(tmp_path, name):
    scenario = load_scenario(name)
    write_simulation(scenario, tmp_path, duration=5)
    replay(tmp_path / "bag", tmp_path / "map.yaml", tmp_path / "out")
    *_, (_, estimate) = feed(Localizer(scenario.map), Simulation(scenario).run(5))
    replayed = np.loadtxt(tmp_path / "out/trajectory.tum")[-1]
    assert replayed[1:3] == approx(estimate.pose[:2], abs=1e-3)
