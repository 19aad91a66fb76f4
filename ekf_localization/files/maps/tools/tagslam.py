"""TagSLAM's `tagslam.yaml` and `poses.yaml`. A tag's pose is relative to its body's."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from ekf_localization.core.rotation import (
    NO_ROTATION,
    Quaternion,
    Vector,
    conjugate,
    from_rotation_vector,
    product,
    rotate,
)
from ekf_localization.files.maps.features import Placed
from ekf_localization.files.maps.fields import Ignored, coordinate
from ekf_localization.files.maps.tools.parts import (
    Fields,
    fields_in,
    items_in,
    required,
    tag,
    vector_in,
)
from ekf_localization.files.yaml_nodes import Mapping, Node, Scalar

KEY = "bodies"
_Pose = tuple[Vector, Quaternion]
_BOARDS = ("board", "staggered_board")
_MOST_ON_A_BOARD = 10_000  # more than a family of tags has that is fit for one
_UNPLACED = "it has no pose; the `poses.yaml` that TagSLAM writes has those that it found"


def read(top: Fields, ignored: Ignored) -> Iterator[Placed]:
    for entry in items_in(top[KEY], KEY):
        for name, body in entry.as_mapping("a body").entries.items():
            if isinstance(body, Mapping):
                yield from _on_body(name, body, ignored)


def _on_body(name: str, body: Node, ignored: Ignored) -> Iterator[Placed]:
    tags, map_from_body = list(_tags(body, ignored)), _pose(body)
    if not required(body, "is_static").as_boolean("is_static"):
        if tags:
            ignored.add(name, body, (), "it moves, so its tags are no landmarks")
    elif map_from_body is not None:
        for identity, body_from_tag in tags:
            yield tag(identity, *_composed(map_from_body, body_from_tag))
    elif tags:
        ignored.add(name, body, (), _UNPLACED)


def _tags(body: Node, ignored: Ignored) -> Iterator[tuple[Node, _Pose]]:
    fields = fields_in(body, "a body")
    listed = items_in(fields.get("tags"), "tags")
    for each in listed:
        if (pose := _pose(each)) is None:
            ignored.add("a tag", each, (), _UNPLACED)
        else:
            yield required(each, "id"), pose
    for kind in _BOARDS:
        if kind in fields and not listed:
            yield from _on_board(fields[kind], is_staggered=kind != "board")


def _on_board(board: Node, *, is_staggered: bool) -> Iterator[tuple[Node, _Pose]]:
    first, rows, columns = (
        required(board, key).as_integer(key) for key in ("tag_start_id", "tag_rows", "tag_columns")
    )
    if not (rows > 0 and 0 < rows * columns <= _MOST_ON_A_BOARD):
        raise board.error(f"a board has 1 to {_MOST_ON_A_BOARD:,} tags, not {rows} by {columns}")
    size, spacing = (coordinate(required(board, key), key) for key in ("tag_size", "tag_spacing"))
    # Its `pose` is that of the body on the board.
    (x, y, z), turn = _pose(board) or ((0.0, 0.0, 0.0), NO_ROTATION)
    step, back = size * (1 + spacing), conjugate(turn)
    places = [
        (column * step - x, (-row if is_staggered else row) * step - y, -z)
        for row, column in itertools.product(range(rows), range(columns))
        if not is_staggered or (row + column) % 2 == 0
    ]
    for number, place in enumerate(places, first):
        yield Scalar(board.source, board.line, str(number)), (rotate(back, place), back)


def _pose(owner: Node) -> _Pose | None:
    """Early releases say `center` and `rotvec`, and give a tag's beside its id."""
    fields = fields_in(owner, "a tag or a body")
    node = fields.get("pose", owner if "center" in fields else None)
    if node is None:
        return None
    keys = ("center", "rotvec") if "center" in fields_in(node, "pose") else ("position", "rotation")
    position, rotation = (vector_in(required(node, key)) for key in keys)
    return position, from_rotation_vector(rotation)


def _composed(a_from_b: _Pose, b_from_c: _Pose) -> _Pose:
    (x, y, z), turn = a_from_b
    dx, dy, dz = rotate(turn, b_from_c[0])
    return (x + dx, y + dy, z + dz), product(turn, b_from_c[1])
