"""Serializing any object, or dictionary, that has a message's fields."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys.store import Typestore

_NUMPY_TYPES = {"byte": "int8", "char": "uint8", "octet": "uint8"}


def serialize(store: Typestore, name: str, message: Any) -> memoryview:
    return store.serialize_cdr(_message(store, name, message), name)


def _message(store: Typestore, name: str, source: Any) -> Any:
    """The store's own class, with zeros and empty lists for what `source` leaves out."""
    fields = store.fielddefs[name][1]
    if isinstance(source, dict):
        if unknown := source.keys() - {field for field, _ in fields}:
            raise TypeError(f"{name} has no field {min(unknown)}")
        given: Mapping[str, Any] = source
    else:
        given = {field: getattr(source, field, None) for field, _ in fields}
    return store.types[name](*[_value(store, kind, given.get(field)) for field, kind in fields])


def _value(store: Typestore, field_type: Any, value: Any) -> Any:
    kind, detail = field_type
    if kind == Nodetype.NAME:
        return _message(store, detail, value)
    if kind == Nodetype.BASE:
        return value if value is not None else "" if detail[0] == "string" else 0
    item_type, length = detail
    if value is None:
        value = [_value(store, item_type, None)] * (length if kind == Nodetype.ARRAY else 0)
    if item_type[0] == Nodetype.NAME or item_type[1][0] == "string":
        return [_value(store, item_type, item) for item in value]
    dtype = _NUMPY_TYPES.get(item_type[1][0], item_type[1][0])
    if isinstance(value, bytes | bytearray):
        return np.frombuffer(value, dtype)
    return np.ascontiguousarray(value, dtype).ravel()
