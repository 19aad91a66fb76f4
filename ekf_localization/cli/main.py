"""The entry point. It tells a user's error, Ctrl-C and a bug apart."""

from __future__ import annotations

import argparse
import importlib
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from ekf_localization import __version__
from ekf_localization.cli.signals import exit_on_signals
from ekf_localization.core.errors import EkfLocalizationError
from ekf_localization.files.text_file import printable

PROGRAM = "ekf-localization"
USER_ERROR = 2

# Each names a module here with `add_arguments(parser)` and `run(arguments) -> int`.
SUBCOMMANDS = {
    "replay": "localize a recording, without ROS, and write a report",
    "simulate": "write a simulated recording, with its map and ground truth",
    "demo": "run the simulator and the localizer as two ROS 2 processes",
    "node": "run the localizer node, where there is no `ros2 run`",
    "bootstrap": "generate tf2_msgs for the ROS 2 wheels",
    "map": "check, draw or convert a map, or make one from a drive or a grid",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise EkfLocalizationError(f"{message} (see `{self.prog} --help`)")


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        with exit_on_signals():
            return _dispatch(words)
    except EkfLocalizationError as error:
        return _refuse(str(error))
    except BrokenPipeError:
        # Python flushes standard output once more at exit, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except OSError as error:
        return _refuse(f"{error.filename}: {error.strerror}" if error.filename else str(error))


def _dispatch(words: list[str]) -> int:
    parser = _Parser(prog=PROGRAM, description="Landmark localization for ROS 2 robots.")
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {__version__}")
    choices = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in SUBCOMMANDS.items():
        subparser = choices.add_parser(name, help=summary, description=summary)
        # Only the chosen command is imported: the others may need what is not installed.
        if words[:1] == [name]:
            module = importlib.import_module(f"ekf_localization.cli.{name}")
            if name == "node":
                # Its words are ROS's, which argparse would take for unknown options.
                return int(module.run(words[1:]))
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    arguments = parser.parse_args(words)
    return int(arguments.run(arguments))


def _refuse(reason: str) -> int:
    print(f"{PROGRAM}: error: {printable(reason)}", file=sys.stderr)
    return USER_ERROR
