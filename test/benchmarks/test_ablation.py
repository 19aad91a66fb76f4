import pytest

pytest.importorskip("rosbags")

from benchmarks import drives
from benchmarks.ablation import RULES
from benchmarks.harness import localize


@pytest.mark.parametrize("name", RULES)
def test_each_switch_names_something_that_is_in_the_core(name):
    with RULES[name].off() as stand_in:
        assert stand_in is RULES[name].stand_in


def test_a_switch_takes_effect_and_is_undone():
    run = drives.driven(drives.shipped(), seconds=6)
    with RULES["update policy"].off():
        assert not localize(run)[1].counts["skipped"]
    assert localize(run)[1].counts["skipped"]
