"""The product on public recordings, against the published figures of a textbook EKF."""

import dataclasses

import pytest

pytest.importorskip("rosbags")
pytest.importorskip("scipy")

from benchmarks import lidar, survey
from benchmarks.convert import write_run
from benchmarks.datasets import malaga, mrclam, woods
from benchmarks.harness import localize
from ekf_localization.offline.replay import replay


def test_the_woods_as_a_bag_beats_the_untuned_textbook_filter(datasets, tmp_path):
    run = woods.load(datasets)
    write_run(dataclasses.replace(run, events=run.events[:6000]), tmp_path)
    truth = str(tmp_path / "truth.tum")
    score = replay(tmp_path / "bag", tmp_path / "map.yaml", tmp_path / "out", truth=truth)["score"]
    assert score["poses"] > 2800
    assert score["estimate"]["rmse"] < 0.041
    assert score["coverage"] > 0.8


def test_an_anchor_that_reads_short_is_named_and_not_followed_to_the_mirror_image(datasets):
    trace, localizer = localize(malaga.load(datasets))
    assert trace.score().estimate.rmse < 0.25 and not trace.lost.any()
    assert localizer.reporter.diagnosed == {"landmark 0"}


def test_misread_ids_are_not_taken_for_another_fault(datasets):
    trace, localizer = localize(woods.misread(datasets))
    assert trace.score().estimate.rmse < 0.03 and not localizer.reporter.diagnosed


def test_a_camera_that_reads_depth_is_found_out(datasets):
    trace, localizer = localize(mrclam.load(datasets / "mrclam/dataset6/Robot3_Odometry.dat"))
    learnt = {each.name: each.value for each in localizer.learnt}
    assert learnt["calibration.depth_share"] == pytest.approx(1, abs=0.1)
    assert trace.score().estimate.rmse < 0.11
    assert trace.score().coverage > 0.8


def test_a_lidar_follows_the_intel_lab_in_a_map_from_its_grid(datasets):
    trace, _ = localize(lidar.intel_run(datasets, first=0))
    assert trace.score().estimate.median < 0.10
    assert (trace.errors < 0.5).mean() > 0.95


def test_a_survey_finds_every_landmark_and_none_of_the_other_robots(datasets):
    run = mrclam.load(datasets / "mrclam/dataset6/Robot1_Odometry.dat")
    score = survey.score(survey.surveyed(run), run)
    assert (score.missing, score.false) == (0, 0) and score.rmse < 0.065
