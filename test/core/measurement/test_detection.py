import numpy as np
import pytest
from core.world import ROOM

from ekf_localization.core.measurement.detection import (
    MOST_READINGS,
    Detection,
    reading_of,
    without_surplus,
)
from ekf_localization.core.measurement.range_bearing import RangeBearing
from ekf_localization.core.settings.definitions import DetectorSettings


def reading(distance, identity=None):
    return RangeBearing(distance, 0.0, 0.01, 0.01, identity)


def test_of_too_many_readings_the_identified_and_the_nearest_are_kept_in_order():
    bare = [reading(100.0 - each / 10) for each in range(2 * MOST_READINGS)]
    tag, foreign = reading(200.0, "3"), reading(300.0, "77")
    kept = without_surplus([tag, *bare, foreign], ROOM)
    assert kept == [tag, *bare[1 - MOST_READINGS :], foreign]


def test_a_search_without_ids_allows_for_depths_in_a_narrow_view_only():
    def range_variance(*bearings):
        readings = [RangeBearing(4.0, each, 0.01, 0.001) for each in bearings]
        priors = [each.sigma**2 for each in RangeBearing.terms]
        first, _ = RangeBearing.corrected(readings, (0, 0, 0, 0), priors, [(0.01, 0.001)] * 2)
        return first.range_variance

    as_depth = 4.0 * (1 - np.cos(0.7))
    allowed = range_variance(0.7, -0.7) - range_variance(0.7, -1.0)
    assert np.sqrt(allowed) == pytest.approx(as_depth / 2, rel=0.01)


@pytest.mark.parametrize(
    ("seen", "measurement", "rows"),
    [
        ((2.0, 0.1), "range_bearing", ("range", "bearing")),
        ((2.0, 0.1), "range", ("range",)),
        ((2.0, 0.1), "bearing", ("bearing",)),
        ((2.0, None), "range_bearing", ("range",)),
        ((None, 0.1), "range_bearing", ("bearing",)),
    ],
)
def test_a_reading_has_only_the_rows_that_were_measured(seen, measurement, rows):
    reading = reading_of(Detection(*seen), DetectorSettings(measurement=measurement), 0.0)
    linearized = reading.linearize((0, 0, 0), [0.0] * len(reading.terms), ROOM.landmarks[0])
    assert reading.rows == rows
    assert len(linearized.residual) == len(linearized.jacobian) == len(rows)
