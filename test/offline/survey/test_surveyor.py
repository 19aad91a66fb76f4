"""What the survey makes of each kind of sensor, and of what it should leave out."""

import dataclasses
import math

import numpy as np
import pytest
from pytest import approx

pytest.importorskip("rosbags")

from offline.survey.drives import ROOM, Drive, changed, errors

from ekf_localization import Detection, Landmark, LandmarkMap
from ekf_localization.core.errors import SurveyError
from ekf_localization.core.geometry import between
from ekf_localization.offline.survey.screening import MOVES

RADIO = {"kind": "radio", "max_range": 30, "false_detections": 0}
CORNERS = [(0, 0), (8, 0), (8, 6), (0, 6), (4, 0)]


def anchors(height):
    return LandmarkMap([Landmark(x, y, n, height) for n, (x, y) in enumerate(CORNERS)])


def test_misread_ids_cost_no_landmark_and_the_sigmas_cover_the_errors(tmp_path):
    sensor = {"false_detections": 0.5, "wrong_id_probability": 0.03}
    survey = Drive(tmp_path, sensor=sensor).survey()
    misses = errors(survey.map, ROOM)
    assert misses.max() < 0.06
    assert (misses < 3 * survey.map.sigmas).all() and survey.map.sigmas.max() < 0.06


def test_the_world_does_not_shrink_to_spare_noisy_odometry(tmp_path):
    survey = Drive(tmp_path, odometry={"rate": 10, "jitter": 0.01}, duration=70).survey()
    assert survey.map.positions.std(axis=0) == approx(ROOM.positions.std(axis=0), rel=0.015)


def test_it_learns_the_robots_errors_and_says_when_the_two_scales_differ(tmp_path):
    odometry = {"rate": 10, "turn_error": 0.06, "turn_per_metre": 0.03}
    sensor = {"stamp_error": 0.1, "range_error": 0.1, "latency": 0.0}
    survey = Drive(tmp_path, odometry=odometry, sensor=sensor).survey()
    scale = survey.map.positions.std() / ROOM.positions.std()
    shrunk = [dataclasses.replace(x, x=x.x / scale, y=x.y / scale) for x in survey.map.landmarks]
    assert 1 <= scale + 0.01 < 1.11 and errors(LandmarkMap(shrunk), ROOM).max() < 0.15
    assert survey.scale_gap == approx(0.1, abs=0.02)
    assert "check one long distance with a tape" in next(survey.doubts())


@pytest.mark.parametrize("fault", [{"stamp_error": -0.6}, {"stamp_error": 0.6}, {"yaw_error": 0.5}])
def test_a_wrong_clock_or_a_turned_mount_does_not_bend_the_map(tmp_path, fault):
    assert errors(Drive(tmp_path, sensor=fault).survey().map, ROOM).max() < 0.1


@pytest.mark.parametrize("speed", [0.02, 0.2])
def test_an_id_that_moves_is_left_out_and_listed(tmp_path, speed):
    def with_walker(truth, seconds, detections):
        x, y, _ = between(truth, (4 + 2.5 * math.sin(speed * seconds / 2.5), 3.0, 0.0))
        return [*detections, Detection(math.hypot(x - 0.15, y), math.atan2(y, x - 0.15), 99)]

    drive = Drive(tmp_path, duration=60)
    drive.edit_views(with_walker)
    survey = drive.survey()
    assert survey.left_out == {"99": MOVES} and errors(survey.map, ROOM).max() < 0.06


def test_points_without_ids_are_found_among_more_false_ones(tmp_path):
    drive = Drive(tmp_path, sensor={"ids": False, "field_of_view": 4.2, "false_detections": 8})
    assert errors(drive.survey().map, changed(drive.from_start(), id=None)).max() < 0.06


def test_bearings_alone_place_landmarks(tmp_path):
    drive = Drive(tmp_path, sensor={"field_of_view": 6.2, "false_detections": 0})
    drive.edit_views(lambda _, __, seen: [dataclasses.replace(x, range=None) for x in seen])
    assert errors(drive.survey().map, ROOM).max() < 0.15


@pytest.mark.parametrize("height", [0.2, 3.0])
def test_a_loop_places_radio_anchors_and_finds_their_height(tmp_path, height):
    found = Drive(tmp_path, anchors(height), sensor=RADIO).survey().map
    assert errors(found, anchors(height)).max() < 0.12
    rises = np.array([each.z for each in found.landmarks]) - 0.2
    assert rises**2 == approx((height - 0.2) ** 2, abs=1.0)


def test_a_straight_drive_cannot_place_anchors_and_says_so(tmp_path):
    drive = Drive(tmp_path, anchors(2.0), sensor=RADIO, waypoints=[[7.5, 1.5]], duration=7)
    with pytest.raises(SurveyError, match="drive a loop near it"):
        drive.survey()


def test_a_landmark_that_was_hardly_seen_needs_another_look(tmp_path):
    drive = Drive(tmp_path, sensor={"false_detections": 0})
    drive.edit_views(lambda _, seconds, seen: [x for x in seen if x.id != 7 or 4 < seconds < 6])
    (doubt,) = (each for each in drive.survey().doubts() if "landmark 7" in each)
    assert "needs another look: it has only" in doubt


def test_known_landmarks_hold_the_frame_and_one_that_has_moved_is_reported(tmp_path):
    moved = dataclasses.replace(ROOM.landmarks[4], x=ROOM.landmarks[4].x + 0.4)
    known = LandmarkMap([*(ROOM.landmarks[each] for each in (1, 6, 8, 10)), moved])
    survey = Drive(tmp_path).survey(known)
    assert list(survey.map.landmarks[:5]) == list(known.landmarks)
    misses = errors(survey.map, ROOM, align=False)
    assert np.delete(misses, 4).max() < 0.06
    (doubt,) = (each for each in survey.doubts() if "moved" in each)
    assert doubt.startswith(("landmark 4 has moved by 0.3", "landmark 4 has moved by 0.4"))


def test_known_points_without_ids_are_not_added_again(tmp_path):
    bare = changed(ROOM, id=None)
    survey = Drive(tmp_path, sensor={"ids": False}).survey(LandmarkMap(bare.landmarks[2:]))
    assert errors(survey.map, bare, align=False).max() < 0.06


def test_a_known_map_that_was_never_seen_is_refused(tmp_path):
    elsewhere = LandmarkMap([Landmark(0, 0, 100), Landmark(5, 0, 101)])
    with pytest.raises(SurveyError, match="saw 0 of the known map's landmarks"):
        Drive(tmp_path, duration=10).survey(elsewhere)


def test_a_robot_that_stands_still_maps_what_it_sees(tmp_path):
    drive = Drive(tmp_path, waypoints=[], duration=12, sensor={"false_detections": 0})
    found = drive.survey().map
    seen = [x for x in drive.from_start().landmarks if found.indices_with_id(str(x.id))]
    assert len(seen) >= 3 and errors(found, LandmarkMap(seen), align=False).max() < 0.15
