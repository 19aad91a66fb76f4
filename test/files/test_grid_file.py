import io
import math
import sys

import numpy as np
import pytest
from PIL import Image

from ekf_localization.core.errors import MapError
from ekf_localization.core.maps.occupancy_grid import FREE, OCCUPIED, UNKNOWN
from ekf_localization.files.grid_file import read_grid
from ekf_localization.files.map_file import load_map, write_map

SHADES = np.array([[0, 205, 254], [254, 254, 40]], dtype=np.uint8)
CELLS = [[FREE, FREE, OCCUPIED], [OCCUPIED, UNKNOWN, FREE]]
PGM = b"P5\n# saved\n3 2\n255\n" + SHADES.tobytes()
USUAL = {
    "image": "picture",
    "resolution": 0.05,
    "origin": [0, 0, 0],
    "negate": 0,
    "occupied_thresh": 0.65,
    "free_thresh": 0.196,
}


@pytest.fixture
def grid(tmp_path):
    def write(image=PGM, /, **keys):
        (tmp_path / "picture").write_bytes(image)
        lines = [f"{key}: {value}\n" for key, value in (USUAL | keys).items() if value is not None]
        (tmp_path / "grid.yaml").write_text("".join(lines))
        return tmp_path / "grid.yaml"

    return write


def png(pixels, mode=None):
    stream, image = io.BytesIO(), Image.fromarray(pixels)
    (image.convert(mode) if mode else image).save(stream, "PNG")
    return stream.getvalue()


@pytest.mark.parametrize(
    "image",
    [
        PGM,
        b"P2 3 # wide\r\n2 255\n0 205 254 # top\n254 254\n40\n",
        b"P5 3 2 65535\n" + (SHADES.astype(int) * 257).astype(">u2").tobytes(),
        b"P2 3 2 10 0 8 10 10 10 1",
        png(SHADES),
        png(SHADES, "RGB"),
        png(SHADES, "P"),
        png(SHADES.astype(np.uint16) * 257),
    ],
    ids=["binary", "plain", "deep", "shallow", "png", "colour", "palette", "deep png"],
)
def test_every_image_format_gives_the_same_cells(grid, image):
    assert read_grid(grid(image)).cells.tolist() == CELLS


@pytest.mark.parametrize(
    ("keys", "top_row"),
    [
        ({"negate": 1}, [FREE, OCCUPIED, OCCUPIED]),
        ({"negate": "true"}, [FREE, OCCUPIED, OCCUPIED]),
        ({"free_thresh": 0.25}, [OCCUPIED, FREE, FREE]),
        ({"occupied_thresh": 1}, [OCCUPIED, UNKNOWN, FREE]),
        ({"mode": "Scale"}, [OCCUPIED, UNKNOWN, FREE]),
        ({"mode": "raw", "negate": 1}, [FREE, UNKNOWN, UNKNOWN]),
    ],
)
def test_shades_mean_what_they_do_to_map_server(grid, keys, top_row):
    assert read_grid(grid(**keys)).cells[1].tolist() == top_row


def test_transparent_is_unknown(grid):
    image = png(np.dstack([SHADES, np.array([[254] * 3, [255] * 3], dtype=np.uint8)]))
    assert read_grid(grid(image)).cells.tolist() == [CELLS[0], [UNKNOWN] * 3]


def test_a_grid_loads_as_a_map_turned_about_its_origin(grid, tmp_path):
    shades = np.full((40, 60), 254, dtype=np.uint8)
    shades[:10] = 0
    found = load_map(grid(png(shades), origin=[10, 20, math.pi / 2]), apply_origin_yaw=True)
    (wall,) = found.walls
    assert [*wall.start, *wall.end] == pytest.approx([8.5, 23, 8.5, 20])
    assert wall.side == "left" and wall.sigma > 0
    write_map(tmp_path / "walls.yaml", found)
    assert load_map(tmp_path / "walls.yaml").walls == found.walls


@pytest.mark.parametrize(
    ("image", "keys", "cause"),
    [
        (PGM, {}, "no straight wall"),
        (PGM, {"image": "gone.pgm"}, "line 1: image .*gone.pgm: cannot be read"),
        (PGM, {"image": '"a\\0"'}, "must name a file"),
        (PGM, {"resolution": 0}, "line 2: resolution must be from"),
        (PGM, {"origin": [0, 0]}, "line 3: origin must have 3"),
        (PGM, {"origin": [1e30, 0, 0]}, "line 3: origin must be within"),
        (PGM, {"negate": None}, "negate is missing"),
        (PGM, {"free_thresh": 25}, "free_thresh must be from 0 to 1"),
        (PGM, {"mode": "binary"}, "mode must be"),
        (PGM[:-1], {}, "cut short"),
        (b"P2 1 1 255\n", {}, "cut short"),
        (b"P5 3", {}, "header"),
        (b"P5 99999 99999 255\n", {}, "80,000,000 pixels"),
        (b"P2 1 1 0 0", {}, "largest value must be"),
        (b"P2 1 1 9 10", {}, "above the header"),
        (b"P2 1 1 9 -1", {}, "whole numbers"),
        (png(SHADES)[:45], {}, "damaged"),
        (b"", {}, "is not a PGM"),
    ],
)
def test_a_bad_grid_is_one_clear_line(grid, image, keys, cause):
    with pytest.raises(MapError, match=f"grid.yaml.*{cause}[^\n]*$"):
        load_map(grid(image, **keys))


def test_the_image_alone_is_refused(tmp_path):
    with pytest.raises(MapError, match="give the grid's YAML"):
        load_map(tmp_path / "map.pgm")


def test_only_other_formats_than_pgm_need_pillow(grid, monkeypatch):
    image = png(SHADES)
    monkeypatch.setitem(sys.modules, "PIL", None)
    assert read_grid(grid()).cells.tolist() == CELLS
    with pytest.raises(MapError, match="python3-pil"):
        read_grid(grid(image))
