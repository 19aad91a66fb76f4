import base64
import gzip
import io
import json
import re

import pytest
from PIL import Image
from support import svg

from ekf_localization.cli.main import main
from ekf_localization.files.map_file import load_map
from ekf_localization.offline.drawing.figure import BLUE, RED


@pytest.fixture
def path(tmp_path):
    (tmp_path / "m.yaml").write_text('tags: [{id: "a\\e[2J", x: 0, y: 1}, {x: 300, y: 2}]')
    return tmp_path / "m.yaml"


def test_summarises_warns_and_draws(path, capsys):
    assert main(["map", "check", str(path), "--draw", str(path.with_suffix(".svg"))]) == 0
    out, err = capsys.readouterr()
    assert "2 (1 with an id)" in out and "0.000 to 300.000 m" in out and "a\\x1b[2J" in out
    assert "centimetres" in err
    assert len(svg.dots(path.with_suffix(".svg").read_text(), BLUE)) == 2


def test_draws_a_page_that_holds_the_map(path):
    pytest.importorskip("plotly", reason="needs the `offline` extra")
    assert main(["map", "check", str(path), "--draw", str(path.with_suffix(".html"))]) == 0
    packed = re.search('id="data"[^>]*>([^<]*)', path.with_suffix(".html").read_text())[1]
    landmarks = json.loads(gzip.decompress(base64.b64decode(packed)))["figures"]["map"]["data"][-1]
    assert (landmarks["x"], landmarks["y"]) == ([0, 300], [1, 2])
    assert landmarks["text"] == ["a\\x1b[2J", ""]


def test_a_bad_map_is_one_line_and_no_drawing(path, capsys):
    path.write_text("tags: [{x: 1}]")
    assert main(["map", "check", str(path), "--draw", str(path.with_suffix(".svg"))]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "m.yaml, line 1: y is missing" in line
    assert not path.with_suffix(".svg").exists()


def test_never_draws_over_the_map(path):
    before = path.read_text()
    assert main(["map", "check", str(path), "--draw", str(path)]) == 2
    assert path.read_text() == before


@pytest.fixture
def grid(tmp_path):
    (tmp_path / "g.pgm").write_bytes(b"P5 60 40 255\n" + b"\0" * 600 + b"\xfe" * 1800)
    (tmp_path / "g.yaml").write_text(
        "{image: g.pgm, resolution: 0.05, origin: [0, 0, 0], negate: 0,"
        " occupied_thresh: 0.65, free_thresh: 0.196}"
    )
    return tmp_path / "g.yaml"


def test_from_grid_writes_the_map_and_a_picture(grid, capsys):
    out = grid.with_name("walls.yaml")
    assert main(["map", "from-grid", str(grid), "--out", str(out)]) == 0
    assert "1 (3.0 m in all)" in capsys.readouterr().out
    assert load_map(out).walls == load_map(grid).walls
    picture = out.with_suffix(".svg").read_text()
    image = Image.open(io.BytesIO(base64.b64decode(re.search('base64,([^"]*)', picture)[1])))
    assert image.size == (60, 40) and image.getpixel((0, 0)) < image.getpixel((0, 39))
    # The wall is seen from below, and its tick points down the page.
    _, tick = svg.strokes(picture, RED)
    assert tick[1, 1] > tick[0, 1]


@pytest.mark.parametrize("flags", [[], ["--apply-origin-yaw"]])
def test_the_origin_s_yaw_is_ignored_with_a_warning_unless_asked_for(grid, capsys, flags):
    grid.write_text(grid.read_text().replace("[0, 0, 0]", "[0, 0, 1.5708]"))
    out = grid.with_name("walls.yaml")
    for words in ["check", str(grid)], ["from-grid", str(grid), "--out", str(out)]:
        assert main(["map", *words, *flags]) == 0
        assert ("yaw of 1.571 rad is ignored" in capsys.readouterr().err) == (not flags)
    assert load_map(out).extent == pytest.approx((0, 3) if flags else (3, 0), abs=0.01)


@pytest.mark.parametrize("name", ["g.yaml", "g.pgm", "missing/walls.yaml"])
def test_from_grid_harms_nothing_when_it_refuses(grid, name):
    before = {each: each.read_bytes() for each in grid.parent.iterdir()}
    assert main(["map", "from-grid", str(grid), "--out", str(grid.parent / name)]) == 2
    assert {each: each.read_bytes() for each in grid.parent.iterdir()} == before


def test_convert_writes_the_same_map_in_the_native_form(tmp_path, capsys):
    source, out = tmp_path / "map.txt", tmp_path / "native.yaml"
    source.write_text("7 4 1 0.5 80 10 -60 0.001 12\n")
    assert main(["map", "convert", str(source), "--out", str(out)]) == 0
    assert "oriented:  1" in capsys.readouterr().out and out.read_text().startswith("version: 1")
    assert load_map(out).landmarks == load_map(source).landmarks


@pytest.mark.parametrize("name", ["m.yaml", "m.csv"])
def test_convert_harms_nothing_when_it_refuses(path, name):
    before = path.read_text()
    assert main(["map", "convert", str(path), "--out", str(path.with_name(name))]) == 2
    assert [each.read_text() for each in path.parent.iterdir()] == [before]
