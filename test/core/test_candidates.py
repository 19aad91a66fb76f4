from core.world import ROOM

from ekf_localization.core.candidates import MOST_READINGS, without_surplus
from ekf_localization.core.geometry import ORIGIN
from ekf_localization.core.measurement.point import PointReading


def reading(distance, identity=None):
    return PointReading(distance, 0.0, 0.01, 0.01, identity, ORIGIN)


def test_of_too_many_readings_the_identified_and_the_nearest_are_kept_in_order():
    bare = [reading(100.0 - each / 10) for each in range(2 * MOST_READINGS)]
    tag, foreign = reading(200.0, "3"), reading(300.0, "77")
    kept = without_surplus([tag, *bare, foreign], ROOM)
    assert kept == [tag, *bare[1 - MOST_READINGS :], foreign]
