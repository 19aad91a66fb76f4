"""Noise in the odometry's own readings must not be learnt as a systematic error."""

import pytest
from core.world import miss, scenario, simulate

from ekf_localization.core.maps.landmark_map import LandmarkMap, Wall
from ekf_localization.sim.scenario import LidarSpec, OdometrySpec, RobotSpec, Scenario, SensorSpec

CORRIDOR = Scenario(
    LandmarkMap(walls=[Wall((-30, -1), (60, -1)), Wall((-30, 1.2), (60, 1.2))]),
    waypoints=((50, 0),),
    robot=RobotSpec(wheel_slip=0.002, side_slip=0.002),
    odometry=OdometrySpec(jitter=0.03),
    sensor=SensorSpec(rate=0),
    lidar=LidarSpec(rate=5, beams=360, sweeps=False),
)


@pytest.mark.parametrize(
    ("plan", "most_error"),
    [(CORRIDOR, 1.0), (scenario("room", odometry=OdometrySpec(jitter=0.03)), 0.1)],
    ids=["corridor", "room"],
)
def test_jitter_is_not_taken_for_miscalibration(plan, most_error):
    localizer, rows = simulate(plan, 50)
    _, truth, estimate = rows[-1]
    assert miss(estimate, truth) < most_error
    terms = [each for each in localizer.learnt if each.name.endswith("_error")]
    assert len(terms) == 4
    assert all(abs(each.value) < 3 * each.sigma for each in terms), terms


def test_a_view_that_is_stamped_early_waits_for_its_odometry():
    plan = scenario("room", odometry=OdometrySpec(jitter=0.02), sensor={"stamp_error": -0.25})
    localizer, _ = simulate(plan, 120)
    (stamp_error,) = (each for each in localizer.learnt if each.name.endswith("stamp_error"))
    assert stamp_error.value == pytest.approx(-0.25, abs=0.04)
