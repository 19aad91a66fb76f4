"""The tracked pose, weighed against what a search finds."""

from core.world import Drive, sighting

from ekf_localization import Detection, Landmark, LandmarkMap, Pose

NOISE = {"range_sigma": 0.03, "range_sigma_per_metre": 0, "bearing_sigma": 0.015}


def test_after_a_slip_in_a_symmetric_map_the_nearest_pose_is_taken():
    square = LandmarkMap(Landmark(x, y) for x in (-3, 3) for y in (-3, 3))
    drive = Drive(square, (1.5, 1, 0.3), calibrate=False, **NOISE)
    drive.run(10)
    drive.truth = Pose(2.0, 1.3, 0.4)
    drive.run(20)
    assert drive.estimate.status == "tracking"
    assert drive.miss < 0.05


def test_a_tag_moved_round_another_does_not_turn_the_pose_round_it():
    tags = LandmarkMap([Landmark(3, 0, 0), Landmark(3, 2, 1)])
    drive = Drive(tags, calibrate=False, **NOISE)
    drive.run(10)
    for _ in range(40):
        drive.step()
        drive.report([*drive.sightings([0]), sighting(Landmark(3.56, 1.92, 1), drive.truth)])
        assert drive.estimate.status == "tracking"
    assert drive.miss < 0.05


def test_one_thing_that_hides_a_group_of_landmarks_does_not_lose_the_pose():
    places = [(4, -0.6), (4.2, -0.2), (3.8, 0.2), (4, 0.6), (20, 20), (-20, 15)]
    drive = Drive(LandmarkMap(Landmark(*each) for each in places), calibrate=False, **NOISE)
    drive.run(10, which=range(4))
    for step in range(40):
        drive.step()
        passing = Detection(6.0 - step % 5, (-1) ** step * (1.0 - step / 100))
        drive.report([Detection(1.0, 0.0), passing])
        assert drive.estimate.status != "lost"
