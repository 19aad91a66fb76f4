"""A page's data as gzipped JSON in base64, which is small and can hold no markup."""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Iterator

import numpy as np

_DECIMALS = 4  # a tenth of a millimetre, millisecond or milliradian
_GZIP = 16 + zlib.MAX_WBITS


def packed(data: object) -> str:
    compressor = zlib.compressobj(3, wbits=_GZIP)
    parts = [compressor.compress(each.encode()) for each in _json(data)]
    return base64.b64encode(b"".join([*parts, compressor.flush()])).decode()


def _json(value: object) -> Iterator[str]:
    """An array at a time, to spare memory. A number that is not finite becomes null."""
    if isinstance(value, np.ndarray):
        numbers = value
        if value.dtype.kind == "f":
            numbers = np.where(np.isfinite(value), value, np.nan).round(_DECIMALS)
        yield json.dumps(numbers.tolist(), separators=(",", ":")).replace("NaN", "null")
    elif isinstance(value, dict):
        yield "{"
        for place, (key, each) in enumerate(value.items()):
            yield f"{',' if place else ''}{json.dumps(key)}:"
            yield from _json(each)
        yield "}"
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for place, each in enumerate(value):
            yield "," if place else "["
            yield from _json(each)
        yield "]"
    else:
        yield json.dumps(value, allow_nan=False)
