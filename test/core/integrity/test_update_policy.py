import pytest
from core.world import SECOND, Drive

from ekf_localization import Pose


def used(drive, *arguments, **options):
    """How many readings a run adds to the accepted."""
    before = drive.counts["accepted"]
    drive.run(*arguments, **options)
    return drive.counts["accepted"] - before


@pytest.fixture
def drive():
    settled = Drive()
    settled.run(20, which=[0, 1])
    return settled


@pytest.mark.parametrize(
    ("speed", "turn_rate", "views"), [(0, 0, 3), (0.35, 0, 10), (0, 0.55, 15), (1.1, 0, 30)]
)
def test_a_view_is_used_each_second_or_each_tenth_of_a_metre_or_radian(
    drive, speed, turn_rate, views
):
    assert used(drive, 30, speed, turn_rate, which=[0, 1]) == 2 * views
    assert drive.localizer.counts["skipped"] == 2 * (30 - views)


def test_a_new_id_is_used_at_once_and_each_of_a_radios_in_turn(drive):
    assert [used(drive, 1, which=[each]) for each in (2, 3, 2, 0, 3)] == [1, 1, 0, 0, 0]


def test_no_view_is_skipped_from_the_first_miss_on(drive):
    drive.truth = Pose(3, 3, 2)
    drive.run(14, which=[0, 1])
    assert drive.miss < 0.05 and drive.counts["skipped"] == 2 * 9


def test_the_textbook_filter_uses_every_detection():
    plain = Drive(calibrate=False)
    plain.run(40)
    assert plain.counts == {"accepted": 240}


def test_skipping_never_makes_it_coast():
    hasty = Drive(coasting_timeout=0.5)
    for _ in range(60):
        hasty.run(1)
        assert hasty.estimate.status == "tracking"
    assert hasty.counts["skipped"]


def test_the_order_of_arrival_does_not_change_which_are_used():
    timely, late, views = Drive(), Drive(), []
    for each in timely, late:
        each.run(20)
    timely.run(12, 0.35)
    for _ in range(12):
        late.step(0.35)
        views.append((late.now, late.sightings()))
    for stamp, seen in reversed(views):
        assert late.now - stamp < 2 * SECOND
        late.localizer.add_detections(stamp, seen)
    assert late.estimate.spread == pytest.approx(timely.estimate.spread)
