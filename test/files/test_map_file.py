import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ekf_localization.core.errors import MapError
from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap, Wall
from ekf_localization.files.map_file import load_map, read_map, write_map

TWO = (Landmark(0.001, 2.8, "010"), Landmark(3.0, -4.0, "no"))
LISTS = "{id: [010, no], x: [1e-3, 3], y: [+2.8, -4]}"


def read(tmp_path, text, suffix="yaml"):
    (tmp_path / f"m.{suffix}").write_text(text, encoding="utf-8")
    return read_map(tmp_path / f"m.{suffix}")


@pytest.mark.parametrize(
    "text",
    [
        "landmarks: [{id: 010, x: 1e-3, y: +2.8}, {id: no, x: '3', y: \"-4\"}]",
        "Markers: [{ID: 010, X: .001, Y: 2.8}, {Id: no, Position: [3, -4]}]",
        "tags: {010: {x: .001, y: 2.8}, no: [3, -4]}",
        "tags: {dock: {id: 010, x: .001, y: 2.8}, no: {position: {x: 3, y: -4}}}",
        "[{tag_id: 010, x: .001, y: 2.8}, {name: no, x: 3, y: -4}]",
        f"landmarks: {LISTS}",
        f"r1: {{node: {{ros__parameters: {{landmarks: {LISTS}}}}}}}",
        "/**: {ros__parameters: {tags.ids: [010, no], tags.x: [.001, 3], tags.y: [2.8, -4]}}",
    ],
)
def test_yaml_layouts(tmp_path, text):
    found, notes = read(tmp_path, text)
    assert (found.landmarks, notes) == (TWO, [])


@pytest.mark.parametrize(
    "text",
    [
        "id,x,y\n010,1e-3,+2.8\nno,3,-4",
        'sep=;\n"Y (m)";X [m];ID;\n2,8;0,001;010;\n;;;\n-4;3;no;\n',
        "# id\tx\ty\n010\t.001\t2.8\n# a remark\nno\t3\t-4",
        "# x and y in metres\nid  x  y\n010  .001  2.8\nno   3     -4",
    ],
)
def test_csv_layouts(tmp_path, text):
    found, notes = read(tmp_path, text, "csv")
    assert (found.landmarks, notes) == (TWO, [])


def test_too_many_rows(tmp_path):
    with pytest.raises(MapError, match="limit of 1,000,000 rows"):
        read(tmp_path, "x,y\n" + "1,2\n" * 1_000_001, "csv")


def test_bare_pairs_and_heights(tmp_path):
    found, _ = read(tmp_path, "landmarks: [[1, 2], {position: [3, 4, 5]}]")
    assert found.landmarks == (Landmark(1, 2), Landmark(3, 4, z=5))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tags:\n- {id: 7, x: 0, y: 0}\n- {id: '7', x: 1, y: 0}", "3: duplicate id '7'.* line 2"),
        ("tags:\n- {x: 0, X: 1, y: 0}", "2: duplicate key"),
        ("tags:\n- {x: .nan, y: 0}", "2: x must be finite"),
        ("tags:\n- {x: 1e9, y: 0}", "2: x is 1e.09, beyond"),
        ("tags:\n- {x: 1,5, y: 0}", "2: stray '5'"),
        ("tags:\n- {x: 1}", "2: y is missing"),
        ("tags:\n- {x: 1, y: }", "2: y must be a number"),
        ("tags:\n- {x: 1, y: 1, sigma: -1}", "2: sigma must not be negative"),
        ("tags:\n- {x: 1, y: 1, position: [2, 2]}", "2: give either"),
        ("tags:\n- [7, 1, 2]", "2: three bare numbers"),
        ("tags:\n  1: {id: 2, x: 0, y: 0}", "2: id '2' stands under the key '1'"),
        ("tags:\n  id: [1, 2]\n  x: [0]\n  y: [0]", "2: 'id' has 2 values but 'x' has 1"),
        ("tags:\n  x: [0, 1]\n  yy: [0, 1]", "1: parallel lists need both"),
        ("walls:\n- {from: [1, 1], to: [1, 1]}", "2: this wall ends where it starts"),
        ("walls:\n- {from: [1, 1]}", "2: to is missing"),
        ("version: 2\nfeatures: []", "1: version 2 is newer"),
        ("walls: [{from: [0, 0], to: [1, 0], side: up}]", "1: side must be left, right or both"),
        ("beacon_ax: 1", "1: found no `landmarks`"),
        ("", "1: the file is empty"),
    ],
)
def test_yaml_refusals_give_place_cause_and_example(tmp_path, text, message):
    with pytest.raises(MapError, match=rf"m\.yaml, line {message}.*a map looks like"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("7,1,2", "1: found no header"),
        ("id,x (cm),y (cm)\n7,1,2", "1: found no header"),
        ("x,y,X\n1,2,3", "1: two columns"),
        ("id,x,y\n7,1,5,2,5", "2: has 5 values"),
        ('id,x,y\n7,"1,500",2', "2: x must be a number with a decimal point"),
        ("id,x,y\n7,1,2\nTotal,1,2", "3: 'Total' looks like a summary row"),
        ("id,x,y\n\n7,1", "3: has 2 values"),
        ('id,x,y\n"7,1,2\n8,1,2', "2: not valid CSV"),
    ],
)
def test_csv_refusals(tmp_path, text, message):
    with pytest.raises(MapError, match=rf"m\.csv, line {message}.*`id,x,y`"):
        read(tmp_path, text, "csv")


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("tags:\n- {x: 0, y: 0, sigam: 1}", "line 2: 'sigam' is ignored; did you mean sigma?"),
        ("tags: [[0, 0]]\nwals: []", "line 2: 'wals' is ignored; did you mean walls?"),
        ("tags: [[0, 0], [150, 0]]", "centimetres"),
        ("walls: [{from: [0, 0], to: [800, 0]}]", "centimetres"),
        ("tags: [[45.0001, 7.0001], [45.0002, 7.0001]]", "degrees"),
        ("tags: [[1, 1], [1, 1]]", "same x and y"),
        ("tags: [{id: 7.0, x: 0, y: 0}]", "matches no integer"),
    ],
)
def test_notes(tmp_path, text, note):
    (found,) = read(tmp_path, text)[1]
    assert note in found


def test_written_maps_read_back(tmp_path):
    ids = ["7", "7", "010", "no", "null", "a: b, {c}", "é\n#", None]
    landmarks = [Landmark(n / 3, 1e-7, name, 0.0, 0.1, "on", 1e-5) for n, name in enumerate(ids)]
    walls = [Wall((0.0, 1 / 3), (2.0, 2.0), "~")]
    write_map(tmp_path / "m.yaml", LandmarkMap(landmarks, walls=walls, frame_id="r1/map"))
    found = load_map(tmp_path / "m.yaml")
    assert (list(found.landmarks), list(found.walls)) == (landmarks, walls)
    assert found.frame_id == "r1/map"


WORDS = st.sampled_from(
    [
        "tags",
        "walls",
        "x",
        "y",
        "id",
        "position",
        "from",
        "to",
        "ros__parameters",
        "tags.x",
        "1",
        "",
    ]
)
DOCUMENTS = st.recursive(
    WORDS.map(repr),
    lambda inner: (
        st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]")
        | st.dictionaries(WORDS, inner, max_size=3).map(
            lambda entries: "{" + ", ".join(f"{k!r}: {v}" for k, v in entries.items()) + "}"
        )
    ),
)


@settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(DOCUMENTS, st.sampled_from(["{}", "tags: {}", "walls: [{}]", "ros__parameters: {}"]))
def test_any_shape_gives_a_map_or_a_one_line_error(tmp_path, document, frame):
    try:
        found, _ = read(tmp_path, frame.format(document))
    except MapError as error:
        assert "m.yaml" in str(error) and "\n" not in str(error)
    else:
        assert found.landmarks or found.walls


@pytest.mark.parametrize(("number", "count"), [("01", 9), ("04", 1), ("05", 28), ("09", 10)])
def test_public_maps_that_are_unambiguous(datasets, number, count):
    found, notes = read_map(next(datasets.glob(f"maps/{number}_*")))
    assert len(found.landmarks) == count
    assert any("centimetres" in note for note in notes) == (number == "05")


@pytest.mark.parametrize("number", ["02", "03", "06", "07", "10", "11"])
def test_public_maps_that_are_refused(datasets, number):
    with pytest.raises(MapError, match=r"yaml, line \d+: .*a map looks like"):
        load_map(next(datasets.glob(f"maps/{number}_*")))
