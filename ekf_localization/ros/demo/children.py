"""Node processes that do not outlive the one that started them."""

from __future__ import annotations

import ctypes
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ekf_localization.core.errors import EkfLocalizationError
from ekf_localization.files.parameter_file import write_parameter_file

_PR_SET_PDEATHSIG = 1
_STOP_SECONDS = 3.0
_MODULES = {
    "localizer": "ekf_localization.ros.localizer_main",
    "simulator": "ekf_localization.ros.demo.simulator_main",
}


@dataclass(frozen=True)
class Child:
    name: str
    process: subprocess.Popen[bytes]
    log: Path

    def check(self) -> None:
        if self.process.poll() is not None:
            last_words = self.log.read_text(errors="replace").strip().rpartition("\n")[2]
            raise EkfLocalizationError(
                f"the {self.name} ended with status {self.process.returncode}: {last_words}"
            )


@contextmanager
def running(name: str, parameters: Mapping[str, object], scratch: Path) -> Iterator[Child]:
    """`name` is localizer or simulator. Call it before rclpy starts its threads."""
    params_file, log = scratch / f"{name}.yaml", scratch / f"{name}.log"
    write_parameter_file(params_file, parameters)
    command = [sys.executable, "-m", _MODULES[name]]
    with log.open("wb") as stream:
        process = subprocess.Popen(
            [*command, "--ros-args", "--params-file", str(params_file)],
            stdin=subprocess.DEVNULL,
            stdout=stream,
            stderr=stream,
            preexec_fn=end_with_parent,
        )
    try:
        yield Child(name, process, log)
    finally:
        process.terminate()
        try:
            process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def end_with_parent() -> None:
    """Have Linux stop this process even if its parent is killed outright."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM))
