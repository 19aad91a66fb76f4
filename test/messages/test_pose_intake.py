"""Outside poses, from their messages to the estimate."""

import math

import numpy as np
import pytest
from messages import samples as s
from pytest import approx

from ekf_localization.core.errors import SettingsError
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.settings.parser import explain_unknown, parse_settings
from ekf_localization.messages.poses.pose_message import POSE_TYPES
from ekf_localization.messages.tf.transform import Transform

TRUTH = 0.2, -0.1, 0.15


def rig_with(values=None):
    rig = s.Rig({"pose_topics": ["mocap/pose"], **(values or {})}, LandmarkMap())
    rig.drive(100)
    return rig


def tell(rig, pose=None, type_name=s.ODOMETRY, seconds=100, source=0, **details):
    pose = pose or s.pose(*TRUTH[:2], yaw=TRUTH[2])
    fields = s.outside_pose(type_name, seconds, pose, **details)
    rig.pipeline.on_pose(s.message(type_name, fields), source)


def settled(rig, *arguments, **details):
    for tick in range(1, 11):
        rig.drive(100 + tick / 10)
        tell(rig, *arguments, seconds=100 + tick / 10, **details)
    assert rig.counts == {"accepted": 10} and not rig.warnings
    return rig.localizer.estimate.pose


def marker_at(**mount):
    x, y, yaw = TRUTH
    place = Transform.from_euler(
        *(mount.get(x, 0.0) for x in ("x", "y", "z", "roll", "pitch", "yaw"))
    )
    seen = Transform.from_euler(x, y, 0, 0, 0, yaw).then(place)
    return {"position": s.xyz(seen.translation), "orientation": s.xyz(seen.rotation)}


@pytest.mark.parametrize("values", [{}, {"calibrate": False}, {"estimator": "ukf"}], ids=str)
@pytest.mark.parametrize("type_name", POSE_TYPES)
def test_each_type_corrects_the_pose_with_no_map(type_name, values):
    assert settled(rig_with(values), None, type_name) == approx(TRUTH, abs=0.02)


@pytest.mark.parametrize("frame", ["", "/map"])
def test_an_empty_frame_is_the_maps(frame):
    assert settled(rig_with(), frame=frame) == approx(TRUTH, abs=0.02)


@pytest.mark.parametrize("turn", [{"yaw": 2.0}, {"roll": math.pi}, s.OPTICAL], ids=str)
@pytest.mark.parametrize("from_tf", [False, True])
def test_a_marker_may_be_anywhere_and_face_any_way(from_tf, turn):
    mount = {"x": 0.4, "y": -0.2, **turn}
    rig = rig_with({} if from_tf else {f"mocap_pose.sensor_mount.{k}": x for k, x in mount.items()})
    if from_tf:
        rig.mount("base_link", "marker", z=1.0, **mount)
    assert settled(rig, marker_at(z=1.0, **mount), child="marker") == approx(TRUTH, abs=0.02)


def test_a_pose_waits_for_its_transform():
    rig = rig_with()
    tell(rig, marker_at(x=0.4), child="marker")
    assert not rig.counts and rig.pipeline.wants_tf
    rig.mount("base_link", "marker", x=0.4)
    assert rig.counts == {"accepted": 1}


def test_the_stated_covariance_is_used_and_the_settings_fill_its_gaps():
    rig = rig_with({"mocap_pose.position_sigma": 0.3})
    tell(rig, variances=(0.01, 0.0, 0.04))
    assert rig.readings[0].row_variances == approx((0.01, 0.09, 0.04))


@pytest.mark.parametrize("by_setting", [False, True])
def test_a_heading_that_is_not_measured_is_left_alone(by_setting):
    rig = rig_with({"mocap_pose.yaw_sigma": 2} if by_setting else {})
    pose = settled(rig, s.pose(0.2, -0.1, yaw=3.0), variances=(0, 0, 0 if by_setting else 1e6))
    assert pose == approx((0.2, -0.1, 0.0), abs=0.02)


@pytest.mark.parametrize(
    ("details", "count", "words"),
    [
        ({"pose": s.pose(math.nan)}, "malformed_message", "not finite"),
        ({"pose": s.pose(1e300)}, "malformed_message", "must be within"),
        (
            {"pose": s.pose() | {"orientation": s.xyz((0, 0, 0, 0))}},
            "malformed_message",
            "not a rotation",
        ),
        ({"pose": s.pose(**s.OPTICAL)}, "malformed_message", "set mocap_pose.sensor_mount.roll"),
        ({"variances": (1e9, 1e9, 1e9)}, "malformed_message", "measures nothing"),
        ({"frame": "world"}, "unknown_frame", "set global_frame_id to 'world'"),
        ({"frame": "odom"}, "unknown_frame", "in the odometry's frame"),
        ({"child": "body"}, "unknown_frame", "set mocap_pose.sensor_mount.x"),
    ],
)
def test_a_bad_one_is_dropped_counted_and_named(details, count, words):
    rig = rig_with()
    tell(rig, **details)
    assert rig.wait(100.1, 101.5).pose == (0, 0, 0)
    assert rig.counts == {count: 1}
    assert "on mocap/pose" in rig.warnings and words in rig.warnings
    tell(rig, seconds=101.4)
    assert rig.counts["accepted"] == 1 and not rig.pipeline.poses.refusals


def test_one_with_no_stamp_is_taken_as_new():
    rig = rig_with()
    tell(rig, seconds=0)
    assert rig.counts == {"accepted": 1} and "no stamp" in rig.warnings


def test_each_source_learns_its_own_delay_beside_a_detector():
    rig = s.Rig({"pose_topics": ["prompt", "slow"]})
    for seconds in np.arange(100, 115, 0.1):
        now, then = (1 - math.cos(max(seconds - 100 - each, 0)) for each in (0, 0.08))
        rig.drive(seconds, now)
        rig.see(seconds, "base_link", s.seen_from(now))
        for source, x in enumerate((now, then)):
            tell(rig, s.pose(x), seconds=seconds, source=source)
    learnt = {each.name: each.value for each in rig.localizer.learnt}
    assert learnt["prompt.calibration.stamp_error"] == approx(0.0, abs=0.02)
    assert learnt["slow.calibration.stamp_error"] == approx(0.08, abs=0.02)
    assert rig.counts.keys() == {"accepted", "skipped"}


@pytest.mark.parametrize("topics", [["a", "/a"], ["scan"], ["front"], ["a b"], list("abcdefghi")])
def test_topics_that_give_no_name_of_their_own_are_refused(topics):
    with pytest.raises(SettingsError, match="pose_topics"):
        parse_settings({"pose_topics": topics, "detectors": ["front"]})


def test_a_source_comes_last_and_has_only_the_settings_that_suit_it():
    values = {"pose_topics": ["a"], "sensor_mount.x": 1, "a.range_sigma": 1, "b.yaw_sigma": 1}
    source = parse_settings(values).sensors[-1]
    assert (source.name, source.mount) == ("a", None)
    unknown = explain_unknown(values | {"position_sigma": 1})
    assert unknown.keys() == {"a.range_sigma", "b.yaw_sigma", "position_sigma"}
    assert "position_sigma" in unknown["a.range_sigma"] and "pose_topics" in unknown["b.yaw_sigma"]
