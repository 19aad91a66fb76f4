"""Matching a node's relative topic names to a bag's absolute ones."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import takewhile

from ekf_localization.core.errors import BagError
from ekf_localization.files.bag_reader import BagReader, Topic

_MOST_LISTED = 20


def is_named(topic: Topic, name: str) -> bool:
    """An absolute name is matched whole, and a relative one in any namespace."""
    full = "/" + topic.name.lstrip("/")  # A ROS 1 bag may hold relative names.
    return full == name if name.startswith("/") else full.endswith(f"/{name}")


def is_within(topic: Topic, namespace: str) -> bool:
    """An absolute namespace is matched from the root, and a relative one anywhere."""
    full, part = "/" + topic.name.lstrip("/"), f"/{namespace.strip('/')}/"
    return full.startswith(part) if namespace.startswith("/") else part in full


def called(topics: Iterable[Topic], name: str, beside: str = "") -> list[Topic]:
    """The topics of that name: those nearest to the topic `beside`, and of them the shallowest."""
    found = nearest([each for each in topics if is_named(each, name)], beside)
    if beside:
        found = [each for each in found if serves(each, beside, name)] or found
    return [each for each in found if each.name.lstrip("/") == name.lstrip("/")] or found


def nearest(topics: Sequence[Topic], beside: str) -> list[Topic]:
    """Those that share the most of their namespace with the topic `beside`."""
    shared = [_shared(_parts(each.name)[:-1], _parts(beside)[:-1]) for each in topics]
    return [each for each, count in zip(topics, shared, strict=True) if count == max(shared)]


def serves(topic: Topic, beside: str, name: str) -> bool:
    """Whether the namespace that holds `topic` as `name` also holds the topic `beside`."""
    namespace = _parts(topic.name)[: -len(_parts(name))]
    return _shared(namespace, _parts(beside)) == len(namespace)


def the_only(bag: BagReader, found: Sequence[Topic], what: str, parameter: str) -> Topic:
    if len(found) > 1:
        raise BagError(
            f"{bag.path}: several topics could be {what} ({listed(found)}); choose one with "
            f"{parameter}{found[0].name}"
        )
    return found[0]


def required(bag: BagReader, name: str, parameter: str, beside: str = "") -> Topic:
    """The topic that the user named."""
    found = called(bag.topics.values(), name, beside)
    if not found:
        raise BagError(f"{bag.path}: has no topic {name} for {parameter}; {contents(bag)}")
    topic = the_only(bag, found, name, f"--set {parameter}=")
    if not topic.count:
        raise BagError(f"{bag.path}: {topic.name}, which {parameter} names, has no messages")
    return topic


def listed(topics: Sequence[Topic]) -> str:
    names = [each.name + ("" if each.count else " (empty)") for each in topics[:_MOST_LISTED]]
    return ", ".join(names) + (", ..." if len(topics) > _MOST_LISTED else "")


def contents(bag: BagReader) -> str:
    return f"its topics are: {listed(list(bag.topics.values())) or 'none'}"


def _parts(name: str) -> list[str]:
    return name.strip("/").split("/")


def _shared(a: Sequence[str], b: Sequence[str]) -> int:
    return len(list(takewhile(lambda pair: pair[0] == pair[1], zip(a, b, strict=False))))
