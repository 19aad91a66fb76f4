import math
import subprocess
import sys
from dataclasses import astuple
from types import SimpleNamespace

import numpy as np
import pytest
from messages import samples as s

from ekf_localization.core.errors import SettingsError
from ekf_localization.core.measurement.detection import MAX_DETECTIONS
from ekf_localization.messages.adapters.registry import ADAPTERS, supported_type

POLAR = [("range", "f4"), ("bearing", "f4"), ("id", "i4")]
OF_POINTS = [each for each in ADAPTERS if each != s.RANGE]


@pytest.fixture
def rig():
    rig = s.Rig()
    rig.drive(10)
    return rig


@pytest.mark.parametrize("type_name", OF_POINTS)
def test_every_type_gives_the_point_from_its_mount_and_keeps_id_zero(rig, type_name):
    rig.mount("base_link", "sensor", x=0.5, z=0.3, yaw=math.pi / 2)
    rig.see(10, "sensor", [(0, 1.0, -1.5, 0.7)], type_name)
    assert rig.points == pytest.approx(np.array([[2, 1]]), abs=1e-6)
    assert rig.readings[0].id == (None if type_name in (s.POSES, s.MARKERS) else "0")
    assert rig.counts == {"accepted": 1}


@pytest.mark.parametrize("type_name", OF_POINTS)
def test_an_empty_message_is_no_fault(rig, type_name):
    rig.send(type_name, {})
    assert not rig.counts and not rig.notices


@pytest.mark.parametrize("type_name", OF_POINTS)
def test_too_many_detections_are_refused(rig, type_name, monkeypatch):
    monkeypatch.setattr("ekf_localization.messages.detections.batch.MAX_DETECTIONS", 3)
    rig.see(10, "base_link", s.seen_from(), type_name)
    assert rig.counts == {"too_many_detections": 1} and "the limit is 3" in rig.warnings


def test_a_cloud_at_the_limit_is_taken_and_one_past_it_is_not(rig):
    for count in (MAX_DETECTIONS, MAX_DETECTIONS + 1):
        rig.send(s.CLOUD, s.cloud(10, "base_link", POLAR, [(1, 0, 99)] * count))
    assert rig.counts == {"unknown_id": MAX_DETECTIONS, "too_many_detections": 1}


def test_an_unsupported_type_is_told_the_supported_ones():
    assert supported_type("sensor_msgs/PointCloud2") == s.CLOUD
    with pytest.raises(SettingsError) as refusal:
        supported_type("std_msgs/msg/String")
    assert all(name in str(refusal.value) for name in ADAPTERS)


def test_an_adapter_is_imported_only_when_needed():
    code = "import sys, ekf_localization.messages.pipeline; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert [each.rpartition(".")[2] for each in modules if ".adapters." in each] == ["registry"]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("id_type", ["i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"])
def test_cloud_fields_are_found_by_name_in_any_order_type_and_endianness(rig, order, id_type):
    names, kinds = ("ID", "intensity", "bearing", "range"), (id_type, "u1", "f8", "u2")
    layout = [(name, order + kind) for name, kind in zip(names, kinds, strict=True)]
    rig.send(s.CLOUD, s.cloud(10, "base_link", layout, [(3, 9, 0.5, 2)], is_bigendian=order == ">"))
    assert [(each.range, each.bearing, each.id) for each in rig.readings] == [(2, 0.5, "3")]


def test_cloud_rows_may_be_padded(rig):
    rows = [(1, 0, 0), (7, 7, 7), (2, 0, 1)]
    rig.send(s.CLOUD, s.cloud(10, "base_link", POLAR, rows, width=1, height=2, row_step=24))
    assert [each.range for each in rig.readings] == [1, 2]


@pytest.mark.parametrize(
    ("kind", "value"), [("i4", -1), ("u4", 2**32 - 1), ("f4", math.nan), ("f4", 1.5)]
)
def test_ways_to_say_that_an_id_is_unknown(rig, kind, value):
    rig.send(s.CLOUD, s.cloud(10, "base_link", [*POLAR[:2], ("id", kind)], [(2, 0, value)]))
    assert [each.id for each in rig.readings] == [None]


def test_a_clouds_sigmas_are_used_and_zero_means_unknown():
    rig = s.Rig({"bearing_sigma": 0.07, "calibrate": False})
    rig.drive(10)
    layout = [*POLAR, ("range_sigma", "f8"), ("bearing_sigma", "f8")]
    rig.send(s.CLOUD, s.cloud(10, "base_link", layout, [(2.2, 0.46, 0, 0.5, 0)]))
    assert astuple(rig.readings[0])[2:4] == pytest.approx((0.25, 0.07**2))


def field(name, offset, datatype=7):
    return {"name": name, "offset": offset, "datatype": datatype, "count": 1}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"data": b"short"}, "5 bytes of data and needs 24"),
        ({"point_step": 0}, "past point_step"),
        ({"point_step": 2**32 - 1}, "bytes of data"),
        ({"fields": [field("range", 10), field("bearing", 0)]}, "past point_step"),
        ({"fields": [field("range", 2**32 - 8)], "point_step": 2**32 - 1}, "bytes of data"),
        ({"fields": [field("range", 0, 99)]}, "unknown datatype 99"),
        ({"fields": [field("range", 0), field("Range", 4)]}, "two fields named range"),
        ({"fields": [field("intensity", 0)]}, "it has intensity"),
        ({"fields": []}, "it has none"),
        ({"height": 2, "width": 1, "row_step": 4}, "row_step 4 is too small"),
    ],
)
def test_a_malformed_cloud_is_dropped_with_its_cause(rig, changes, cause):
    rig.send(s.CLOUD, s.cloud(10, "base_link", POLAR, [(1, 0, 0)] * 2, **changes))
    assert rig.counts == {"malformed_message": 1} and cause in rig.warnings


def test_aruco_boards_are_named_and_unequal_lists_are_refused(rig):
    head = {"header": s.header(10, "base_link")}
    rig.send(s.ARUCO, head | {"boards": [{"board_name": "dock", "pose": s.pose(1, 2)}]})
    rig.send(s.ARUCO_MARKERS, head | {"marker_ids": [1, 2], "poses": [s.pose(1)]})
    assert [each.id for each in rig.readings] == ["dock"]
    assert "2 marker_ids for 1 poses" in rig.warnings


def test_mrpts_own_mount_is_applied_in_place_of_its_frames(rig):
    rig.mount("base_link", "laser", x=0.5)
    fields = s.detections(s.MRPT, 10, "laser", [(0, 1.5, 1, 0)])
    rig.send(s.MRPT, fields | {"sensor_pose_on_robot": s.pose(0.5)})
    rig.send(s.MRPT, fields | {"sensor_pose_on_robot": s.pose()})
    assert rig.points == pytest.approx(np.array([[2, 1], [2, 1]]))


def test_mrpts_pitch_is_positive_downwards(rig):
    rig.mount("base_link", "laser", pitch=-0.3)
    seen = {"range": 2.0, "yaw": 0.0, "pitch": 0.3, "id": 0}
    rig.send(s.MRPT, {"header": s.header(10, "laser"), "sensed_data": [seen]})
    assert rig.points == pytest.approx(np.array([[2, 0]]))


def test_older_releases_of_cartographer_and_vision_msgs(rig):
    new = s.message(s.CARTOGRAPHER, s.detections(s.CARTOGRAPHER, 10, "base_link", [(0, 2, 1, 0)]))
    old = SimpleNamespace(header=new.header, landmark=new.landmarks)
    rig.pipeline.on_detections(old, s.CARTOGRAPHER)
    place = new.landmarks[0].tracking_from_landmark_transform
    result = SimpleNamespace(id=0, score=1.0, pose=SimpleNamespace(pose=place, covariance=[0] * 36))
    box = SimpleNamespace(center=place)
    detection = SimpleNamespace(header=new.header, results=[result], bbox=box)
    rig.pipeline.on_detections(SimpleNamespace(header=new.header, detections=[detection]), s.VISION)
    assert rig.counts == {"accepted": 2} and [each.id for each in rig.readings] == ["0", "0"]
    rig.pipeline.on_detections(SimpleNamespace(header=new.header), s.VISION)
    assert rig.counts["malformed_message"] == 1


def test_vision_msgs_best_result_gives_id_place_and_noise():
    rig = s.Rig({"calibrate": False})
    rig.drive(10)
    covariance = np.diag([0.04, 0.09, 0, 0, 0, 0])
    results = [
        {"hypothesis": {"class_id": "3", "score": 0.1}, "pose": {"pose": s.pose(9)}},
        {
            "hypothesis": {"class_id": "1", "score": 0.8},
            "pose": {"pose": s.pose(0, 2), "covariance": covariance},
        },
    ]
    rig.send(s.VISION, {"detections": [{"header": s.header(10, "base_link"), "results": results}]})
    assert astuple(rig.readings[0])[:5] == pytest.approx((2, math.pi / 2, 0.09, 0.01, "1"))


def test_markers_skip_deletions_labels_and_rays_and_unfold_lists():
    rig = s.Rig({"use_marker_ids": True})
    rig.drive(10)
    ends = [s.xyz((0, 0, 0)), s.xyz((1, 0, 0))]
    markers = [
        {"type": 3, "action": 2, "pose": s.pose(5)},
        {"type": 3, "action": 3},
        {"type": 9, "pose": s.pose(5)},
        {"type": 0, "points": ends},
        {"type": 3, "id": 1, "pose": s.pose(3, -2)},
        {"type": 7, "pose": s.pose(2, yaw=math.pi / 2), "points": ends[1:]},
    ]
    rig.send(s.MARKERS, {"markers": [{"header": s.header(10, "base_link"), **m} for m in markers]})
    assert rig.points == pytest.approx(np.array([[3, -2], [2, 1]]))
    assert [each.id for each in rig.readings] == ["1", None] and not rig.warnings


def stamped_apart(type_name, points, nanoseconds):
    fields = s.detections(type_name, 10, "base_link", points)
    (items,) = (each for each in fields.values() if isinstance(each, list))
    for place, item in enumerate(items):
        item["header"] = s.header(10 + place * nanoseconds / 1e9, "base_link")
    return fields


@pytest.mark.parametrize("type_name", [s.MARKERS, s.VISION, s.PAL, s.RTABMAP, s.BOXES])
@pytest.mark.parametrize(("nanoseconds", "sizes"), [(40_000, [4]), (30_000_000, [1, 1, 1, 1])])
def test_items_stamped_microseconds_apart_are_one_view(rig, type_name, nanoseconds, sizes):
    views = []
    rig.localizer.reporter.view_listeners.append(lambda report: views.append(report.view))
    rig.send(type_name, stamped_apart(type_name, s.seen_from(), nanoseconds))
    rig.drive(10.2)
    assert [len(each.readings) for each in views] == sizes and views[0].stamp == s.stamp(10)


def test_items_stamped_apart_do_not_slip_past_the_limit_of_a_view(rig):
    rig.send(s.MARKERS, stamped_apart(s.MARKERS, [(0, 9, 9, 0)] * 300, 100_000))
    assert rig.counts["surplus"] == 300 - 256


@pytest.mark.parametrize("anchor", ["1", "anchor_1", "/uwb/anchor1", "uwb_anchor_01", "0x1"])
def test_a_range_names_its_anchor_by_its_frame(rig, anchor):
    rig.send(s.RANGE, s.radio_range(10, anchor, math.hypot(3, 2)))
    assert rig.counts == {"accepted": 1} and rig.mounts == [(0, 0, 0)]


def test_a_radio_is_placed_by_its_parameters():
    rig = s.Rig({"sensor_frame_id": "uwb"})
    rig.drive(10)
    rig.mount("base_link", "uwb", x=-1, z=0.4)
    rig.send(s.RANGE, s.radio_range(10, "anchor_1", math.hypot(4, 2)))
    assert rig.mounts == [(-1, 0, 0)] and rig.readings[0].height == 0.4


@pytest.mark.parametrize("distance", [0.05, 31.0, math.inf, -math.inf])
def test_a_range_out_of_its_limits_is_no_detection(rig, distance):
    rig.send(s.RANGE, s.radio_range(10, "anchor_1", distance, min_range=0.1, max_range=30.0))
    assert not rig.counts and not rig.notices


def test_boxes_in_an_image_are_no_detections(rig):
    box = {"results": [{"hypothesis": {"class_id": "1"}}]}
    rig.send(s.BOXES, {"header": s.header(10, "base_link"), "detections": [box]})
    assert not rig.counts


def test_adlinks_poses_are_not_taken_from_tf_as_well():
    rig = s.Rig({"landmark_type": s.ADLINK})
    rig.drive(10)
    rig.see(10, "base_link", [(0, 2, 1, 0)], s.ADLINK)
    rig.see(10, "base_link", [], s.ADLINK)
    rig.transform(s.link(10, "base_link", "tag36h11:0", x=2, y=1))
    assert rig.counts == {"accepted": 1}
