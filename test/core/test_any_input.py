"""Whatever comes in, the localizer neither raises nor puts out nonsense."""

import contextlib
import math
import warnings

import numpy as np
import pytest
from core.world import MODELS, PLACES, SECOND, Drive, both_filters
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ekf_localization import Detection, Landmark, LandmarkMap, Pose
from ekf_localization.core.errors import MessageError
from ekf_localization.core.maps.landmark_map import Wall
from ekf_localization.core.measurement.scan_features import Pole, ScanFeatures, Segment

SIDES = [((-5, -4), (8, -4)), ((8, -4), (8, 7))]
WORLD = LandmarkMap(
    [*(Landmark(x, y, n) for n, (x, y) in enumerate(PLACES)), Landmark(0, 0, radius=0.1)],
    walls=[Wall(*each) for each in SIDES],
)
# Mostly values that only just pass the checks: those that fail them never reach the filter.
EDGES = [0.0, 5e-324, 1e-160, 1e-9, 1e-3, 1.0, math.pi, 999.0, 1e4, -1e4, 1e8, 1.797e308, math.nan]
number = st.sampled_from(EDGES) | st.floats(-8, 8)
triple = st.tuples(number, number, number)
mount = st.just((0.0, 0.0, 0.0)) | triple
offset = st.sampled_from([0, 0, 1, -1, SECOND // 10, -SECOND // 2, 3000 * SECOND, -(2**62), 2**62])
maybe, pair = st.none() | number, st.tuples(number, number)
detection = st.builds(
    Detection, maybe, maybe, st.none() | st.integers(0, 6), range_sigma=maybe, bearing_sigma=maybe
)
segments = st.lists(st.builds(Segment, number, number, triple, pair, pair), max_size=3)
poles = st.lists(st.builds(Pole, number, number, number, number, number), max_size=3)


def odometry(drive, ahead, pose, speed, turn_rate):
    drive.localizer.add_odometry(drive.now + ahead, pose, speed=speed, turn_rate=turn_rate)
    drive.now = drive.localizer.newest_stamp


def detect(drive, ahead, detections, place):
    drive.localizer.add_detections(drive.now + ahead, detections, mount=place)


def scan(drive, ahead, walls, posts, place):
    drive.localizer.add_scan(drive.now + ahead, ScanFeatures(walls, posts), Pose(*place))


def set_pose(drive, pose, variances):
    with contextlib.suppress(MessageError):
        drive.localizer.set_pose(pose, np.diag(variances))


def relocalize(drive):
    drive.localizer.relocalize()


def behave(drive, ids, sigma):
    drive.step(0.5, 0.3)
    drive.report(
        [
            Detection(each.range, each.bearing, each.id, range_sigma=sigma, bearing_sigma=sigma)
            for each in drive.sightings(range(4), ids=ids)
        ]
    )
    drive.scan(SIDES)


ACTIONS = st.one_of(
    st.tuples(st.just(behave), st.booleans(), maybe),
    st.tuples(st.just(odometry), offset, triple, number, number),
    st.tuples(st.just(detect), offset, st.lists(detection, max_size=5), mount),
    st.tuples(st.just(scan), offset, segments, poles, mount),
    st.tuples(st.just(set_pose), triple, triple),
    st.tuples(st.just(relocalize)),
)


def assert_sound(estimate):
    covariance = estimate.covariance
    assert np.isfinite([*estimate.pose, *estimate.map_from_odom, *covariance.flat]).all()
    np.linalg.cholesky(covariance)


def play(actions, **options):
    drive = Drive(WORLD, **options)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for action, *arguments in actions:
            action(drive, *arguments)
            if drive.estimate is not None:
                assert_sound(drive.estimate)


@both_filters
@pytest.mark.parametrize("estimator", ["ekf", "ukf"])
@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=8, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(known=st.booleans(), actions=st.lists(ACTIONS, min_size=6, max_size=16))
def test_any_sequence_leaves_a_sound_estimate(calibrate, estimator, model, known, actions):
    play(actions, known=known, calibrate=calibrate, estimator=estimator, motion_model=model)


@pytest.fixture(scope="module")
def forest():
    places = np.random.default_rng(0).uniform(-300, 300, (100_000, 2)).tolist()
    return LandmarkMap(Landmark(x, y, number) for number, (x, y) in enumerate(places))


@pytest.mark.parametrize("start", ["firm", "vague", "none"])
@pytest.mark.parametrize("ids", [True, False])
def test_the_largest_message_is_dealt_with_in_a_huge_map(forest, start, ids):
    drive = Drive(forest, known=False)
    if start != "none":
        drive.localizer.set_pose((0, 0, 0), np.eye(3) * (1e-4 if start == "firm" else 4))
    drive.report(drive.sightings(np.argsort(np.hypot(*forest.positions.T))[:10_000], ids=ids))
    assert sum(drive.counts.values()) == 10_000
    assert drive.counts["surplus"] == 10_000 - 256
    assert drive.estimate is None or drive.miss < 0.1


def test_a_message_past_the_limit_is_refused_whole():
    drive = Drive()
    drive.report([Detection(1, 0)] * 10_001)
    assert drive.counts == {"too_many_detections": 1}
    assert "10000" in drive.notices[0].text
