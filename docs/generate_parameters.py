"""Writes parameters.md from the settings table: `python docs/generate_parameters.py`."""

from collections.abc import Iterable
from pathlib import Path

from ekf_localization.core.settings.definitions import (
    DETECTOR_SETTINGS,
    POSE_SOURCE_SETTINGS,
    SCANNER_SETTINGS,
    SETTINGS,
)
from ekf_localization.core.settings.parser import MAX_DETECTORS, MAX_POSE_SOURCES
from ekf_localization.core.settings.table import Setting

PAGE = Path(__file__).with_name("parameters.md")
# Each heading, under the name of its first setting.
_HEADINGS = {
    "map_file": "Map, topics and frames",
    "set_initial_pose": "Start pose",
    "motion_model": "Motion",
    "estimator": "Filter and calibration",
    "gate_probability": "Matching and time",
}
_INTRODUCTION = """\
<!-- Written by `python docs/generate_parameters.py`. Edit core/settings/, not this page. -->
# Parameters

The node, `replay` (`--params FILE`, `--set NAME=VALUE`) and [`Localizer`](python.md) take the
same names. A value outside its range is refused. Those marked **live** can be changed with
`ros2 param set` while the node runs. With `calibrate` on, the noise and `calibration` values are
where learning starts.
"""
_DETECTORS = f"""\
## Detectors and the lidar

With one detector, set these as they are named. With several (up to {MAX_DETECTORS}), list them in
`detectors` and set `NAME.SETTING`, such as `rear.landmark_topic`; what a detector does not set, it
takes from the unprefixed name. See [detectors](detectors.md).

The lidar takes those with a default in the `scan.` column as `scan.SETTING`, such as
`scan.sensor_mount.x`, and inherits nothing. Its range and bearing noise is that of the poles it
finds; the walls' is `wall_sigma`.
"""
_POSE_SOURCES = f"""\
## Outside poses

Each of `pose_topics` (up to {MAX_POSE_SOURCES}) takes these as `NAME.SETTING`, and inherits
nothing. `NAME` is the topic with `_` for `/`, as in `mocap_pose.sensor_mount.x`. The sensor is the
marker or camera whose pose is given. See [outside poses](ros-interface.md#outside-poses).
"""


def page() -> str:
    sections: list[tuple[str, list[Setting]]] = []
    for row in SETTINGS.values():
        if row.name in _HEADINGS:
            sections.append((_HEADINGS[row.name], []))
        sections[-1][1].append(row)
    parts = [_INTRODUCTION]
    for heading, rows in sections:
        parts += [f"## {heading}\n", _table(["Default"], (_cells(row) for row in rows))]
    detector_rows = (
        _cells(row, _default(SCANNER_SETTINGS[name]) if name in SCANNER_SETTINGS else "")
        for name, row in DETECTOR_SETTINGS.items()
    )
    parts += [_DETECTORS, _table(["Default", "`scan.`"], detector_rows)]
    parts += [_POSE_SOURCES, _table(["Default"], map(_cells, POSE_SOURCE_SETTINGS.values()))]
    return "\n".join(parts)


def _table(defaults: list[str], rows: Iterable[list[str]]) -> str:
    header = ["Name", *defaults, "Values", "Live", "Meaning"]
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def _cells(row: Setting, *more_defaults: str) -> list[str]:
    live, meaning = "live" if row.live else "", row.description.replace("|", r"\|")
    return [f"`{row.name}`", _default(row), *more_defaults, _values(row), live, meaning]


def _default(row: Setting) -> str:
    if row.default is None:
        return "unset"
    if row.default in ("", ()):
        return "empty"
    return f"`{str(row.default).lower() if row.kind is bool else row.default}`"


def _values(row: Setting) -> str:
    if row.choices:
        return ", ".join(f"`{choice}`" for choice in row.choices)
    if row.limits:
        return f"{row.limits[0]:g} to {row.limits[1]:g} {row.unit}".rstrip()
    return {bool: "true, false", str: "text", tuple: "list of names"}.get(row.kind, "number")


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
