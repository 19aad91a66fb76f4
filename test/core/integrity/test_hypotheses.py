"""A pose that is given, or that a match leads to, must hold against the whole map."""

import math

import numpy as np
import pytest
from core.world import miss, scenario, simulate

from benchmarks import drives, floors
from benchmarks.harness import localize
from ekf_localization import Pose
from ekf_localization.sim.scenario import Kidnapping


def _pillars(x, y):
    pillars = np.hypot(x % 1.2 - 0.6, y % 1.2 - 0.6) < 0.15
    return floors.box(x, y, 0.2, 0.2, 7, 4.6) & ~pillars & ~floors.box(x, y, 0, 3, 1.5, 5)


LATTICE = floors.grid_of(7.4, 5, _pillars)
PARKED = {"start": Pose(3.6, 2.4, 0), "waypoints": (), "lidar": {"max_range": 3.5}}


@pytest.mark.parametrize("told", [Pose(4.8, 2.4, 0), Pose(4.6, 2.2, 0.2), Pose(3.4, 1.3, 0.3)])
def test_a_start_pose_that_matches_nearby_is_given_up_for_a_place_that_fits_better(told):
    trace, _ = localize(drives.driven(floors.scenario(LATTICE, **PARKED), seconds=3, told=told))
    assert trace.seconds_misled < 1 and trace.errors[-1] < 0.05 and not trace.lost[-1]


def test_carried_to_where_several_places_match_it_is_lost_and_not_at_the_nearest():
    carried = (Kidnapping(3, Pose(2.3, 1.0, 0.3)),)
    plan = floors.scenario(LATTICE, kidnappings=carried, **PARKED)
    trace, localizer = localize(drives.driven(plan, seconds=5))
    assert trace.seconds_misled < 1 and trace.lost[-1]
    assert min(math.dist(x.pose, (2.3, 1.0, 0.3)) for x, _ in localizer.hypotheses) < 0.05


def test_a_right_start_pose_is_kept_where_other_places_fit_as_well():
    plan = floors.scenario(floors.aisles(6), start=Pose(4, 7.8, 0), waypoints=((8, 7.8),))
    trace, localizer = localize(drives.driven(plan, seconds=8))
    assert not trace.lost.any() and trace.errors.max() < 0.1
    assert trace.covariances[-1, 1, 1] < 0.05**2 and not localizer.hypotheses


def test_a_close_rival_is_kept_and_takes_over_where_the_places_differ():
    run = drives.driven(drives.in_a_near_twin(), seconds=14, told=Pose(12, 2.2, math.pi))
    trace, _ = localize(run)
    assert trace.errors[-1] < 0.1 and not trace.lost[-1]


def test_the_covariance_reaches_to_a_rival_while_one_tag_may_only_have_been_moved():
    trace, _ = localize(drives.driven(drives.in_an_aisle(), seconds=2.5, told=Pose(3, 7.8, 0)))
    assert trace.errors[-1] > 2.9 and not trace.lost.any()
    along, across, _ = trace.covariances[-1].diagonal()
    assert across > 1 and across > along


@pytest.mark.parametrize("seed", [4, 8, 38])
def test_a_false_first_match_does_not_cost_the_place_of_the_start_pose(seed):
    _, rows = simulate(scenario("room", sensor={"max_range": 2.0, "ids": False}), 10, seed)
    assert max(miss(got, truth) for _, truth, got in rows) > 0.4
    assert all(got.status == "tracking" and miss(got, at) < 0.3 for t, at, got in rows if t > 8)
