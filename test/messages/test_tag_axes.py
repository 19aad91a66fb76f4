"""Each detector's own axes, through its message, and what happens when they are wrong."""

import math

import numpy as np
import pytest
from core.tags import FORWARD, wall_tag
from messages import samples as s
from scipy.spatial.transform import Rotation

from ekf_localization import LandmarkMap
from ekf_localization.messages.detections.batch import Point
from ekf_localization.messages.encoding import clouds

# Columns: the detector's x, y and z, in terms of right, up and out.
ARUCO, ISAAC, ADLINK = np.eye(3), np.diag((-1, 1, -1)), np.array(((0, 1, 0), (0, 0, 1), (1, 0, 0)))
TAGS = [wall_tag(7, 1.2, 0.1, 2.7, 0.2), wall_tag(8, 1.5, -0.8, 2.2, 0.3)]


def watch(type_name, axes, tags=TAGS[:1], in_map=None, tilt=0.0, **settings):
    """From the origin, with no start pose."""
    rig = s.Rig({"set_initial_pose": False, **settings}, LandmarkMap(in_map or tags))
    rig.mount("base_link", "camera", **s.OPTICAL)
    turns = [
        FORWARD.inv()
        * Rotation.from_quat(x.orientation)
        * Rotation.from_euler("x", tilt)
        * Rotation.from_matrix(axes)
        for x in tags
    ]
    seen = [
        (x.id, FORWARD.inv().apply((x.x, x.y, x.z)), turn)
        for x, turn in zip(tags, turns, strict=True)
    ]
    for seconds in np.arange(10, 13, 0.1):
        estimate = rig.drive(seconds)
        if type_name == s.CLOUD:
            points = [
                Point(place, name, orientation=tuple(turn.as_quat())) for name, place, turn in seen
            ]
            rig.send(s.CLOUD, clouds.point_cloud(s.stamp(seconds), "camera", points))
        elif type_name == s.TF:
            (name, place, turn), keys = seen[0], ("x", "y", "z", "roll", "pitch", "yaw")
            values = dict(zip(keys, (*place, *turn.as_euler("xyz")), strict=True))
            rig.transform(s.link(seconds, "camera", f"tag_{name}", **values))
        else:
            points = [(int(name), *place, *turn.as_euler("xyz")) for name, place, turn in seen]
            rig.see(seconds, "camera", points, type_name)
    return rig, estimate


@pytest.mark.parametrize(
    ("type_name", "axes"),
    [
        *(
            (x, ARUCO)
            for x in (
                s.CLOUD,
                s.TF,
                s.ARUCO,
                s.ARUCO_MARKERS,
                s.PAL,
                s.FIDUCIALS,
                s.RTABMAP,
                s.BOXES,
            )
        ),
        (s.ISAAC, ISAAC),
        (s.ADLINK, ADLINK),
    ],
)
def test_each_type_gives_a_pose_from_one_tag(type_name, axes):
    rig, estimate = watch(type_name, axes)
    assert estimate.pose == pytest.approx((0, 0, 0), abs=1e-3) and not rig.warnings


@pytest.mark.parametrize("type_name", [s.VISION, s.CARTOGRAPHER])
def test_a_type_with_no_convention_needs_the_parameter(type_name):
    assert watch(type_name, ADLINK)[1] is None
    _, estimate = watch(type_name, ADLINK, tag_axes="out_right_up")
    assert estimate.pose == pytest.approx((0, 0, 0), abs=1e-3)


@pytest.mark.parametrize(
    ("type_name", "axes", "right"),
    [
        (s.TF, ISAAC, "left_up_in"),
        (s.TF, ADLINK, "out_right_up"),
        (s.ADLINK, ARUCO, "right_up_out"),
    ],
)
def test_wrong_axes_give_no_pose_from_one_tag_and_the_right_ones_are_named(type_name, axes, right):
    rig, estimate = watch(type_name, axes)
    assert estimate is None and f"set tag_axes to {right}." in rig.warnings


def test_with_wrong_axes_positions_go_on_serving():
    rig, estimate = watch(s.PAL, np.diag((-1, -1, 1)), TAGS)
    assert estimate.pose == pytest.approx((0, 0, 0), abs=1e-3) and estimate.status == "tracking"
    (diagnosis,) = rig.localizer.reporter.diagnoses.values()
    assert "set tag_axes to left_down_out. Only positions" in diagnosis
    assert rig.readings[-1].face is None


def test_orientations_that_no_axes_explain():
    rig, estimate = watch(s.PAL, ARUCO, TAGS, tilt=0.7)
    assert estimate.pose == pytest.approx((0, 0, 0), abs=1e-3)
    assert "set tag_axes to none" in rig.warnings


def test_one_tag_that_faces_the_wrong_way_in_the_map_is_named_alone():
    rig, estimate = watch(s.PAL, ARUCO, TAGS, [TAGS[0], wall_tag(8, 1.5, -0.8, 2.2 - math.pi, 0.3)])
    assert estimate.pose == pytest.approx((0, 0, 0), abs=1e-3)
    assert "gives tag 8 another orientation than the map: correct the map" in rig.warnings
    assert [each.face is None for each in rig.readings[-2:]] == [False, True]
