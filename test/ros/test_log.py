from types import SimpleNamespace

import pytest

from ekf_localization.core.integrity.reporter import Notice
from ekf_localization.ros.runtime.log import Log


@pytest.fixture
def scene():
    scene = SimpleNamespace(lines=[], now=0.0)
    logger = SimpleNamespace(info=scene.lines.append, warning=scene.lines.append)
    scene.log = Log(logger, lambda: scene.now)
    return scene


def test_repeats_are_held_back_and_counted(scene):
    for tick in range(101):
        scene.now = tick / 10
        scene.log.notice(Notice("late", f"{tick * 0.1:.1f} s late", True))
    assert scene.lines == ["0.0 s late", "10.0 s late (99 more like it since the last report)"]


def test_another_cause_gets_through_but_not_without_end(scene):
    for frame in "abcdefgh":
        scene.log.notice(Notice("frame", f"no transform from {frame}", True))
    scene.log.notice(Notice("other", "something else", True))
    assert [line[-1] for line in scene.lines] == ["a", "b", "c", "e"]


def test_a_frame_name_cannot_write_to_the_terminal(scene):
    scene.log.warning("frame \x1b[2J\nforged")
    assert scene.lines == ["frame \\x1b[2J\\nforged"]
