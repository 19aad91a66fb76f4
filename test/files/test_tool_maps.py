"""Other tools' maps. Most give tag 7 on a wall at (4, 1, 0.5), upright and facing -x."""

import json

import numpy as np
import pytest

from ekf_localization.core.errors import MapError
from ekf_localization.core.rotation import rotate
from ekf_localization.files.map_file import read_map

ARUCO = """%YAML:1.0
---
aruco_bc_nmarkers: 1
aruco_bc_mInfoType: 1
aruco_bc_markers:
   - { id:7, corners:[ [ 4., 1.1, 6.0e-01 ], [ 4., 0.9, 0.6 ],
       [ 4., 0.9, 0.4 ], [ 4., 1.1, 0.4 ] ] }
"""
WPILIB = {
    "translation": {"x": 4, "y": 1, "z": 0.5},
    "rotation": {"quaternion": {"W": 0, "X": 0, "Y": 0, "Z": 1}},
}
BUNDLE = "{layout: [{id: 7, size: 0.1, x: 4, y: 1, z: 0.5, qx: 1, qy: -1, qz: -1}]}"


def pose(place, turn, keys=("position", "rotation")):
    return {
        key: dict(zip("xyz", each, strict=True))
        for key, each in zip(keys, (place, turn), strict=True)
    }


def tagslam(**body):
    """The body is turned a quarter to the right."""
    hall = {"is_static": True, "pose": pose((1, 3, 0), (0, 0, -1.5708)), **body}
    cart = {"is_static": False, "tags": [{"id": 30, "pose": pose((0, 0, 0), (0, 0, 0))}]}
    return json.dumps({"bodies": [{"hall": hall}, {"cart": cart}]})


def read(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return read_map(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.yaml", "tags: [{id: 7, x: 4, y: 1, z: 0.5, orientation: [0.5, -0.5, -0.5, 0.5]}]"),
        ("m.yaml", "tags: [{id: 7, x: 4, y: 1, z: 0.5, facing: 3.1416}]"),
        ("m.csv", "id,x,y,z,facing\n7,4,1,0.5,180 deg"),
        ("m.json", json.dumps({"tags": [{"ID": 7, "pose": WPILIB}], "field": {}}, indent="\t")),
        ("map.txt", "7 4 1 0.5 90 0 -90 0.001 12 8 9\n"),
        (
            "map.txt",
            "  # id length x y z rot_z rot_y rot_x\n\n7\t0.2 4 1 .5 -1.5708 0 1.5708# door",
        ),
        (
            "poses.yaml",
            tagslam(tags=[{"id": 7, "pose": pose((2, 3, 0.5), (1.5708, 0, 0))}, {"id": 8}]),
        ),
        (
            "old.yaml",
            tagslam(tags=[{"id": 7, **pose((2, 3, 0.5), (1.5708, 0, 0), ("center", "rotvec"))}]),
        ),
        ("tags.yaml", f"standalone_tags: [{{id: 3}}]\ntag_bundles: [{BUNDLE}]"),
        ("map.yml", ARUCO),
        ("p.yaml", "/**: {ros__parameters: {Marker/Priors: '7 4 1 0.5 1.5708 0 -1.5708|'}}"),
        ("p.yaml", "Marker/Priors: '\"7 4 1 0.5 0.5 -0.5 -0.5 0.5\"'"),
        ("rtabmap.ini", "[Core]\nMarker\\Priors = 7 0 0 -1 4 -1 0 0 1 0 1 0 0.5\n"),
    ],
)
def test_a_wall_tag(tmp_path, name, text):
    (tag,) = read(tmp_path, name, text)[0].landmarks
    assert (tag.id, tag.x, tag.y, tag.z) == pytest.approx(("7", 4, 1, 0.5), abs=1e-4)
    axes = [rotate(tag.orientation, each) for each in np.eye(3)]
    assert np.allclose(axes, [(0, -1, 0), (0, 0, 1), (-1, 0, 0)], atol=1e-4)


@pytest.mark.parametrize(
    ("kind", "places"),
    [
        ("board", [(1, 3), (1, 2.7), (1.3, 3), (1.3, 2.7)]),
        ("staggered_board", [(1, 3), (0.7, 2.7)]),
    ],
)
def test_a_tagslam_board_is_laid_out(tmp_path, kind, places):
    board = {
        "tag_start_id": 4,
        "tag_size": 0.2,
        "tag_spacing": 0.5,
        "tag_rows": 2,
        "tag_columns": 2,
    }
    found, _ = read(tmp_path, "m.yaml", tagslam(**{kind: board}))
    assert np.allclose(found.positions, places, atol=1e-4) and found.landmarks[1].id == "5"


def test_clovers_columns_may_be_left_off(tmp_path):
    found, (note,) = read(tmp_path, "m.txt", "3 0.2 1 2\n4 0.2 3 4 0.5\n")
    assert [(x.x, x.y, x.z) for x in found.landmarks] == [(1, 2, 0), (3, 4, 0.5)]
    assert "read as Clover's" in note


def test_anchors_are_found_by_the_number_that_their_driver_gives(tmp_path):
    text = "world_frame_id: hall\nanchors: [{network_id: 0x6a10, position: {x: 1, y: 2, z: 3}}]"
    found, notes = read(tmp_path, "m.yaml", text)
    assert (found.landmarks[0].id, found.frame_id, notes) == ("0x6a10", "hall", [])
    assert found.indices_with_id("27152") == found.indices_with_id("0x6A10") == [0]


CONES = "car_start,0,0,0.1,0,0,0\nblue,3,1.5,0,0,0,0\nmidpoint,3,0,0,0,0,0\nyellow,3,-2,0,0,0,0\n"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.csv", f"tag,x,y,direction,x_variance,y_variance,xy_covariance\n{CONES}"),
        ("m.csv", CONES),
        (
            "m.yaml",
            "{cones_left: [[3, 1.5]], cones_orange: , cones_right: [[3, -2]], tk_device: [[0, 2]]}",
        ),
    ],
)
def test_a_track_gives_its_cones_alone(tmp_path, name, text):
    found, notes = read(tmp_path, name, text)
    cones = [(each.id, each.type, each.x, each.y) for each in found.landmarks]
    assert (cones, notes) == ([(None, "blue", 3, 1.5), (None, "yellow", 3, -2)], [])


def test_a_native_map_wins_over_another_tools_key(tmp_path):
    found, (note,) = read(tmp_path, "m.yaml", "anchors: [{x: 5, y: 5}]\nlandmarks: [[1, 2]]")
    assert found.positions.tolist() == [[1, 2]] and "'anchors' is ignored" in note


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"tag_bundles: [{BUNDLE}, {BUNDLE}]", "a second bundle"),
        ("standalone_tags: [{id: 3}]\ntag_bundles: []", "no tag bundle"),
        ("tag_bundles: [{layout: [{id: 1, qw: 0}]}]", "not a rotation"),
        ("tag_bundles: [{layout: [{id: 1}, {id: 1}]}]", "duplicate id '1'"),
        (ARUCO.replace("Type: 1", "Type: 0"), "in pixels"),
        (ARUCO.replace("0.9", "1.1"), "do not span a square"),
        (tagslam(), "no landmark that has a fixed place"),
        ("Marker/Priors: 1 2 3", "must be `id x y z`"),
        ("{a: {Marker/Priors: 1 2 3 4}, b: {Marker/Priors: 1 2 3 4}}", "a second map"),
        ("1 4.5 2 0", "4.5 is no marker's size"),
        ("# id x y z\n1 0.5 2 0", "not Clover's"),
        ("1 0.2 2 0\n2 0.2 1", "line 2: has 3 values"),
        ("1\t0.2\t\t2\t0", "a cell is empty"),
        ("1,0.2,2,0", "save the file as .csv"),
        ("1 0,2 2 0", "decimal point"),
        ("1 0 0 0 0 0 0 0 1\n2 0 0 0 0", "line 2: has 5 values"),
        ("1 0 0 0 0 0 0 0 0.5", "must be a whole number"),
        ("tags: [{ID: 1, pose: {x: 1, y: 2}}]", "translation is missing"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, text, cause):
    with pytest.raises(MapError, match=rf"m\.txt.*{cause}"):
        read(tmp_path, "m.txt", text)


@pytest.mark.parametrize(
    ("thirds", "is_doubted"),
    [
        ((0, 3.14), True),
        ((1.5708, 0), True),
        ((-2.1, 0.4), True),
        ((90, 180), True),
        ((0.4, 2.5), False),
        ((0, 0), False),
        ((1.57, 1.2), False),
    ],
)
def test_a_height_that_looks_like_a_heading_loads_with_a_warning(tmp_path, thirds, is_doubted):
    text = "tags: {{3: [0, 0, {}], 4: {{position: [2, 0, {}]}}}}".format(*thirds)
    found, notes = read(tmp_path, "m.yaml", text)
    assert tuple(each.z for each in found.landmarks) == thirds
    assert ["look like headings" in each for each in notes] == [True] * is_doubted


@pytest.mark.parametrize(
    ("name", "text", "note"),
    [
        ("m.yaml", "tags: [{x: 0, y: 0, orientation: [0, 0, 1.57]}]", "not a unit quaternion"),
        ("m.yaml", "tags: [{x: 0, y: 0, facing: 90}]", "`90 deg`"),
        ("m.txt", "1 0 0 0 0 0 0 0 1\n2 2 0 2 0 -90 0 0 1", "z must be up"),
        ("m.csv", "ID,X,Y,Z,Rotation\n1,590.12,9.5,53.25,120", "inches"),
    ],
)
def test_doubts(tmp_path, name, text, note):
    assert note in read(tmp_path, name, text)[1][0]
