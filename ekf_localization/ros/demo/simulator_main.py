"""The demo's simulator as a process."""

import sys

from ekf_localization.ros.runtime.process import run_process

if __name__ == "__main__":
    sys.exit(run_process("simulator", "ekf_localization.ros.demo.simulator", None))
