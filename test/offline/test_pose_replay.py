"""Replaying a bag with outside poses."""

import pytest
from messages import samples as s
from offline import recordings as r
from offline.test_amcl_inputs import grid, on_tf, scans
from support.grids import room_cells

from ekf_localization.cli.main import main
from ekf_localization.messages.poses.pose_message import POSE_TYPES, POSE_WITH_COVARIANCE

START = "--set=set_initial_pose=true", "--set=initial_pose.x=0.3"
OVERHEAD = *START, "--set=pose_topics=[overhead]"


def poses(topic="/overhead", type_name=POSE_WITH_COVARIANCE, **details):
    def fields(step):
        place = s.pose(r.true_x(step), r.START[1])
        return s.outside_pose(type_name, r.time_of(step), place, **details)

    return r.each_step(topic, type_name, fields)


@pytest.fixture
def mapless(replayer):
    replayer.map = None
    return replayer


def test_they_start_the_filter_and_the_summary_gives_their_health(mapless):
    mapless.record(r.odometry(), poses(), r.truth())
    summary = mapless.localizes("--set=pose_topics=[overhead]", "--truth=/truth")
    assert summary["first_pose_after"] < 0.3 and summary["score"]["estimate"]["rmse"] < 0.03
    assert summary["health"]["landmarks"] == {}
    health = summary["health"]["sensors"]["overhead"]
    assert (health["state"], health["matched"]) == ("active", 1) and health["consistency"] < 1


@pytest.mark.parametrize("type_name", POSE_TYPES)
def test_no_map_is_needed_and_the_poses_are_not_taken_for_the_odometry(mapless, type_name):
    mapless.record(r.odometry("/wheels"), poses(type_name=type_name), r.sightings(), r.truth())
    summary = mapless.localizes(*OVERHEAD, "--truth=/truth", "--smooth")
    assert summary["topics"] == {
        "odometry": "/wheels",
        "detections": [],
        "scan": None,
        "poses": ["/overhead"],
    }
    assert r.counts_of(summary) == {"accepted": len(r.STEPS)} and not mapless.warnings
    assert summary["smoothed"]["error"]["rmse"] < 0.03
    assert "/overhead" in mapless.stdout
    report = (mapless.out / "report.html").read_text()
    assert "Outside poses" in report and "No fault was found" in report


def test_the_calibration_serves_the_next_run(mapless, tmp_path):
    mapless.record(on_tf(), poses(type_name=s.ODOMETRY))
    assert "overhead.calibration.stamp_error" in mapless.localizes(*OVERHEAD)["calibration"]
    saved = (mapless.out / "calibration.yaml").rename(tmp_path / "saved.yaml")
    assert mapless.localizes(*START, "--params", saved)["topics"]["odometry"] == "/tf"
    assert not mapless.warnings


@pytest.mark.parametrize("has_detector", [False, True])
def test_a_detector_may_run_beside_them_and_need_not(replayer, has_detector):
    replayer.record(r.odometry(), poses(), r.sightings() if has_detector else [])
    summary = replayer.localizes(*OVERHEAD)
    assert r.counts_of(summary) == {"accepted": len(r.STEPS) * (1 + 4 * has_detector)}
    assert not replayer.warnings


def test_the_bags_map_and_lidar_are_used_beside_them(mapless):
    mapless.record(r.odometry(), poses(), scans(), grid(0))
    summary = mapless.localizes(*OVERHEAD)
    assert summary["topics"]["map"] == "/map" and r.counts_of(summary)["accepted"] > 70


def test_a_bad_map_or_a_sensor_that_lacks_one_is_only_a_warning(mapless):
    mapless.record(r.odometry(), poses(), scans(), grid(0, cells=0 * room_cells()))
    warnings = " ".join(mapless.localizes(*OVERHEAD, "--set=use_scan=true")["warnings"])
    assert "refused the map" in warnings and "only pose_topics is used" in warnings


def test_another_frame_is_named_and_the_advice_works(mapless):
    mapless.record(r.odometry(), poses(frame="world"))
    summary = mapless.summary(*OVERHEAD)
    assert summary["counts"] == {"unknown_frame": len(r.STEPS)}
    assert "set global_frame_id to 'world'" in summary["warnings"][0]
    mapless.localizes(*OVERHEAD, "--set=global_frame_id=world")


@pytest.mark.parametrize(
    ("topics", "words"),
    [
        ("absent", "has no topic absent for pose_topics"),
        ("landmarks", "pose_topics takes geometry_msgs"),
        ("odom", "cannot be both the odometry and one of pose_topics"),
        ("pose", "the localizer's own output"),
        ("truth", "the truth, which only scores"),
        ("overhead,/hall/overhead", "named twice"),
    ],
)
def test_a_topic_that_cannot_serve_is_refused(mapless, topics, words):
    mapless.record(r.odometry(), poses("/hall/overhead"), poses("/pose"), r.sightings(), r.truth())
    assert words in mapless.refusal(f"--set=pose_topics=[{topics}]", "--truth=/truth")


def test_a_survey_leaves_them_out_and_says_so(replayer, tmp_path, capsys):
    replayer.record(r.odometry(), poses(), r.sightings())
    words = "map", "survey", replayer.bag, "--out", tmp_path / "new.yaml", *OVERHEAD[2:]
    assert main(list(map(str, words))) == 0
    assert "does not use pose_topics" in capsys.readouterr().err
