"""The localizer's ROS parameters, declared from the settings table and checked against it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from rcl_interfaces.msg import SetParametersResult

from ekf_localization.core.errors import SettingsError
from ekf_localization.core.settings.definitions import SETTINGS, Settings
from ekf_localization.core.settings.parser import (
    explain_ignored,
    parse_settings,
    table_for,
    table_given,
)
from ekf_localization.core.settings.table import Setting
from ekf_localization.ros.runtime.declarations import declare
from ekf_localization.ros.runtime.log import Log

# Read again by the service `reload_map`.
_RELOADED = "map_file"


class Parameters:
    def __init__(self, node: Any, given: dict[str, object]) -> None:
        self._node, self._given = node, given
        self._rows: dict[str, Setting] = {}
        # Set while the node is configured, and only live settings may change.
        self.on_change: Callable[[Settings], None] | None = None
        self._declare(table_for())
        with suppress(SettingsError):  # Configuring reports it.
            self._declare(table_given(given))
        node.add_on_set_parameters_callback(self._on_set)

    @property
    def autostart(self) -> bool:
        row = SETTINGS["autostart"]
        return bool(row.parse(self._given.get(row.name, row.default)))

    def settings(self, log: Log) -> Settings:
        settings = parse_settings(self._given)
        self._declare(table_given(self._given))
        for explanation in explain_ignored(self._given).values():
            log.warning(f"ignored: {explanation}")
        return settings

    def _declare(self, table: dict[str, Setting]) -> None:
        for name, row in table.items():
            if name not in self._rows:
                declare(self._node, row, self._given.get(name))
                self._rows[name] = row

    def _on_set(self, parameters: Sequence[Any]) -> Any:
        changes = {each.name: each.value for each in parameters if each.name in self._rows}
        try:
            for name, value in changes.items():
                self._check(self._rows[name], value)
            if changes and self.on_change:
                self.on_change(parse_settings(self._given | changes))
        except SettingsError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._given |= changes
        return SetParametersResult(successful=True)

    def _check(self, row: Setting, value: object) -> None:
        parsed = row.parse(value)
        if self.on_change is None or row.live or row.name == _RELOADED:
            return
        present = self._given.get(row.name)
        if parsed != (row.default if present is None else row.parse(present)):
            raise SettingsError(
                f"{row.name} cannot change while the node runs: restart it, or clean it up first"
            )
