import signal
import subprocess
import sys

import pytest

PROGRAM = """
import contextlib, signal, sys, time, weakref
from ekf_localization.cli import main, simulate

def stop():
    signal.raise_signal({number})

def swallowing():
    with contextlib.suppress(BaseException):
        stop()

def finally_doing(last):
    try:
        stop()
    finally:
        last()

def run(_arguments):
    try:
        {work}
        time.sleep(20)
        print("went on")
        return 0
    finally:
        print("tidied")

simulate.run = run
{before}
sys.exit(main.main(["simulate", "--out", "unused"]))
"""


def outcome(folder, number, work, before=""):
    (folder / "program.py").write_text(PROGRAM.format(number=int(number), work=work, before=before))
    ended = subprocess.run(
        [sys.executable, "-m", "program"], cwd=folder, capture_output=True, text=True, check=False
    )
    return ended.returncode, ended.stdout + ended.stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize(
    "work",
    [
        "exec('stop()')",
        "weakref.finalize(set(), stop)",
        "swallowing()",
        "finally_doing({}.popitem)",
    ],
)
def test_wherever_a_signal_comes_it_ends_the_command_quietly(tmp_path, number, work):
    assert outcome(tmp_path, number, work) == (128 + number, "tidied\n")


def test_a_second_signal_lets_the_tidying_finish(tmp_path):
    work = "finally_doing(lambda: (stop(), print('finished')))"
    assert outcome(tmp_path, signal.SIGTERM, work) == (143, "finished\ntidied\n")


def test_other_errors_in_a_finalizer_are_still_shown(tmp_path):
    status, output = outcome(tmp_path, 0, "weakref.finalize(set(), int, 'x'); return 0")
    assert status == 0 and "ValueError" in output


def test_a_signal_that_the_shell_has_it_ignore_stays_ignored(tmp_path):
    ignored = "signal.signal(signal.SIGINT, signal.SIG_IGN)"
    assert outcome(tmp_path, signal.SIGINT, "stop(); return 0", ignored) == (0, "tidied\n")
