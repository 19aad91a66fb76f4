"""How a setting is described, and how a user's value is checked against that."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

from ekf_localization.core.errors import SettingsError

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Setting:
    """One row of the table behind the ROS declarations, `--set` and the reference."""

    name: str
    attribute: str
    kind: type  # float, int, bool, str, or tuple for a list of text
    default: Any  # None: not set
    description: str
    unit: str = ""
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    live: bool = False  # may change while the node runs

    def parse(self, value: object) -> Any:
        """The value in this setting's type. Text is converted; a whole number is a number."""
        if self.kind is bool:
            truth = _TRUTH.get(str(value).strip().lower())
            return self._refuse(value, "true or false") if truth is None else truth
        if self.kind is str:
            return self._text(value)
        if self.kind is tuple:
            items = value.strip("[] ").split(",") if isinstance(value, str) else value
            if not isinstance(items, (list, tuple)):
                self._refuse(value, "a list of names")
            names = (self._text(item).strip("'\" ") for item in items)  # type: ignore[attr-defined]
            return tuple(name for name in names if name)
        return self._number(value)

    def _text(self, value: object) -> str:
        if isinstance(value, bool) or not isinstance(value, (str, int)):
            self._refuse(value, "text")
        text = str(value)
        if not self.choices:
            return text
        choice = text.strip().lower()
        if choice not in self.choices:
            self._refuse(value, "one of " + ", ".join(self.choices))
        return choice

    def _number(self, value: object) -> float:
        low, high = self.limits or (-math.inf, math.inf)
        wanted = "a whole number" if self.kind is int else "a number"
        if self.limits:
            wanted += f" from {low:g} to {high:g} {self.unit}".rstrip()
        if isinstance(value, bool) or not isinstance(value, (str, Real)):
            self._refuse(value, wanted)
        try:
            number = float(value)  # type: ignore[arg-type]
        except (ValueError, OverflowError):
            number = math.nan
        whole_enough = self.kind is float or number.is_integer()
        if not (math.isfinite(number) and low <= number <= high and whole_enough):
            self._refuse(value, wanted)
        return int(number) if self.kind is int else number

    def _refuse(self, value: object, wanted: str) -> Any:
        raise SettingsError(f"{self.name} must be {wanted}, not {value!r:.80}")


def setting(
    default: Any, description: str, *, name: str = "", kind: type | None = None, **details: Any
) -> Any:
    """Declare a dataclass field as a setting."""
    row = Setting(name, "", kind or type(default), default, description, **details)
    return dataclasses.field(default=default, metadata={"setting": row})


def table_of(owner: Any) -> dict[str, Setting]:
    """The settings that a dataclass declares, by their public names."""
    rows = (
        dataclasses.replace(row, name=row.name or field.name, attribute=field.name)
        for field in dataclasses.fields(owner)
        if (row := field.metadata.get("setting"))
    )
    return {row.name: row for row in rows}
