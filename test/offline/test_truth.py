import pytest
from messages import samples as s
from offline import recordings as r

TYPES = [s.ODOMETRY, r.POSE_STAMPED, s.INITIAL_POSE, "geometry_msgs/msg/TransformStamped"]


@pytest.mark.parametrize("type_name", TYPES)
def test_a_topic_scores_and_never_reaches_the_filter(replayer, type_name):
    # It lies 2 m off, under the very name that the filter would otherwise prefer.
    name = "/odom" if type_name == s.ODOMETRY else "/initialpose"
    replayer.record(r.odometry("/wheels"), r.sightings(), r.truth(name, type_name, left=2))
    summary = replayer.localizes("--truth", name)
    assert summary["topics"]["odometry"] == "/wheels" and not replayer.warnings
    assert summary["score"]["estimate"]["median"] == pytest.approx(2, abs=0.02)
    assert summary["score"]["coverage"] == 0


def test_sparse_truth_is_interpolated_but_not_across_its_gap(replayer):
    replayer.record(r.odometry(), r.sightings(), r.truth(steps=[4, 6, 8, 10, 30, 32, 34]))
    score = replayer.summary("--truth", "truth")["score"]
    assert score["poses"] == 7 + 5 and score["estimate"]["max"] < 0.02
    assert score["odometry"]["max"] == pytest.approx(0.030)


def test_truth_on_another_clock_gives_no_score_and_says_so(replayer, tmp_path):
    replayer.record(r.odometry(), r.sightings())
    (tmp_path / "t.tum").write_text("5 0 0 0 0 0 0 1\n6 0 0 0 0 0 0 1\n")
    assert replayer.summary("--truth", tmp_path / "t.tum")["score"] is None
    assert "(5.0 to 6.0 s)" in replayer.stderr


def test_refusals(replayer, tmp_path):
    replayer.record(r.odometry(), r.sightings())
    (tmp_path / "t.tum").write_text("5 0 0\n")
    for source, cause in (
        ("/mocap", "is no file, and no topic"),
        ("/landmarks", "must be one of"),
        ("/odom", "both the odometry and the truth"),
        (tmp_path / "t.tum", "t.tum, line 1"),
        (replayer.out / "trajectory.tum", "would overwrite"),
    ):
        assert cause in replayer.refusal("--truth", source)
