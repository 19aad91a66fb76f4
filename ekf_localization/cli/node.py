"""`ekf-localization node`: the localizer, where there is no `ros2 run`."""

from __future__ import annotations

from collections.abc import Sequence

from ekf_localization.ros.runtime.process import run_process


def run(words: Sequence[str]) -> int:
    return run_process("ekf-localization node", "ekf_localization.ros.localizer.node", words)
