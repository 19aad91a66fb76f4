import functools
import math
from dataclasses import replace

import numpy as np
import pytest
from core.world import Drive, accepted_share, miss, scenario, simulate

from ekf_localization import Detection

ODOMETRY = {"distance_error": 0.04, "turn_error": -0.05, "turn_per_metre": 0.03, "crab_angle": 0.04}
SENSOR = {"range_error": 0.04, "depth_share": 0.4, "bearing_offset": 0.015, "stamp_error": 0.1}
FAULTS = ODOMETRY | SENSOR
FAULTY = scenario("room", odometry=ODOMETRY | {"rate": 10}, sensor=SENSOR | {"rate": 5})


def learnt(localizer):
    return {each.name.removeprefix("calibration."): each for each in localizer.learnt}


@functools.cache
def faulty_run(**settings):
    return simulate(FAULTY, 90, **settings)


@pytest.mark.parametrize("estimator", ["ekf", "ukf"])
def test_each_miscalibration_is_recovered_within_three_sigma(estimator):
    terms = learnt(faulty_run(estimator=estimator)[0])
    for name, truth in FAULTS.items():
        assert abs(terms[name].value - truth) < 3 * terms[name].sigma, name
        # Only the sum of these two can be seen.
        if name not in ("crab_angle", "bearing_offset"):
            assert terms[name].sigma < abs(truth) / 2, name


def test_calibrating_beats_the_textbook_filter_on_a_faulty_robot():
    ours, textbook = (
        np.mean([miss(got, truth) for time, truth, got in rows if time > 30])
        for _, rows in (faulty_run(estimator="ekf"), faulty_run(calibrate=False))
    )
    assert ours < textbook / 2


def test_what_was_learnt_is_said_in_a_users_words():
    terms = learnt(faulty_run(estimator="ekf")[0])
    assert (
        f"odometry reads {terms['distance_error'].value:.1%} long"
        in terms["distance_error"].sentence
    )


def test_angles_that_half_cancel_leave_the_heading_in_doubt():
    plan = scenario("room", odometry={"crab_angle": 0.05}, sensor={"bearing_offset": -0.025})
    aligned, askew = (
        np.median([got.covariance[2, 2] for time, _, got in simulate(each, 40)[1] if time > 20])
        for each in (scenario("room"), plan)
    )
    assert askew - aligned > 0.012**2


def test_a_fast_sensor_whose_noise_grows_late_in_a_run_is_followed():
    drive, chance = Drive(), np.random.default_rng(0)
    for sigma in [0.01] * 600 + [0.03] * 1200:
        drive.step(0.3, 0.3, seconds=0.02)
        seen = drive.sightings(range(3))
        drive.report([replace(each, bearing=chance.normal(each.bearing, sigma)) for each in seen])
    assert learnt(drive.localizer)["bearing_sigma"].value > 0.02


@pytest.mark.parametrize("sigma", [0.008, 0.06])
def test_the_bearing_noise_is_learnt(sigma):
    localizer, _ = simulate(scenario("room", sensor={"bearing_sigma": sigma}), 40)
    assert learnt(localizer)["bearing_sigma"].value == pytest.approx(sigma, rel=0.35)


@pytest.mark.parametrize(
    ("speed", "hidden"),
    [
        (0.0, ["distance_error", "turn_error", "turn_per_metre", "stamp_error"]),
        (0.2, ["turn_error"]),
    ],
    ids=["at_rest", "straight"],
)
def test_terms_that_the_motion_does_not_reveal_stay_put(speed, hidden):
    drive, chance = Drive(), np.random.default_rng(0)
    drive.run(1)
    before = learnt(drive.localizer)
    for _ in range(150):
        drive.step(speed)
        drive.report(
            [
                Detection(
                    each.range + chance.normal(0, 0.05), chance.normal(each.bearing, 0.02), each.id
                )
                for each in drive.sightings()
            ]
        )
    for name in hidden:
        after = learnt(drive.localizer)[name]
        assert abs(after.value) < before[name].sigma / 4
        assert after.sigma > 0.9 * before[name].sigma


def test_a_fixed_term_keeps_its_start_value():
    drive = Drive(**{"calibration.distance_error": 0.25, "calibration.fixed": ["distance_error"]})
    drive.run(3)
    assert "distance_error" not in learnt(drive.localizer)
    assert math.hypot(*drive.step(1.0, seconds=1).pose[:2]) == pytest.approx(0.8, abs=1e-3)


def test_what_was_learnt_survives_a_new_pose():
    localizer, _ = simulate(FAULTY, 10)
    before = localizer.learnt
    localizer.set_pose((3, 3, 0))
    assert len(before) > len(FAULTS)
    assert localizer.learnt == before


def test_a_tight_gate_does_not_talk_the_noise_down_and_so_reject_ever_more():
    plan = scenario("room", sensor={"false_detections": 0})
    counts = simulate(plan, 120, gate_probability=0.9)[0].counts
    assert accepted_share(counts) > 0.8


def test_a_sensors_terms_join_the_state_with_its_first_match():
    drive = Drive(detectors=["tags", "radio"], **{"radio.landmark_topic": "radio"})
    drive.run(3, 0.3)
    assert not any(name.startswith("radio.") for name in learnt(drive.localizer))
    drive.report(
        [Detection(each.range, None, each.id) for each in drive.sightings()], detector="radio"
    )
    own = {name for name in learnt(drive.localizer) if name.startswith("radio.")}
    assert own == {
        f"radio.calibration.{each}" for each in ("range_error", "range_offset", "stamp_error")
    }
