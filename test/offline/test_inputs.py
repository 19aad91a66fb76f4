import math

import pytest
from messages import samples as s
from offline import recordings as r

APRILTAGS = "apriltag_msgs/msg/AprilTagDetectionArray"


def once(topic, type_name, fields, seconds=100):
    return [(seconds, topic, type_name, fields)]


def lookalikes():
    lidar = [("x", "f4"), ("y", "f4"), ("z", "f4"), ("range", "u4")]
    return [
        *once("/points", s.CLOUD, s.cloud(100, "lidar", lidar, [(1, 1, 1, 1)] * 900)),
        *once("/depth", s.CLOUD, s.cloud(100, "camera", lidar, [(1, 1, 1, 1)] * 20_000)),
        *once("/particlecloud", s.POSES, s.detections(s.POSES, 100, "map", s.seen_from())),
        *once("/markers", s.MARKERS, s.detections(s.MARKERS, 100, "map", s.seen_from())),
        *once("/landmarks", s.MARKERS, s.detections(s.MARKERS, 100, "map", s.seen_from())),
        *r.truth("/ground_truth/odom", s.ODOMETRY, left=3),
    ]


def mount(topic="/tf_static", seconds=100, x=0.3):
    return once(topic, s.TF, {"transforms": [s.link(0, "base_link", "laser", x=x)]}, seconds)


@pytest.mark.parametrize("type_name", [s.CLOUD, s.POSES, s.MARKERS, s.ARUCO])
def test_lookalikes_do_not_confuse_it(replayer, type_name):
    replayer.record(r.odometry("/wheels"), r.sightings("/seen", type_name), lookalikes())
    assert replayer.localizes()["topics"] == {
        "odometry": "/wheels",
        "detections": ["/seen"],
        "scan": None,
    }


def test_lookalikes_alone_are_not_taken_for_detections(replayer):
    replayer.record(r.odometry(), [row for row in lookalikes() if row[1] != "/landmarks"])
    line = replayer.refusal()
    assert "/points has too many points" in line and "--set landmark_topic=" in line


def test_default_names_win_and_then_a_detectors_own_type(replayer):
    odometry = r.odometry() + r.odometry("/odometry/filtered") + r.odometry("/t265/odom")
    markers = r.sightings("/aruco_markers", s.ARUCO_MARKERS)
    replayer.record(odometry, markers, r.sightings("/aruco_poses", s.POSES))
    assert replayer.localizes()["topics"] == {
        "odometry": "/odom",
        "detections": ["/aruco_markers"],
        "scan": None,
    }


def test_with_two_detectors_it_says_what_to_set(replayer):
    replayer.record(
        r.odometry(), r.sightings("/a", ids=[0]), r.sightings("/b", s.ARUCO, ids=[1, 2])
    )
    assert "(/a, /b); choose one with --set landmark_topic=/a" in replayer.refusal()
    by_type = replayer.localizes("--set", f"landmark_type={s.ARUCO}")
    assert by_type["topics"]["detections"] == ["/b"]
    both = "--set=detectors=a,b", "--set=a.landmark_topic=a", "--set=b.landmark_topic=/b"
    assert r.counts_of(replayer.localizes(*both))["accepted"] > 100


def test_one_robot_of_two_gets_its_own_detections_and_mounts(replayer):
    replayer.record(
        r.odometry("/r1/odom") + r.odometry("/r2/odom"),
        r.sightings("/r1/landmarks", frame="laser", ahead=0.3) + mount("/r1/tf_static"),
        r.sightings("/r2/landmarks", frame="laser") + mount("/r2/tf_static", 101, x=-1),
    )
    assert "--set odom_topic=/r1/odom" in replayer.refusal()
    assert replayer.localizes("--set=odom_topic=r1/odom")["topics"]["detections"] == [
        "/r1/landmarks"
    ]


def test_a_mount_recorded_late_holds_from_the_start(replayer):
    replayer.record(r.odometry(), r.sightings(frame="laser", ahead=0.3), mount(seconds=103.8))
    assert replayer.localizes()["first_pose_after"] < 0.5 and not replayer.warnings


@pytest.mark.parametrize("with_topic", [False, True])
def test_apriltags_on_tf_beside_a_recorded_map_to_odom(replayer, with_topic):
    def tags(step):
        time, seen = r.time_of(step), s.seen_from(r.true_x(step), r.START[1])
        links = [s.link(time, "camera", f"tag36h11:{i}", x=-y, z=x) for i, x, y, _ in seen]
        return {"transforms": [*links, s.link(time, "map", "odom", x=50)]}

    camera = {"transforms": [s.link(0, "base_link", "camera", **s.OPTICAL)]}
    topic = once("/detections", APRILTAGS, {"detections": [{"id": 1}]}) if with_topic else []
    replayer.record(
        r.odometry(),
        r.each_step("/tf", s.TF, tags),
        once("/tf_static", s.TF, camera),
        topic,
        definitions={APRILTAGS.removesuffix("Array"): "string family\nint32 id"},
    )
    assert replayer.localizes()["topics"]["detections"] == ["tf"]


def test_a_recorded_initial_pose_is_applied_when_it_came(replayer):
    start = {"header": s.header(0, "map"), "pose": {"pose": s.pose(r.true_x(20), r.START[1])}}
    replayer.record(r.odometry(), once("/initialpose", s.INITIAL_POSE, start, 102.05))
    assert replayer.localizes()["poses"] == 19 and "has no detections" in replayer.stderr


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("odom_topic=wheels", "has no topic wheels for odom_topic; its topics are: /landmarks"),
        ("odom_topic=/landmarks", "not nav_msgs/msg/Odometry"),
        ("landmark_topic=/tags", "has no topic /tags for landmark_topic"),
        ("landmark_topic=/odom", "the supported types are sensor_msgs/msg/PointCloud2"),
        ("landmark_type=tf", "has no /tf"),
        (f"landmark_type={s.ARUCO}", f"but landmark_type is {s.ARUCO}"),
    ],
)
def test_a_topic_that_is_missing_or_of_the_wrong_type(replayer, setting, cause):
    replayer.record(r.odometry(), r.sightings())
    assert cause in replayer.refusal("--set", setting)


def test_a_bag_with_no_odometry(replayer):
    replayer.record(r.sightings())
    assert "no messages of type nav_msgs/msg/Odometry" in replayer.refusal()


@pytest.mark.parametrize("type_name", [s.PAL, s.FIDUCIALS, s.ISAAC, s.ADLINK, s.RTABMAP, s.BOXES])
def test_a_tag_detector_is_found_unasked(replayer, type_name):
    replayer.record(r.odometry(), r.sightings("/camera/tags", type_name), sonar())
    assert replayer.localizes()["topics"]["detections"] == ["/camera/tags"]


def test_what_rtabmap_relays_yields_to_the_detector_itself(replayer):
    replayer.record(r.odometry(), r.sightings("/a", s.RTABMAP), r.sightings("/b", s.PAL))
    assert replayer.localizes()["topics"]["detections"] == ["/b"]


def sonar():
    return once("/sonar/1", s.RANGE, s.radio_range(100, "sonar_1", 0.5))


def ranges(topic):
    def to(name, x, y):
        return lambda step: s.radio_range(
            r.time_of(step), f"anchor_{name}", math.hypot(x - r.true_x(step), y - r.START[1])
        )

    return [
        row
        for name, place in s.PLACES.items()
        for row in r.each_step(topic.format(name), s.RANGE, to(name, *place))
    ]


@pytest.mark.parametrize(
    ("topic", "words"),
    [("/uwb/range", []), ("/uwb/to_{}", []), ("/uwb/to_{}", ["--set=landmark_topic=uwb"])],
)
def test_ranges_on_one_topic_or_many_beside_a_sonar(replayer, topic, words):
    replayer.record(r.odometry(), ranges(topic), sonar())
    found = replayer.localizes(*words)["topics"]["detections"]
    assert found == sorted({topic.format(name) for name in s.PLACES})


def test_a_sonar_alone_is_no_detector(replayer):
    replayer.record(r.odometry(), sonar())
    assert "/sonar/1 has no id of the map" in replayer.refusal()
