import dataclasses
import math

import pytest

from ekf_localization.core.localizer import Localizer
from ekf_localization.sim.feed import feed
from ekf_localization.sim.scenario import Dropout
from ekf_localization.sim.scenario_file import load_scenario
from ekf_localization.sim.simulation import Simulation

WHEELS = {"motion_model": "wheels", "wheel_radius": 0.08, "wheel_separation": 0.4}


@pytest.mark.parametrize("values", [{}, WHEELS])
def test_the_hall_is_tracked_through_a_dropout_and_a_restart(values):
    faults = {"dropouts": (Dropout(3, 1, "lidar"),), "odometry_restarts": (3.52,)}
    scenario = dataclasses.replace(load_scenario("hall"), **faults)
    localizer = Localizer(scenario.map, values)
    run = list(feed(localizer, Simulation(scenario).run(6)))
    errors = [math.dist(event.truth[:2], estimate.pose[:2]) for event, estimate in run[40:]]
    assert len(run) == 121 and max(errors) < 0.15 and errors[-1] < 0.04
    assert localizer.counts["odometry_jump"]
