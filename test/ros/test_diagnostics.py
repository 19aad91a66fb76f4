"""Diagnostics, the log's advice, markers and the path."""

import itertools
import math
import time

import pytest
from support.scene import LANDMARKS, SECOND, planar, seen_from, start_at, write_landmarks

from ekf_localization.core.measurement.detection import Detection

pytestmark = pytest.mark.dds
HERE = (0.0, 0.0, 0.0)
T0, TICK = 100 * SECOND, SECOND // 20


def test_diagnostics_are_ok_with_slow_detections_and_stale_without(bench):
    bench.start(start_at())
    start, ticks = time.time_ns(), itertools.count()

    def one_second(view):
        for tick in itertools.islice(ticks, 50):
            bench.odometry(start + tick * SECOND // 50)
        if view is not None:
            bench.detect(start + tick * SECOND // 50, view)
        bench.state()

    def check(view, wanted):
        status, values = bench.diagnosis(wanted, lambda: one_second(view))
        assert not {"nan", "inf"} & set(values.values())
        return status, values

    status, values = check(seen_from(HERE), lambda _, values: int(values["accepted"]) > 6)
    assert (status.level, values["status"]) == (status.OK, "tracking")
    assert float(values["odometry rate (Hz)"]) > float(values["detections rate (Hz)"]) > 0
    assert 0 < float(values["95% ellipse semi-minor (m)"]) < 0.5
    assert float(values["innovation consistency"]) < 0.1
    assert values["recent share accepted"] == "1.00"
    assert values["sensor detector"].startswith("active, 100% matched, consistency 0.0")
    assert sum(key.startswith("landmark ") for key in values) == len(LANDMARKS)

    status, _ = check(None, lambda status, _: "detections are stale" in status.message)
    assert status.level == status.WARN
    status, values = check([], lambda status, _: "detections are stale" not in status.message)
    assert (status.level, values["status"]) == (status.WARN, "coasting")
    assert "stale" in status.message
    bench.diagnosis(lambda status, _: "odometry is stale" in status.message)


def test_the_log_says_why_there_is_no_pose(bench):
    bench.start(inputs=[])
    bench.logged(f"waiting for odometry on {bench.namespace}/odom: nothing publishes it")
    bench.logged("start the detector, or set landmark_topic")
    bench.advertise("odom", "nav_msgs/Odometry")
    bench.advertise("landmarks", "sensor_msgs/PointCloud2")
    bench.await_connection()
    bench.odometry(T0)
    bench.detect(T0, seen_from(HERE)[:1])
    bench.logged("no pose yet: waiting for more landmarks")


def markers_by_name(bench, heard, *names):
    def newest():
        drawn = [each for array in heard for each in array.markers if each.action == each.ADD]
        found = {each.ns: each for each in drawn}
        return found if set(names) <= found.keys() else None

    return bench.until(newest)


def places(marker):
    return [(round(each.x, 2), round(each.y, 2)) for each in marker.points]


def test_markers_show_the_map_the_ellipse_and_each_verdict(bench):
    from nav_msgs.msg import Path
    from visualization_msgs.msg import MarkerArray

    bench.start(start_at())
    bench.step(T0 - SECOND)
    bench.step(T0, (0.5, 0.0, 0.0))
    bench.detect(T0, [*seen_from((0.5, 0.0, 0.0)), Detection(1.0, 0.0, 77)])
    covariance = bench.step(T0 + TICK, (0.5, 0.0, 0.0)).pose.covariance
    heard, paths = bench.listen(MarkerArray, "markers"), bench.listen(Path, "path")
    found = markers_by_name(bench, heard, "landmarks", "covariance", "accepted", "rejected")
    assert set(places(found["landmarks"])) == set(LANDMARKS.values())
    assert places(found["accepted"])[1::2] == list(LANDMARKS.values())
    assert places(found["rejected"]) == [(0.5, 0.0), (1.5, 0.0)]
    assert {x.text for array in heard for x in array.markers if x.text} == {"0", "1", "2"}
    xx, xy, yy = covariance[[0, 1, 7]]
    for point in found["covariance"].points:
        dx, dy = point.x - 0.5, point.y
        distance = (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / (xx * yy - xy * xy)
        assert distance == pytest.approx(5.991, abs=0.01)
    assert [planar(each).x for each in bench.until(lambda: paths)[0].poses] == [0.0, 0.5]


def test_a_symmetric_map_shows_hypotheses_and_no_pose(bench):
    from visualization_msgs.msg import MarkerArray

    corners = dict(enumerate(itertools.product((-3.0, 3.0), (-2.0, 2.0))))
    write_landmarks(bench.map_file, corners)
    bench.start({"use_ids": False})
    heard = bench.listen(MarkerArray, "markers")
    for stamp in range(T0, T0 + SECOND, TICK):
        bench.odometry(stamp)
        bench.detect(stamp, seen_from((1.0, 0.5, 0.0), landmarks=corners))
    bench.diagnosis(lambda status, _: "unsure" in status.message)
    heard.clear()
    arrows = places(markers_by_name(bench, heard, "hypotheses")["hypotheses"])
    assert {(1.0, 0.5), (-1.0, -0.5)} <= set(arrows)
    assert not bench.poses


def test_of_a_huge_map_only_the_part_around_the_robot_is_drawn():
    from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap
    from ekf_localization.ros.localizer.map_markers import MOST_FEATURES, MOST_LABELS, MapMarkers

    huge = LandmarkMap(Landmark(i % 200, i // 200, i) for i in range(40_000))
    drawn = MapMarkers(huge, "map", (150.0, 150.0))
    points, _walls, _faces, *labels = drawn.markers
    assert (len(points.points), len(labels)) == (MOST_FEATURES, MOST_LABELS)
    assert max(math.dist(each, (150, 150)) for each in places(points)) < 26
    assert labels[0].text == str(150 * 200 + 150)
    assert drawn.shows(huge, (151.0, 150.0))
    assert not drawn.shows(huge, (100.0, 150.0))


def test_a_wrong_tag_size_is_named_in_the_log_and_the_diagnostics(bench):
    bench.start(start_at())
    too_far = [Detection(3 * each.range, each.bearing, each.id) for each in seen_from(HERE)]
    for stamp in range(T0, T0 + SECOND, TICK):
        bench.odometry(stamp)
        bench.detect(stamp, too_far)
    bench.logged("divide the tag size")
    _, values = bench.diagnosis(lambda status, _: "divide the tag size" in status.message)
    assert values["status"] == "lost" and int(values["excluded"]) > 0
