"""The picture of an occupancy grid: PGM, or any format that Pillow reads."""

from __future__ import annotations

import io
import re
import warnings

import numpy as np
from numpy.typing import NDArray

from ekf_localization.core.arrays import Mask
from ekf_localization.files.text_file import Source, read_bytes

MAX_CELLS = 80_000_000

Shades = NDArray[np.uint8]

_SPACE = rb"(?:\s|#[^\r\n]*[\r\n])+"
_PGM_HEADER = re.compile(rb"P([25])" + (_SPACE + rb"(\d{1,10})") * 3 + rb"(?:#[^\r\n]*)?\s")
_LONGEST_HEADER = 65_536
_DEEPEST = 65_535


def read_image(source: Source) -> tuple[Shades, Mask | None]:
    """Shades from 0 (black) to 255, top row first, and which pixels are not opaque."""
    data = read_bytes(source)
    if data.startswith((b"P2", b"P5")):
        return _read_pgm(data, source), None
    return _read_other(data, source)


def _read_pgm(data: bytes, source: Source) -> Shades:
    header = _PGM_HEADER.match(data[:_LONGEST_HEADER])
    if header is None:
        raise source.error("the PGM header must give a width, a height and a largest value")
    kind, width, height, white = map(int, header.groups())
    _check_size(width, height, source)
    if not 0 < white <= _DEEPEST:
        raise source.error(f"the largest value must be from 1 to {_DEEPEST}, not {white}")
    body, count = data[header.end() :], width * height
    if kind == 5:
        size = 1 if white < 256 else 2
        values = np.frombuffer(body, f">u{size}", min(count, len(body) // size))
    else:
        body = re.sub(rb"#[^\r\n]*", b"", body).strip()
        if re.search(rb"[^\d\s]|\d{10}", body):
            raise source.error("the pixels of a plain PGM must be whole numbers")
        values = np.fromstring(body, dtype=np.uint32, sep=" ")[:count]
    if len(values) < count:
        raise source.error(f"is cut short: it has {len(values)} of {width} x {height} pixels")
    if values.max() > white:
        raise source.error(f"a pixel is {values.max()}, above the header's largest value, {white}")
    return np.asarray(_eight_bits(white)[values].reshape(height, width))


def _read_other(data: bytes, source: Source) -> tuple[Shades, Mask | None]:
    try:
        from PIL import Image, UnidentifiedImageError
    except ImportError:
        cause = "is not a PGM, and other formats need Pillow: install python3-pil"
        raise source.error(cause) from None
    formats = ("PNG", "BMP", "JPEG", "TIFF", "GIF", "PPM")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Its warning of size comes after our own limit.
            image = Image.open(io.BytesIO(data), formats=formats)
            _check_size(image.width, image.height, source)
            if image.mode.startswith("I"):
                return _eight_bits(_DEEPEST)[np.asarray(image).clip(0, _DEEPEST)], None
            if "A" not in image.mode and "transparency" not in image.info:
                return np.asarray(image.convert("L")), None
            both = np.asarray(image.convert("RGBA").convert("LA"))
            return both[..., 0], both[..., 1] < 255
    except UnidentifiedImageError:
        raise source.error("is not a PGM, PNG, BMP, JPEG, TIFF or GIF image") from None
    except Image.DecompressionBombError:
        raise source.error(f"has more than the limit of {MAX_CELLS:,} pixels") from None
    except (OSError, SyntaxError, ValueError, EOFError) as error:
        raise source.error(f"is damaged: {error}") from None


def _check_size(width: int, height: int, source: Source) -> None:
    if not 0 < width * height <= MAX_CELLS:
        raise source.error(f"is {width} x {height}, and must have 1 to {MAX_CELLS:,} pixels")


def _eight_bits(white: int) -> Shades:
    return np.rint(np.arange(white + 1) * 255 / white).astype(np.uint8)
