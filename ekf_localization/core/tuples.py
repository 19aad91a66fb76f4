"""Named tuples made without their constructor, which costs as much as a dozen products."""

from __future__ import annotations

from collections.abc import Callable
from types import MethodType
from typing import Any, TypeVar

Named = TypeVar("Named", bound=tuple[Any, ...])


def maker(kind: type[Named]) -> Callable[[tuple[Any, ...]], Named]:
    """Like `kind._make`, at half the cost. Nothing is checked, and there are no defaults."""
    return MethodType(tuple.__new__, kind)
