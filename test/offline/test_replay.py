import csv
import dataclasses
import math
import re
import shutil

import pytest
from evo.core import metrics, sync
from evo.tools import file_interface
from messages import samples as s
from offline import recordings as r

from ekf_localization.core.errors import SettingsError
from ekf_localization.core.localizer import Localizer
from ekf_localization.offline.playback.parameters import gather_values
from ekf_localization.offline.replay import replay
from ekf_localization.offline.simulated_bag import write_simulation
from ekf_localization.sim.feed import feed
from ekf_localization.sim.scenario_file import load_scenario
from ekf_localization.sim.simulation import Simulation

RESULTS = ["calibration.yaml", "estimate.csv", "report.html", "summary.json", "trajectory.tum"]


def rows_in(folder):
    with (folder / "estimate.csv").open() as stream:
        return list(csv.DictReader(stream))


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    write_simulation(load_scenario("room"), folder, seed=3, duration=20)
    truth = str(folder / "truth.tum")
    return folder, replay(folder / "bag", folder / "map.yaml", folder / "out", truth=truth)


def test_rows_are_what_the_localizer_gave_at_that_moment(simulated):
    scenario, rows = load_scenario("room"), rows_in(simulated[0] / "out")
    direct = [e for _, e in feed(Localizer(scenario.map), Simulation(scenario, 3).run(20)) if e]
    assert ",".join(rows[0]) == "t,x,y,yaw,cov_xx,cov_xy,cov_xyaw,cov_yy,cov_yyaw,cov_yawyaw,status"
    for row, estimate in zip(rows, direct, strict=True):
        time, *numbers, status = row.values()
        assert re.fullmatch(r"\d+\.\d{9}", time) and int(time.replace(".", "")) == estimate.stamp
        assert list(map(float, numbers)) == pytest.approx(
            [*estimate.pose, *estimate.spread], abs=1e-4
        )
        assert status == estimate.status


def test_evo_reads_the_trajectory_and_agrees_with_the_score(simulated):
    folder, summary = simulated
    paths = folder / "truth.tum", folder / "out/trajectory.tum"
    error = metrics.APE(metrics.PoseRelation.translation_part)
    error.process_data(
        sync.associate_trajectories(*map(file_interface.read_tum_trajectory_file, paths))
    )
    ours = summary["score"]["estimate"]
    for name in ("rmse", "median", "max"):
        assert ours[name] == pytest.approx(error.get_all_statistics()[name], rel=1e-6)
    assert ours["rmse"] < 0.05 < summary["score"]["odometry"]["rmse"]


def test_version_1_of_the_summary_keeps_its_keys(simulated):
    summary = simulated[1]
    promised = "version duration topics poses no_pose_reason first_pose_after final_pose status"
    assert set(summary) >= {*promised.split(), "counts", "score", "calibration", "warnings"}
    assert set(summary["score"]) >= {"poses", "estimate", "odometry", "coverage", "median_nees"}
    assert summary["version"] == 1 and set(summary["status"]) == {"tracking", "coasting", "lost"}


@pytest.mark.parametrize("storage", ["SQLITE3", "MCAP"])
@pytest.mark.parametrize("compression", ["NONE", "FILE", "MESSAGE"])
def test_every_storage_and_compression(replayer, storage, compression):
    replayer.record(r.odometry(), r.sightings(), storage=storage, compression=compression)
    (replayer.bag / "metadata.yaml").unlink()
    assert replayer.localizes()["poses"] >= 38 and not replayer.warnings
    assert sorted(each.name for each in replayer.out.iterdir()) == RESULTS


@pytest.mark.parametrize("type_name", [s.LANDMARKS, s.ARUCO, s.MRPT, s.CARTOGRAPHER, s.VISION])
def test_a_bag_without_definitions(replayer, type_name):
    path = replayer.record(r.odometry(), r.sightings("/camera/seen", type_name))
    r.edit(path, "DROP TABLE message_definitions")
    replayer.localizes()


@pytest.mark.parametrize("type_name", [s.CLOUD, s.LANDMARKS])
def test_a_ros_1_bag_with_its_old_names(replayer, type_name):
    def mount(step):
        return {"transforms": [s.link(r.time_of(step), "/base_link", "/laser", x=0.3)]}

    replayer.bag = replayer.bag.with_suffix(".bag")
    seen = r.sightings("seen", type_name, "/laser", ahead=0.3)
    r.write_ros1(replayer.bag, r.odometry() + seen + r.each_step("/tf", "tf/msg/tfMessage", mount))
    replayer.localizes("--set", "landmark_type=" + type_name.replace("/msg", ""))


def test_a_split_bag_is_one_recording(replayer, tmp_path):
    rows = r.odometry() + r.sightings()
    replayer.record(rows)
    whole = replayer.localizes()
    shutil.rmtree(replayer.bag)
    replayer.bag.mkdir()
    for part in range(2):
        half = [row for row in rows if (row[0] > 102) == part]
        r.write_ros2(tmp_path / str(part), half).rename(replayer.bag / f"run_{part}.db3")
    assert replayer.localizes() == whole


@pytest.mark.parametrize("storage", ["SQLITE3", "MCAP"])
def test_a_cut_off_bag_gives_a_warning_or_a_refusal(replayer, storage):
    path = replayer.record(r.odometry(), r.sightings(), storage=storage)
    whole, statuses = path.read_bytes(), set()
    for share in (0, 0.01, 0.3, 0.6, 0.8, 0.95):
        path.write_bytes(whole[: int(share * len(whole))])
        statuses.add(status := replayer.run())
        assert path.name in replayer.stderr and replayer.out.exists() == (status == 0)
        shutil.rmtree(replayer.out, ignore_errors=True)
    assert statuses == {0, 2}


def test_undecodable_messages_are_counted_and_their_warnings_throttled(replayer):
    path = replayer.record(r.odometry(), r.sightings())
    r.edit(path, "UPDATE messages SET data = x'00010000ff' WHERE id BETWEEN 21 AND 45")
    assert replayer.localizes()["counts"]["malformed_message"] == 25
    assert len(replayer.warnings) == 2


def test_an_interruption_leaves_earlier_results_as_they_were(replayer):
    def interrupt(_share):
        raise KeyboardInterrupt

    replayer.record(r.odometry(), r.sightings())
    replayer.localizes()
    before = {each.name: each.read_bytes() for each in replayer.out.iterdir()}
    with pytest.raises(KeyboardInterrupt):
        replay(replayer.bag, replayer.map, replayer.out, on_progress=interrupt)
    assert {each.name: each.read_bytes() for each in replayer.out.iterdir()} == before
    with pytest.raises(SettingsError, match="did you mean range_sigma"):
        replay(replayer.bag, replayer.map, replayer.out, values={"range_sgima": 1})


def test_when_no_pose_comes_out_it_says_why(replayer):
    replayer.record(r.odometry(), r.sightings(frame="camera"), r.truth())
    summary = replayer.summary("--truth", "/truth")
    assert (summary["poses"], summary["final_pose"], summary["score"]) == (0, None, None)
    assert "no transform from its frame" in summary["no_pose_reason"]
    assert "no pose came out" in replayer.stderr and "sensor_mount" in replayer.stderr
    assert not rows_in(replayer.out)
    assert "No pose came out" in (replayer.out / "report.html").read_text()


def test_a_misplaced_landmark_is_named(replayer):
    replayer.map.write_text(replayer.map.read_text().replace("x: -1.0, y: 2.5", "x: -3.0, y: 4.5"))
    replayer.record(r.odometry(), r.sightings())
    replayer.localizes()
    assert "landmark 2 at (-3.00, 4.50) disagrees with the others" in replayer.stderr


def test_the_calibration_file_is_a_parameter_file_without_this_runs_start(replayer):
    replayer.record(r.odometry(), r.sightings())
    words = "calibrate=true", "max_speed=3", "initial_pose.x=1", "map_file=other.yaml"
    summary = replayer.localizes(*(f"--set={each}" for each in words))
    values, warnings = gather_values(replayer.out / "calibration.yaml", [])
    learnt = {name: each["value"] for name, each in summary["calibration"].items()}
    assert values == {"calibrate": True, "max_speed": 3.0, **learnt} and not warnings


@pytest.mark.parametrize(
    ("name", "end"),
    [("landmarks_2024_11_20", (0.07, -0.02)), ("landmarks_2024_12_05_a", (0.67, 0.77))],
)
def test_a_real_robots_bag_needs_only_its_map(datasets, tmp_path, name, end):
    bag = datasets / "bags" / name
    replay(bag, bag / "landmarks.yaml", tmp_path)
    rows = rows_in(tmp_path)
    places = [(float(row["x"]), float(row["y"])) for row in rows]
    assert math.dist(places[-1], end) < 0.25
    # The first map has one tag 0.5 m out of place, which must not pull the pose away.
    assert "lost" not in {row["status"] for row in rows}
    assert max(map(math.dist, places[400:], places[401:])) < 0.25


def test_a_mistake_in_the_set_up_reaches_the_summary_and_the_report(tmp_path):
    room = load_scenario("room")
    faulty = dataclasses.replace(room, sensor=dataclasses.replace(room.sensor, range_error=0.3))
    write_simulation(faulty, tmp_path, duration=5)
    (warning,) = replay(tmp_path / "bag", tmp_path / "map.yaml", tmp_path / "out")["warnings"]
    assert "divide the tag size" in warning
    assert "divide the tag size" in (tmp_path / "out/report.html").read_text()
