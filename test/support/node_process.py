"""A process that a test starts, reads the log of, and stops."""

import signal
import subprocess
import sys

from ekf_localization.ros.demo.children import end_with_parent


class NodeProcess:
    def __init__(self, words, log_path, environment=None):
        self._log_path = log_path
        with log_path.open("wb") as stream:
            self.process = subprocess.Popen(
                [sys.executable, *map(str, words)],
                stdin=subprocess.DEVNULL,
                stdout=stream,
                stderr=stream,
                env=environment,
                preexec_fn=end_with_parent,
            )

    @property
    def log(self):
        return self._log_path.read_text(errors="replace")

    def stop(self, number=signal.SIGINT):
        """Its exit status."""
        self.process.send_signal(number)
        return self.process.wait(30)

    def close(self):
        try:
            self.stop(signal.SIGTERM)
        finally:
            self.process.kill()
