"""The released settings and value semantics, through the public names alone."""

import copy
import inspect
import pickle

import pytest
from released.record import FRONT_PARAMETERS, PARAMETERS, RECORD, extremes, saved_file

import ekf_localization
from ekf_localization import Detection, EkfLocalizationError, Landmark, LandmarkMap, Localizer

MAP = LandmarkMap([Landmark(4.0, 2.0, id=1), Landmark(1.0, 5.0, id=2)], frame_id="floor")
# What some of the values under test need beside them.
BESIDE = {"detectors": ["front"], "wheel_radius": 0.1, "wheel_separation": 0.5}
GOOD = {"bool": [True, False], "str": ["text"], "list": [[], ["crab_angle"]]}
BAD = {"bool": "maybe", "str": 1.5, "list": 1.5, "float": "wide"}
COPIERS = pytest.mark.parametrize(
    "copied", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))], ids=["deep", "pickle"]
)


def drive(localizer, ticks=range(5)):
    for tick in ticks:
        stamp, x = (10 + tick) * 100_000_000, tick / 1000
        localizer.add_odometry(stamp, (x, 0.0, 0.0))
        localizer.add_detections(stamp, [Detection(3 - x, 0.0, id=1), Detection(3, 1.571, id=2)])
    assert localizer.estimate.pose == pytest.approx((1, 2, 0), abs=0.1)
    return localizer


@pytest.mark.parametrize("name", PARAMETERS | FRONT_PARAMETERS)
def test_a_setting_takes_its_released_values_and_no_other_type(name):
    row = (PARAMETERS | FRONT_PARAMETERS)[name]
    good = extremes(name, row) if "limits" in row else row.get("choices") or GOOD[row["type"]]
    for value in good:
        Localizer(MAP, BESIDE | {name: value})
    with pytest.raises(EkfLocalizationError, match=name):
        Localizer(MAP, BESIDE | {name: BAD[row["type"]]})


@pytest.mark.parametrize("name", RECORD["python"])
def test_an_argument_keeps_its_name_and_default(name):
    declared = inspect.signature(getattr(ekf_localization, name)).parameters
    assert RECORD["python"][name].items() <= {k: x.default for k, x in declared.items()}.items()


def test_one_oriented_tag_gives_a_pose():
    typed = LandmarkMap([Landmark(7.9, 4.0, 5, 0.6, 0.0, None, 0.0, (-0.5, 0.5, 0.5, -0.5))])
    saved = ekf_localization.load_map(saved_file("tag_map.yaml"), apply_origin_yaw=True)
    seen = Detection(1.0, 0.0, 5, rise=0.6, orientation=(-0.5, 0.5, 0.5, -0.5))
    for landmark_map in typed, saved:
        localizer = Localizer(landmark_map)
        for stamp in range(10**9, 3 * 10**9, 10**8):
            localizer.add_odometry(stamp, (0.0, 0.0, 0.0))
            localizer.add_detections(stamp, [seen])
        assert localizer.estimate.pose == pytest.approx((6.9, 4.0, 0.0), abs=0.05)


def test_estimates_compare_and_hash_by_value():
    one, same = drive(Localizer(MAP)).estimate, drive(Localizer(MAP)).estimate
    later = drive(Localizer(MAP), range(6)).estimate
    assert one is not same
    assert one == same != later
    assert len({one, same, later}) == 2


@pytest.mark.parametrize("member", ["stamp", "pose", "status", "covariance", "map_from_odom"])
def test_an_estimate_is_immutable(member):
    estimate = drive(Localizer(MAP)).estimate
    value = getattr(estimate, member)
    # A frozen dataclass with slots raises TypeError for a property.
    with pytest.raises((AttributeError, TypeError)):
        setattr(estimate, member, value)


def test_the_covariance_is_the_callers_to_change():
    localizer = drive(Localizer(MAP))
    estimate = localizer.estimate
    before = estimate.covariance.tolist()
    estimate.covariance[:] = 7.0
    assert estimate.covariance.tolist() == localizer.estimate.covariance.tolist() == before


@COPIERS
def test_a_copied_estimate_is_equal(copied):
    estimate = drive(Localizer(MAP)).estimate
    twin = copied(estimate)
    assert {twin} == {estimate}
    assert twin.map_from_odom == estimate.map_from_odom
    assert twin.covariance.tolist() == estimate.covariance.tolist()


@COPIERS
@pytest.mark.parametrize("settings", [{}, {"calibrate": False}, {"estimator": "ukf"}], ids=str)
@pytest.mark.parametrize("with_pose", [False, True])
def test_a_copied_localizer_carries_on_alike_and_apart(copied, settings, with_pose):
    localizer = drive(Localizer(MAP, settings)) if with_pose else Localizer(MAP, settings)
    before = localizer.estimate, dict(localizer.counts)
    twin = drive(copied(localizer), range(5, 10))
    assert (localizer.estimate, dict(localizer.counts)) == before
    drive(localizer, range(5, 10))
    assert (twin.estimate, twin.counts) == (localizer.estimate, localizer.counts)


@COPIERS
def test_a_copied_map_gives_the_same_estimate(copied):
    # Used first, so that whatever it builds on demand is copied too.
    expected = drive(Localizer(MAP)).estimate
    assert drive(Localizer(copied(MAP))).estimate == expected
