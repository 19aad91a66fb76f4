"""Node processes, and what they have used."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ekf_localization.ros.demo.children import end_with_parent

LOCALIZER, SIMULATOR = "ekf_localization.ros.localizer_main", "ekf_localization.ros.simulator_main"


class NodeProcess:
    def __init__(
        self, module: str, parameters: Mapping[str, object], log: Path, namespace: str = ""
    ) -> None:
        words = [word for name, value in parameters.items() for word in ("-p", f"{name}:={value}")]
        if namespace:
            words += ["-r", f"__ns:=/{namespace}", "-r", "/tf:=tf", "-r", "/tf_static:=tf_static"]
        self._command, self.log = [sys.executable, "-m", module, "--ros-args", *words], log
        self.start()

    def start(self) -> None:
        with self.log.open("ab") as stream:
            self._process = subprocess.Popen(
                self._command, stdout=stream, stderr=stream, preexec_fn=end_with_parent
            )

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def stop(self) -> int:
        self._process.terminate()
        return self._process.wait()

    @property
    def cpu_seconds(self) -> float:
        user, system = Path(f"/proc/{self._process.pid}/stat").read_text().split()[13:15]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    @property
    def megabytes(self) -> float:
        pages = int(Path(f"/proc/{self._process.pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 2**20


@contextmanager
def started(
    module: str, parameters: Mapping[str, object], log: Path, namespace: str = ""
) -> Iterator[NodeProcess]:
    process = NodeProcess(module, parameters, log, namespace)
    try:
        yield process
    finally:
        process.stop()
