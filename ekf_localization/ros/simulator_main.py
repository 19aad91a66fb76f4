"""The `simulator` executable."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from ekf_localization.ros.runtime.process import run_process


def main(words: Sequence[str] | None = None) -> int:
    return run_process("simulator", "ekf_localization.ros.simulator.node", words)


if __name__ == "__main__":
    sys.exit(main())
