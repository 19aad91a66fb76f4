"""The running node: its cost, ten at once, and being killed."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.harness import run_parts
from benchmarks.live.fleet import measure_fleet
from benchmarks.live.load import measure_load
from benchmarks.live.soak import soak
from benchmarks.live.watcher import Spinner, spinning
from ekf_localization.ros.environment.loopback import confined_to_loopback


def _on_loopback(part: Callable[[Spinner, Path], None], _data: Path) -> None:
    with confined_to_loopback(), tempfile.TemporaryDirectory() as scratch, spinning() as spinner:
        part(spinner, Path(scratch))


if __name__ == "__main__":
    parts = {"load": measure_load, "fleet": measure_fleet, "soak": soak}
    run_parts(__doc__, {name: partial(_on_loopback, part) for name, part in parts.items()})
