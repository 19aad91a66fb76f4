import math

import pytest
from core.world import ROOM

from ekf_localization import Localizer
from ekf_localization.core.errors import SettingsError
from ekf_localization.core.settings.parser import parse_settings, table_for

TABLE = table_for()


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("transform_tolerance", 1, 1.0),
        ("range_sigma", "1e-3", 0.001),
        ("initial_pose.x", " +2.8", 2.8),
        ("calibrate", "False", False),
        ("calibrate", "on", True),
        ("estimator", " UKF", "ukf"),
        ("odom_frame_id", 7, "7"),
        ("detectors", "[front, 'rear']", ("front", "rear")),
        ("detectors", [""], ()),
    ],
)
def test_values_are_read_as_people_write_them(name, given, expected):
    value = TABLE[name].parse(given)
    assert (value, type(value)) == (expected, type(expected))


def test_every_default_is_valid_and_every_range_is_enforced():
    for row in TABLE.values():
        assert row.default is None or row.parse(row.default) == row.default
        if row.limits:
            low, high = row.limits
            assert (row.parse(low), row.parse(high)) == row.limits
            for bad in (low - 1, high + 1, math.nan, 10**400, True, "much", [1]):
                with pytest.raises(SettingsError, match=f"{row.name} must be a"):
                    row.parse(bad)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"range_sigam": 0.1}, "did you mean range_sigma"),
        ({"alpha1": 0.2}, "AMCL's"),
        ({"max_particles": 500}, "AMCL's"),
        ({"random_seed": -1}, "AMCL's"),
        ({"laser_max_rang": 5}, "did you mean laser_max_range"),
        ({"laser_min_range": 5, "laser_max_range": 2}, "no beam is left"),
        ({"front.range_sigma": 0.1}, "`detectors` does not list"),
        ({"motion_model": "ackermann"}, "one of odometry"),
        ({"motion_model": "wheels"}, "wheel_radius"),
        ({"calibrate": "maybe"}, "true or false"),
        ({"calibration.fixed": ["crab"]}, "crab_angle"),
        ({"detectors": ["a", "a"]}, "given once"),
        ({"detectors": ["a.b"]}, "letters"),
        ({"detectors": ["scan"]}, "lidar"),
        ({"detectors": ["a", "b"]}, "b.landmark_topic"),
        ({"detectors": [f"d{n}" for n in range(17)]}, "limit"),
    ],
)
def test_a_mistake_is_explained(values, words):
    with pytest.raises(SettingsError, match=words):
        Localizer(ROOM, values)


def test_a_detector_inherits_what_it_does_not_set_and_the_lidar_does_not():
    own = {"b.landmark_topic": "tags", "b.range_sigma": 0.5, "b.sensor_mount.x": 0.3}
    settings = parse_settings({"detectors": ["a", "b"], "range_sigma": 0.2, **own})
    got = [(each.name, each.range_sigma, each.mount) for each in settings.detectors]
    assert got == [("a", 0.2, None), ("b", 0.5, (0.3, 0, 0, 0, 0, 0))]
    assert settings.scanner.range_sigma == TABLE["scan.range_sigma"].default
