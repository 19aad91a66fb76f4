import pytest

from ekf_localization.offline.drawing import svg


def test_attributes_are_escaped():
    drawn = svg.polyline([(0, 1), (2.26, 3)], class_='a"b', stroke_width=1.5)
    assert drawn == (
        '<polyline points="0.0,1.0 2.3,3.0" fill="none" class="a&quot;b" stroke-width="1.5"/>'
    )


@pytest.mark.parametrize(
    ("low", "high", "labels"),
    [
        (-0.11, 0.21, ["-0.1", "0.0", "0.1", "0.2"]),
        (5_000_000.5, 5_000_007, ["5000002", "5000004", "5000006"]),
        (3, 3, ["3"]),
    ],
)
def test_ticks(low, high, labels):
    assert [label for _, label in svg.ticks(low, high, 4)] == labels
