"""A map as a table with a header, as spreadsheets save it."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator

from ekf_localization.files.maps.features import LANDMARK_KEYS, Entry
from ekf_localization.files.maps.tools import eufs, wpilib
from ekf_localization.files.text_file import UNREADABLE, UNREADABLE_CAUSE, Source, excerpt
from ekf_localization.files.yaml_nodes import Mapping, Node, Null, Scalar
from ekf_localization.files.yaml_tree import MAX_ITEMS

_DELIMITERS = (",", ";", "\t", "|", " ")
_LINES_BEFORE_HEADER = 100
_METRES = re.compile(r"\s*(\(m\)|\[m\]|_m)$")
_DECIMAL_COMMA = re.compile(r"[-+\u2212]?\d*,\d+([eE][-+]?\d+)?")
_FILLED_ROW = re.compile(r"\w.*")
_SUMMARY_ROWS = ("total", "totals", "sum", "average", "mean")
_NUMBER_COLUMNS = ("x", "y", "z", "radius", "sigma", "facing")


def csv_entries(text: str, source: Source, notes: list[str]) -> Iterator[Entry]:
    *above, rest = text.split("\n", _LINES_BEFORE_HEADER)
    lines = [*above, rest.partition("\n")[0]]
    start, delimiter, names = _header(lines, source)
    for number, line in enumerate(lines[: max(start - 1, 0)], start=1):
        if line.strip(",;\t| ") and not line.lstrip().lower().startswith(("#", "sep=")):
            notes.append(f"{source.place(number)}: {excerpt(line)}, above the header, is ignored")
    if names in wpilib.TABLE_HEADERS:
        notes.append(f"{source.place(start)}: {wpilib.TABLE_DOUBT}")
    body = "".join(text.split("\n", start)[start:])
    if sum(1 for _ in _FILLED_ROW.finditer(body)) > MAX_ITEMS:
        raise source.error(f"more than the limit of {MAX_ITEMS:,} rows")
    for number, cells in _rows(body, start, delimiter, source):
        if cells[0].startswith("#"):
            if len(cells) >= len(names):
                notes.append(f"{source.place(number)}: this row begins with # and is ignored")
        else:
            yield None, _entry(names, cells, delimiter, source, number)


def _header(lines: list[str], source: Source) -> tuple[int, str, list[str]]:
    """The header's line number, its delimiter and its column names."""
    for number, line in enumerate(lines, start=1):
        for delimiter in _DELIMITERS:
            cells = line.lstrip("# ").replace('"', "").lower().split(delimiter.strip(" ") or None)
            names = [_METRES.sub("", cell.strip()[:200]) for cell in cells]
            is_remark = line.startswith("#") and not set(names) <= {"", *LANDMARK_KEYS}
            if eufs.is_row(names) and not line.startswith("#"):
                return number - 1, delimiter, eufs.COLUMNS
            if "x" in names and "y" in names and not is_remark:
                named = [name for name in names if name]
                if len(set(named)) < len(named):
                    raise source.error("two columns have the same name", number)
                return number, delimiter, names
    raise source.error("found no header with columns x and y, in metres", 1)


def _rows(body: str, start: int, delimiter: str, source: Source) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = start + 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield number, cells
            number = start + reader.line_num + 1
    except csv.Error as error:
        raise source.error(f"not valid CSV: {error}; check the quotes", number) from None


def _entry(names: list[str], cells: list[str], delimiter: str, source: Source, line: int) -> Node:
    if any(cells[len(names) :]) or any(names[len(cells) :]):
        raise source.error(f"has {len(cells)} values but the header has {len(names)}", line)
    if cells[0].lower() in _SUMMARY_ROWS:
        raise source.error(f"{excerpt(cells[0])} looks like a summary row; remove it", line)
    entries: dict[str, Node] = {}
    for index, (name, cell) in enumerate(zip(names, cells, strict=False)):
        if UNREADABLE in cell and name in ("id", "name", "type"):
            raise source.error(UNREADABLE_CAUSE, line)
        if name in _NUMBER_COLUMNS and delimiter == ";" and _DECIMAL_COMMA.fullmatch(cell):
            cell = cell.replace(",", ".")
        if cell:
            entries[name or f"column {index + 1}"] = Scalar(source, line, cell)
        elif name in ("id", "x", "y"):
            entries[name] = Null(source, line, cell)
    return Mapping(source, line, entries)
