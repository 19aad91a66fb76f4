"""Lost and found."""

import dataclasses
import math

import pytest
from core.world import Drive, both_filters, miss, nees, scenario, simulate

from ekf_localization import Detection, Localizer, Pose
from ekf_localization.sim.feed import feed
from ekf_localization.sim.scenario import Kidnapping
from ekf_localization.sim.scenario_file import load_scenario
from ekf_localization.sim.simulation import Simulation


@both_filters
@pytest.mark.parametrize("ids", [True, False])
def test_a_kidnapped_robot_is_found_again(calibrate, ids):
    carried = (Kidnapping(4, Pose(6.0, 4.0, 2.6)),)
    plan = scenario("kidnapping", kidnappings=carried, sensor={"ids": ids})
    _, rows = simulate(plan, 10, calibrate=calibrate)
    assert all(got.status == "tracking" for time, _, got in rows if not 4 <= time < 7)
    assert any(got.status == "lost" for _, _, got in rows)
    assert all(miss(got, truth) < 0.3 for time, truth, got in rows if time >= 7)
    assert all(miss(got, truth) < 0.5 or got.status == "lost" for t, truth, got in rows if t > 5.5)


@both_filters
def test_it_reports_lost_while_too_little_is_in_view_to_recover(calibrate):
    drive = Drive(calibrate=calibrate, measurement="bearing")
    drive.run(10, 0.3)
    drive.truth = Pose(3, 3, 2)
    drive.run(25, which=[0, 2])
    assert (drive.estimate.status, drive.estimate.stamp) == ("lost", drive.now)
    assert nees(drive.estimate, drive.truth) < 8
    assert "more landmarks" in drive.localizer.waiting_for
    drive.run(3)
    assert drive.estimate.status == "tracking"
    assert drive.miss < 0.05


@both_filters
def test_one_moved_tag_is_ignored_and_the_robot_coasts(calibrate):
    drive = Drive(calibrate=calibrate)
    drive.run(10, 0.3, which=[1])
    for _ in range(35):
        drive.step()
        drive.report([Detection(2.0, 1.0, 1)])
    assert drive.estimate.status == "coasting"
    assert drive.miss < 0.01


@both_filters
@pytest.mark.parametrize("known", [True, False])
def test_heavy_clutter_does_not_lead_it_astray(calibrate, known):
    _, rows = simulate(scenario("clutter"), 6, known=known, calibrate=calibrate)
    assert all(got is not None for time, _, got in rows if time > 4)
    posed = [(got, truth) for _, truth, got in rows if got]
    assert all(got.status == "tracking" for got, _ in posed)
    assert sum(miss(*each) < 0.5 for each in posed) >= 0.95 * len(posed)
    assert all(miss(*each) < 0.5 or nees(*each) < 16 for each in posed)


def test_in_a_symmetric_map_it_says_unsure_and_never_guesses():
    plan = scenario("symmetric", sensor={"rate": 4})
    localizer, rows = simulate(plan, 25, known=False)
    assert all(got is None for _, _, got in rows)
    assert localizer.waiting_for.startswith("unsure")


def test_in_a_symmetric_map_a_given_pose_is_kept():
    _, rows = simulate(scenario("symmetric"), 10)
    assert all(got.status == "tracking" and miss(got, truth) < 0.3 for _, truth, got in rows)


@both_filters
@pytest.mark.parametrize("truth", [Pose(), Pose(3, 3, 2)], ids=["in_place", "elsewhere"])
def test_relocalize_reports_lost_until_the_search_ends(calibrate, truth):
    drive = Drive(calibrate=calibrate)
    drive.run(3)
    drive.localizer.relocalize()
    assert drive.step().status == "lost"
    drive.truth = truth
    drive.run(5, ids=False)
    assert drive.estimate.status == "tracking"
    assert drive.miss < 0.05


def test_set_pose_ends_a_search():
    drive = Drive()
    drive.localizer.relocalize()
    drive.localizer.set_pose((1, 1, 0))
    assert (drive.estimate.status, drive.localizer.waiting_for) == ("tracking", None)


def test_it_settles_again_after_the_sensor_turns_ten_times_noisier():
    room = load_scenario("room")
    noisy = dataclasses.replace(room.sensor, range_sigma=0.3, bearing_sigma=0.15)
    before, after = (
        list(Simulation(each, seed=1).run(100))
        for each in (room, dataclasses.replace(room, sensor=noisy))
    )
    change = before[0].arrival + 40 * 10**9
    events = [e for e in before if e.arrival < change] + [e for e in after if e.arrival >= change]
    last = list(feed(Localizer(room.map), events))[-400:]
    assert {estimate.status for _, estimate in last} == {"tracking"}
    assert max(math.dist(estimate.pose[:2], event.truth[:2]) for event, estimate in last) < 0.3


def test_a_burst_of_misread_ids_does_not_lose_the_pose():
    warehouse = load_scenario("warehouse")
    estimates = feed(Localizer(warehouse.map), Simulation(warehouse, seed=0).run(65))
    assert {estimate.status for _, estimate in estimates if estimate} == {"tracking"}


def test_the_first_search_uses_the_calibration_that_it_is_given():
    plan = scenario("kidnapping", sensor={"range_error": 0.2, "range_sigma": 0.005})
    given = {"calibration.range_error": 0.2, "range_sigma": 0.01, "range_sigma_per_metre": 0}
    event, estimate = list(feed(Localizer(plan.map, given), Simulation(plan).run(1)))[-1]
    assert math.dist(estimate.pose[:2], event.truth[:2]) < 0.1
