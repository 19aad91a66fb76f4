"""Grids from the map topic."""

import math

import numpy as np
import pytest
from messages import samples as s
from pytest import approx
from support.grids import GRID, grid_fields, room_cells, write_room
from support.scene import scan_from

from ekf_localization.core.errors import MapError
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.maps.occupancy_grid import FREE, OCCUPIED, UNKNOWN
from ekf_localization.files.map_file import read_map
from ekf_localization.messages.encoding import outgoing
from ekf_localization.messages.grids.grid_message import grid_of


def grid(*cells, **changes):
    return s.message(GRID, grid_fields(*cells, **changes))


def started(values=None, **changes):
    rig = s.Rig(values, LandmarkMap())
    rig.pipeline.grids.expect("/map")
    rig.drive(100)
    rig.pipeline.grids.take(grid(**changes))
    return rig, rig.pipeline.grids, rig.localizer.landmark_map


def place(rig, x):
    fields = {"header": s.header(0, "map"), "pose": {"pose": s.pose(x)}}
    rig.pipeline.on_initial_pose(s.message("geometry_msgs/msg/PoseWithCovarianceStamped", fields))


def test_values_mean_what_they_do_to_map_saver():
    values = np.array([[-128, -1, 0, 25, 26, 64, 65, 100, 101]], dtype=np.int8)
    meanings = [UNKNOWN, UNKNOWN, FREE, FREE, UNKNOWN, UNKNOWN, OCCUPIED, OCCUPIED, UNKNOWN]
    assert grid_of(grid(values)).grid.cells.tolist() == [meanings]


@pytest.mark.parametrize(("yaw", "applies"), [(0.0, False), (0.3, False), (0.3, True)])
def test_the_topic_gives_the_map_that_the_file_does(tmp_path, yaw, applies):
    rig, _, from_topic = started({"apply_origin_yaw": applies}, yaw=yaw)
    from_file, notes = read_map(write_room(tmp_path, yaw), apply_origin_yaw=applies)
    assert from_topic.walls == from_file.walls
    assert (from_topic.extent == approx((6, 4), abs=0.2)) == (not applies)
    for said in rig.warnings, "".join(notes):
        assert ("yaw of 0.3 rad is ignored" in said) == (yaw > 0 and not applies)


def test_the_first_map_keeps_the_start_pose_and_names_the_frame():
    rig, grids, _ = started(frame="floor1")
    assert rig.drive(100.1).status == "tracking"
    assert rig.pipeline.frames.world == "floor1" and not grids.is_waiting


def test_another_map_loses_the_pose_and_the_same_one_does_not():
    rig, grids, first = started()
    grids.take(grid(stamp=7))
    assert rig.localizer.landmark_map is first and rig.drive(100.1).status == "tracking"
    grids.take(grid(shift=10))
    assert rig.localizer.landmark_map is not first and rig.drive(100.2).status == "lost"


def test_what_was_learnt_comes_along_to_the_next_floor():
    def distance_error():
        return next(x for x in rig.localizer.learnt if x.name == "calibration.distance_error")

    rig, grids, _ = started()
    for tick in range(1, 40):
        rig.drive(100 + tick / 10, 0.055 * tick)
        fields = outgoing.laser_scan(
            s.stamp(100 + tick / 10), "base_link", scan_from((0, (0.05 * tick, 0, 0)))
        )
        rig.pipeline.on_scan(s.message("sensor_msgs/msg/LaserScan", fields))
    learnt = distance_error()
    grids.take(grid(shift=10))
    place(rig, 10.0)
    assert learnt.value > 0.01 and distance_error().value == approx(learnt.value)


def test_first_map_only():
    rig, grids, first = started({"first_map_only": True})
    grids.take(grid(shift=10))
    assert rig.localizer.landmark_map is first and rig.drive(100.1).status == "tracking"


def test_a_pose_given_while_the_map_is_prepared_is_for_that_map():
    rig, grids, _ = started()
    grids.admit(grid(shift=10))
    place(rig, 10.0)
    rig.see(100, "base_link", s.seen_from())
    rig.drive(100.1, 0.1)
    grids.adopt(grids.pending, grids.prepare(grids.pending))
    estimate = rig.drive(100.2, 0.2)
    assert estimate.status == "tracking" and estimate.pose == approx((10.2, 0, 0))
    assert not rig.readings


def test_a_map_that_is_overtaken_is_not_adopted():
    rig, grids, first = started()
    grids.admit(grid(shift=10))
    overtaken = grids.pending
    grids.admit(grid())
    grids.adopt(overtaken, grids.prepare(overtaken))
    assert rig.localizer.landmark_map is first and not grids.is_waiting


def test_a_map_that_cannot_be_prepared_is_not_tried_twice():
    rig, grids, first = started()
    grids.admit(grid(shift=10))
    grids.adopt(grids.pending, MapError("/map: it shows nothing"))
    grids.admit(grid(shift=10))
    assert rig.localizer.landmark_map is first and not grids.is_waiting
    assert rig.warnings.count("it shows nothing; the old map stays") == 2
    assert rig.drive(100.1).status == "tracking"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"width": 120}, "120 x 81, but its data has 9,801 cells"),
        ({"width": 0}, "must have 1 to"),
        ({"width": 2**32 - 1, "height": 2**32 - 1}, "80,000,000 cells"),
        ({"resolution": 0.0}, "resolution must be from"),
        ({"resolution": math.nan}, "resolution must be from"),
        ({"shift": math.nan}, "origin"),
        ({"shift": 1e30}, "origin"),
        ({"yaw": math.nan}, "not a rotation"),
        ({"cells": np.full_like(room_cells(), -1)}, "no occupied cell"),
    ],
)
def test_a_bad_grid_is_refused_at_once_and_the_map_stays(changes, cause):
    rig, grids, first = started()
    grids.admit(grid(**changes))
    assert cause in rig.warnings and rig.counts == {"map_refused": 1}
    assert rig.localizer.landmark_map is first and not grids.is_waiting
