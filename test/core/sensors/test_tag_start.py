import itertools
import math

import numpy as np
import pytest
from core import tags
from core.world import Drive, both_filters, error, nees, scenario, simulate

from ekf_localization import LandmarkMap, Pose

DOCK = LandmarkMap([tags.wall_tag(7, 0, 0, 0)])


def before(distance, aside, landmark_map=DOCK, **settings):
    return Drive(
        landmark_map, (distance, aside, math.atan2(-aside, -distance)), known=False, **settings
    )


def never_misled(rows):
    return all(nees(*row) < 16.27 for row in rows)


@both_filters
@pytest.mark.parametrize("estimator", ["ekf", "ukf"])
def test_one_tag_at_a_dock_is_enough(calibrate, estimator):
    drive = before(1.2, 0.4, calibrate=calibrate, estimator=estimator)
    rows = tags.watch(drive, 80, detector=tags.SolvePnp())
    assert len(rows) > 60 and drive.miss < 0.03 and never_misled(rows)


@pytest.mark.parametrize(("z", "aim"), [(3.0, tags.UPWARD), (0.0, tags.DOWNWARD)])
def test_one_tag_on_the_ceiling_or_the_floor_is_enough(z, aim):
    drive = Drive(LandmarkMap([tags.flat_tag(7, 0.1, -0.05, z, 2.0)]), (0, 0, -1), known=False)
    rows = tags.watch(drive, 30, detector=tags.SolvePnp(), aim=aim)
    assert len(rows) > 20 and np.abs(error(drive.estimate.pose, drive.truth)).max() < 0.02


@pytest.mark.parametrize("detector", [tags.exact, tags.mirrored])
def test_a_far_tag_that_may_be_flipped_for_good_waits_for_motion(detector):
    drive = Drive(DOCK, (3.8, 1.2, math.pi - 0.2), known=False)
    assert not tags.watch(drive, 40, detector=detector)
    assert "from which side" in drive.localizer.waiting_for
    rows = tags.watch(drive, 50, speed=0.4, turn_rate=0.12, detector=tags.SolvePnp())
    assert rows and never_misled(rows) and drive.miss < 0.1


def test_gravity_finds_the_pose_from_a_tag_that_is_always_flipped():
    drive = before(2.5, 1.0, LandmarkMap([tags.wall_tag(7, 0, 0, 0, z=1.2)]))
    assert len(tags.watch(drive, 20, detector=tags.mirrored)) > 10 and drive.miss < 0.01


@pytest.mark.parametrize("seed", range(3))
def test_a_far_tag_seen_squarely_gives_a_pose_that_owns_up(seed):
    drive = before(4.0, 0.3)
    rows = tags.watch(drive, 120, detector=tags.SolvePnp(seed))
    assert rows and never_misled(rows)


@both_filters
def test_flips_do_not_move_the_pose(calibrate):
    poses = []
    for later in ([tags.exact], [tags.mirrored], [tags.exact, tags.mirrored]):
        drive = before(1.5, 0.8, calibrate=calibrate)
        tags.watch(drive, 30)
        for detector in itertools.islice(itertools.cycle(later), 30):
            tags.watch(drive, 1, speed=0.1, detector=detector)
        poses.append(drive.estimate.pose)
    np.testing.assert_allclose(poses, [drive.truth] * 3, atol=1e-3)


def test_an_orientation_corrects_a_start_pose_that_the_position_alone_cannot():
    misses = []
    for axes in ("auto", "none"):
        drive = before(1.2, 0.6, tag_axes=axes)
        turned = complex(1.2, 0.6) * np.exp(0.15j)
        drive.localizer.set_pose((turned.real, turned.imag, drive.truth.yaw + 0.15))
        tags.watch(drive, 30)
        misses.append(drive.miss)
    assert misses[0] < 0.03 and misses[1] > 0.15


def test_a_robot_that_is_carried_off_is_found_again_by_its_only_tag():
    drive = before(1.2, 0.4)
    tags.watch(drive, 30)
    drive.truth = Pose(1.0, -1.0, 2.0)
    tags.watch(drive, 40)
    assert drive.miss < 0.02 and drive.counts["relocalized"] == 1


def test_one_moved_tag_among_others_does_not_move_the_pose():
    drive = before(1.2, 0.4, LandmarkMap([*DOCK.landmarks, tags.wall_tag(8, 3, 0, math.pi)]))
    tags.watch(drive, 30)
    tags.watch(drive, 40, tags=[tags.wall_tag(7, 0.5, 0, 0)])
    assert drive.miss < 0.02 and "relocalized" not in drive.counts


def test_the_simulated_camera_with_its_flips():
    _, rows = simulate(scenario("dock"), 40, known=False)
    placed = [(estimate, truth) for _, truth, estimate in rows if estimate]
    assert len(placed) > 0.95 * len(rows) and never_misled(placed)
    assert np.median([np.hypot(*error(x.pose, truth)[:2]) for x, truth in placed]) < 0.08


def test_half_turned_axes_on_a_ceiling_show_at_the_second_tag():
    ceiling = LandmarkMap(tags.flat_tag(n, 6 * n, 0.2, 2.0, n) for n in range(4))
    turned = [tags.flat_tag(n, 6 * n, 0.2, 2.0, n + math.pi) for n in range(4)]
    drive = Drive(ceiling, known=False)
    tags.watch(drive, 75, speed=0.9, aim=tags.UPWARD, tags=turned)
    assert drive.estimate.status == "lost" and "left_down_out" in drive.notices[-1].text
    tags.watch(drive, 125, speed=0.9, aim=tags.UPWARD, tags=turned)
    assert drive.estimate.status == "tracking" and drive.miss < 0.05
