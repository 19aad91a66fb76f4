"""The layout with one list for each field: `id: [1, 2]`, `x: [0.0, 1.5]`, `y: [...]`."""

from __future__ import annotations

from collections.abc import Iterator

from ekf_localization.files.maps.features import LANDMARK_KEYS, Entry
from ekf_localization.files.maps.fields import Ignored, fields_of
from ekf_localization.files.maps.orientation import ORIENTATION_KEYS
from ekf_localization.files.text_file import excerpt
from ekf_localization.files.yaml_nodes import Mapping, Node, Sequence


def is_parallel(mapping: Mapping) -> bool:
    """One such list is enough, or a misspelt `y` would turn the lists into points keyed by id."""
    return any(
        key.strip().lower() in ("id", "ids", "x", "xs") and isinstance(node, Sequence)
        for key, node in mapping.entries.items()
    )


def parallel_entries(mapping: Mapping, ignored: Ignored) -> Iterator[Entry]:
    fields = fields_of(mapping)
    if "x" not in fields or "y" not in fields:
        raise mapping.error("parallel lists need both an `x` and a `y` list")
    if "ids" in fields and "id" not in fields:
        fields["id"] = fields.pop("ids")
    columns: dict[str, list[Node]] = {}
    count = len(fields["x"].as_list("x"))
    for key, node in fields.items():
        if isinstance(node, Sequence):
            if len(node.items) != count:
                raise node.error(
                    f"{excerpt(key)} has {len(node.items)} values but 'x' has {count}; "
                    "the lists must be equally long"
                )
            columns[key] = node.items
        elif key in ("radius", "type", "sigma", *ORIENTATION_KEYS):
            columns[key] = [node] * count
        elif key in LANDMARK_KEYS:
            raise node.error(f"{key} must be a list like x, not {node.describe()}")
        else:
            ignored.add(key, node, LANDMARK_KEYS)
    for row in zip(*columns.values(), strict=True):
        entries = dict(zip(columns, row, strict=True))
        place = entries.get("id", entries["x"])
        yield None, Mapping(place.source, place.line, entries)
