"""A sensor or a landmark that disagrees is followed, or else excluded, named and taken back."""

import dataclasses
import math

import numpy as np
import pytest
from core.world import ROOM, Drive, both_filters, sighting

from benchmarks import drives, faults, floors
from benchmarks.harness import localize
from ekf_localization import Detection, Landmark, Pose
from ekf_localization.sim.events import DetectionEvent, ScanEvent

TWO = {"detectors": ["front", "rear"], "rear.landmark_topic": "rear"}


def states(standings):
    return {name: each.state for name, each in standings.items()}


def warnings_of(drive):
    return [each.text for each in drive.notices if each.is_warning]


def with_one_moved(drive, steps):
    for _ in range(steps):
        drive.step(0.3)
        drive.report([*drive.sightings([0, 2, 3]), sighting(Landmark(3.5, -3, 1), drive.truth)])


@both_filters
def test_a_moved_landmark_is_named_and_taken_back_at_rest(calibrate):
    drive = Drive(calibrate=calibrate, range_sigma_per_metre=0)
    drive.run(10, 0.3)
    with_one_moved(drive, 40)
    (warning,) = warnings_of(drive)
    assert warning.startswith("landmark 1 at (2.50, -3.00) disagrees") and drive.miss < 0.01
    health = drive.localizer.health
    assert states(health.sensors()) == {"detector": "active"}
    assert [n for n, each in states(health.landmarks()).items() if each != "active"] == ["1"]
    assert health.landmarks()["1"].matched < 0.6 < health.landmarks()["0"].matched
    drive.run(100)
    assert set(states(health.landmarks()).values()) == {"active"}
    assert not drive.localizer.reporter.diagnoses


def test_landmarks_that_all_miss_together_are_not_blamed():
    drive = Drive()
    drive.run(10, 0.3)
    drive.truth = Pose(3, 3, 2)
    drive.run(30)
    assert drive.miss < 0.05 and not drive.localizer.reporter.diagnosed


def both_see(drive, steps, speed, rear_turned_by=0.0):
    for _ in range(steps):
        drive.step(speed)
        drive.report(drive.sightings([0, 1, 4]), detector="front")
        drive.report(drive.sightings([2, 3, 5], mount=(0, 0, rear_turned_by)), detector="rear")


@both_filters
def test_a_camera_that_another_refutes_is_excluded_and_taken_back_at_rest(calibrate):
    drive = Drive(calibrate=calibrate, **TWO)
    both_see(drive, 10, 0.3)
    both_see(drive, 40, 0.0, rear_turned_by=0.8)
    assert states(drive.localizer.health.sensors()) == {"front": "active", "rear": "excluded"}
    assert warnings_of(drive)[-1].startswith("the detector rear disagrees with the other sensors")
    assert drive.estimate.status == "tracking" and abs(drive.estimate.pose.yaw) < 0.01
    both_see(drive, 20, 0.0)
    assert set(states(drive.localizer.health.sensors()).values()) == {"active"}
    assert not drive.localizer.reporter.diagnoses


def test_two_cameras_that_see_one_tag_each_give_a_pose_together():
    drive = Drive(start=(1, 0.5, 2), known=False, **TWO)
    drive.report(drive.sightings([0]), detector="front")
    drive.report(drive.sightings([3]), detector="rear")
    assert drive.miss < 0.05


def test_the_only_sensor_is_never_excluded_for_disagreeing():
    drive = Drive()
    drive.run(10)
    for _ in range(40):
        drive.step()
        drive.report([Detection(2 + n, 0.1 * n, n) for n in range(4)])
    assert drive.estimate.status == "lost" and "excluded" not in drive.counts


def test_a_sensor_that_is_left_out_for_its_mount_is_taken_back_at_rest_with_a_new_one():
    drive, backwards = Drive(), (0, 0, math.pi)
    for step in range(120):
        drive.step(0.5, 0.6 * (step > 40))
        drive.report(drive.sightings(mount=backwards))
    assert states(drive.localizer.health.sensors()) == {"detector": "excluded"}
    for _ in range(10):
        drive.step()
        drive.report(drive.sightings(mount=backwards), mount=backwards)
    assert drive.estimate.status == "tracking" and drive.miss < 0.05


@pytest.mark.parametrize(("kind", "sensor"), [(DetectionEvent, 0), (ScanEvent, 1)])
def test_a_lidar_and_a_camera_outvote_whichever_is_knocked(kind, sensor):
    run = drives.driven(drives.with_both(), faults.knocked(kind, (8, 11), 0.3), seconds=14)
    trace, localizer = localize(run)
    assert f"disagrees {sensor}" in localizer.reporter.diagnosed
    assert not trace.seconds_misled and not trace.lost.any() and trace.errors.max() < 0.15
    assert set(states(localizer.health.sensors()).values()) == {"active"}


@pytest.mark.parametrize("rate", [1, 10])
def test_a_lidar_that_fits_the_wrong_aisle_does_not_cancel_the_tags(rate):
    trace, _ = localize(drives.driven(drives.in_an_aisle(rate), seconds=12, told=Pose(3, 7.8, 0)))
    assert trace.seconds_misled < 2 and trace.errors[-1] < 0.1 and not trace.lost[-1]


def test_one_of_three_anchors_that_reads_short_is_named():
    run = drives.driven(drives.three_anchors(), faults.range_off((8, 20), 1, -2.5), seconds=20)
    trace, localizer = localize(run)
    assert localizer.reporter.diagnosed == {"landmark 1"}
    assert not trace.seconds_misled and not trace.lost.any()


@pytest.mark.parametrize(
    ("plan", "kind", "sensor"),
    [(floors.scenario, ScanEvent, 1), (drives.shipped, DetectionEvent, 0)],
    ids=["lidar", "camera"],
)
def test_a_frozen_driver_is_named_and_does_not_overrule_the_wheels(plan, kind, sensor):
    trace, localizer = localize(drives.driven(plan(), faults.frozen(kind, (6, 10)), seconds=12))
    assert localizer.reporter.diagnosed == {f"frozen {sensor}"} and localizer.counts["repeated"]
    assert not trace.seconds_misled and not trace.lost.any() and trace.errors[-1] < 0.1
    assert not localizer.reporter.diagnoses


@pytest.mark.parametrize("has_noise", [False, True])
def test_only_a_sensor_with_no_noise_at_rest_is_believed_when_it_repeats(has_noise):
    drive, chance = Drive(ROOM), np.random.default_rng(0)
    for step in range(30):
        drive.step(0.3 * (step >= 10))
        seen = [
            dataclasses.replace(each, range=chance.normal(each.range, 0.01 * has_noise))
            for each in drive.sightings()
        ]
        drive.report(seen)
    for _ in range(20):
        drive.step(0.3)
        drive.report(seen)
    assert ("frozen 0" in drive.localizer.reporter.diagnosed) == has_noise
    assert (drive.miss < 0.1) == has_noise
