"""Message types, from a bag's own definitions, the caller's and the standard ones."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from ekf_localization.files.bags.formats import expand_message
from ekf_localization.files.bags.storage import Channel
from ekf_localization.files.xcdr2 import Member, as_plain_cdr

_IDL_SEPARATOR = re.compile(r"^=+\nIDL: .*\n", re.MULTILINE)


def decoder_for(channel: Channel, extra: Mapping[str, str]) -> Callable[[bytes], Any]:
    """Each channel has a store to itself, so that no other's definition can spoil it."""
    if channel.serialization not in ("cdr", "ros1"):
        raise ValueError(f"its messages are serialized as {channel.serialization!r}, not as CDR")
    embedded: dict[str, Any] = {}
    if channel.definition.strip():
        with suppress(Exception):  # The other sources may still know the type.
            embedded = _parse(channel.definition, channel.type)
    store, name = typestore_for(channel.type, extra, embedded), channel.type
    if channel.serialization == "ros1":
        return lambda data: store.deserialize_ros1(data, name)
    members = functools.partial(_members, store)
    return lambda data: store.deserialize_cdr(
        as_plain_cdr(expand_message(data), name, members), name
    )


def typestore_for(name: str, extra: Mapping[str, str], embedded: Mapping[str, Any]) -> Typestore:
    """A store of this type and of those it is made of."""
    needed: dict[str, Any] = {}
    waiting = [name]
    while waiting:
        each = waiting.pop()
        if each not in needed:
            needed[each] = embedded.get(each) or _look_up(each, extra)
            waiting += _field_types(needed[each][1])
    store = get_typestore(Stores.EMPTY)
    store.register(needed)
    store.get_msgdef(name)  # A fault shows now, and not once for each message.
    return store


def _look_up(name: str, extra: Mapping[str, str]) -> Any:
    if name in extra:
        return _parse(extra[name], name)[name]
    # Humble first: later releases embed their definitions.
    for release in (Stores.ROS2_HUMBLE, Stores.LATEST):
        if name in _standard_types(release):
            return _standard_types(release)[name]
    raise ValueError(f"the bag has no usable definition of {name}, which is not a standard type")


@functools.cache
def _standard_types(release: Stores) -> Mapping[str, Any]:
    return get_typestore(release).fielddefs


def _parse(definition: str, name: str) -> dict[str, Any]:
    if not re.search(r"^\s*module\s+\w+\s*\{", definition, re.MULTILINE):
        return dict(get_types_from_msg(definition, name))
    files = [text for text in _IDL_SEPARATOR.split(definition) if text.strip()]
    return {key: value for text in files for key, value in get_types_from_idl(text).items()}


def _field_types(fields: Any) -> Iterator[str]:
    for _, (kind, detail) in fields:
        if kind in (Nodetype.ARRAY, Nodetype.SEQUENCE):
            kind, detail = detail[0]
        if kind == Nodetype.NAME:
            yield detail


def _members(store: Typestore, name: str) -> list[Member]:
    members = []
    fields: Any = store.fielddefs[name][1]
    for _, (kind, detail) in fields:
        length = None
        if kind in (Nodetype.ARRAY, Nodetype.SEQUENCE):
            length = detail[1] if kind == Nodetype.ARRAY else 0
            kind, detail = detail[0]
        members.append(Member(detail if kind == Nodetype.NAME else detail[0], length))
    return members
