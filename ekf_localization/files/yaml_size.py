"""Measures YAML by its punctuation, in a small part of the time that parsing it would take.

Where punctuation is not enough to tell, this counts low, and the parser's own count decides.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ekf_localization.core.arrays import Mask

Letters = NDArray[np.uint8]

_NEWLINE, _SPACE, _DASH, _OPEN, _CLOSE, _COMMA, _COLON, _WORD = b"\n -[],:w"
_COMMENT = b"\x01"
_KEPT = dict(zip(b"\n[]{},:\"'" + _COMMENT, b"\n[][],:\"'#", strict=True))
_CLASSES = bytes(_KEPT.get(each, _WORD) for each in range(256))
_QUOTED_OR_COMMENT = re.compile(rb"\"[^\"\n]*\"|'[^'\n]*'|#.*")
_DEEPEST_INDENT = 127
_PIECE = 2**18


class Size(NamedTuple):
    values: int
    line_of_overlong: int | None  # where a list or a mapping with too many entries begins


def measure(text: str, most_entries: int) -> Size:
    marks, levels, has_key = map(np.concatenate, zip(*map(_scan, _pieces(text)), strict=True))
    steps = (marks == _OPEN).view(np.int8) - (marks == _CLOSE).view(np.int8)
    depths = np.cumsum(steps, dtype=np.int8, out=steps)
    is_break = marks == _NEWLINE
    is_outside = depths[is_break] <= 0
    has_key &= is_outside
    has_dash = (levels & 1).astype(bool) & is_outside
    is_entry = has_key | has_dash
    in_flow, opening = _flow_entries(marks, depths, most_entries)
    line = None
    if opening is not None:
        line = int(np.count_nonzero(is_break[:opening]))
    elif (entry := _overlong_block(levels[is_entry], most_entries)) is not None:
        line = int(np.flatnonzero(is_entry)[entry]) + 1
    return Size(1 + int(np.count_nonzero(has_key) + np.count_nonzero(has_dash)) + in_flow, line)


def _pieces(text: str) -> Iterator[bytes]:
    """Whole lines, each after its break, few enough to stay in the processor's cache."""
    start = 0
    while start <= len(text):
        end = text.find("\n", start + _PIECE)
        end = len(text) if end < 0 else end
        yield b"\n" + text[start:end].encode(errors="replace")
        start = end + 1


def _scan(piece: bytes) -> tuple[Letters, Letters, Mask]:
    """Its punctuation; and for each line, its level and whether it begins with a key."""
    marks = _punctuation(piece)
    starts = np.flatnonzero(marks == _NEWLINE)
    first, second = (marks.take(starts + n, mode="clip") for n in (1, 2))
    return marks, _levels(piece), (first == _WORD) & (second == _COLON)


def _punctuation(data: bytes) -> Letters:
    """Line breaks, brackets, commas and colons, with one `w` for each word or quoted text."""
    if b"#" in data:
        data = data.replace(b" #", _COMMENT).replace(b"\n#", b"\n" + _COMMENT)
    if b"\\" in data:
        data = data.replace(b"\\\\", b"w").replace(b'\\"', b"w")
    outline = _squeezed(data.translate(_CLASSES, delete=b" \t"))
    if any(each in outline for each in b"\"'#"):
        # The plain cases first, as a pattern is slow over millions of matches.
        outline = outline.replace(b'"w"', b"w").replace(b"'w'", b"w").replace(b"#w\n", b"\n")
        outline = _QUOTED_OR_COMMENT.sub(b"w", outline.replace(b"#", b"\v#")).replace(b"\vw", b"")
        outline = _squeezed(outline)
    return np.frombuffer(outline, np.uint8)


def _squeezed(outline: bytes) -> bytes:
    letters = np.frombuffer(outline, np.uint8)
    is_repeat = letters == _WORD
    is_repeat[1:] &= letters[:-1] == _WORD
    return bytes(letters * ~is_repeat).translate(None, delete=b"\0")


def _levels(piece: bytes) -> Letters:
    """Twice each line's indent, and one more for a list's item: that may align with its key."""
    letters = np.frombuffer(piece + b"\0\0", np.uint8)
    starts = np.flatnonzero(letters == _NEWLINE) + 1
    firsts = starts.copy()
    for _ in range(_DEEPEST_INDENT):
        if not (is_indented := letters[firsts] == _SPACE).any():
            break
        firsts += is_indented
    has_dash = (letters[firsts] == _DASH) & (letters[firsts + 1] <= _SPACE)
    levels: Letters = (2 * (firsts - starts) + has_dash).astype(np.uint8)
    return levels


def _overlong_block(levels: Letters, most: int) -> int | None:
    """The first of too many lines at one level with no shallower line between them."""
    for level in range(int(levels.max(initial=0)) + 1):
        if np.count_nonzero(is_own := levels == level) > most:
            is_relevant = levels <= level
            bounds = np.r_[-1, np.flatnonzero(~is_own[is_relevant]), np.count_nonzero(is_relevant)]
            if len(found := np.flatnonzero(np.diff(bounds) > most + 1)):
                return int(np.flatnonzero(is_relevant)[bounds[found[0]] + 1])
    return None


def _flow_entries(marks: Letters, depths: NDArray[np.int8], most: int) -> tuple[int, int | None]:
    """How many lie between brackets, and the place of a bracket that opens too many."""
    # A closing bracket is kept too, so that what is kept of one list ends before the next.
    is_kept = (marks != _NEWLINE) & ((depths > 0) | (marks == _CLOSE))
    marks, depths = marks[is_kept], depths[is_kept]
    is_open = marks == _OPEN
    leads = (is_open | (marks == _COMMA))[:-1] & (marks[1:] != _CLOSE) & (depths[:-1] > 0)
    total = int(np.count_nonzero(leads))
    for depth in range(1, int(depths.max(initial=0)) + 1):
        is_here = depths[:-1] == depth
        if np.count_nonzero(own := leads & is_here) > most:
            opens_one = is_open[:-1][own]
            firsts = np.flatnonzero(opens_one)
            if len(found := np.flatnonzero(np.diff(firsts, append=len(opens_one)) > most)):
                opening = np.flatnonzero(own & is_open[:-1])[found[0]]
                return total, int(np.flatnonzero(is_kept)[opening])
    return total, None
