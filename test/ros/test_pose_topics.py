import math

import pytest

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticStatus
from messages import samples as s
from std_msgs.msg import String
from support.bench import LATE_JOINER
from support.scene import planar, start_at

from ekf_localization.ros.runtime.endpoints import ANY_PUBLISHER, RELIABLE

pytestmark = pytest.mark.dds
TRUTH = 0.2, -0.1, 0.1


def test_outside_poses_of_any_type_and_reliability_need_no_map(bench):
    types = {"mocap/pose": "geometry_msgs/msg/PoseStamped", "vslam": s.ODOMETRY}
    statuses = bench.listen(String, "localization_status", LATE_JOINER)
    bench.advertise("mocap/pose", types["mocap/pose"], ANY_PUBLISHER)
    bench.start({"map_file": "", "pose_topics": list(types), **start_at()}, inputs=("odom",))

    def sending(x=TRUTH[0], frame="map"):
        def send():
            stamp = bench.node.get_clock().now().nanoseconds
            bench.odometry(stamp)
            for topic in types.keys() & bench.publishers.keys():
                place = s.pose(x, TRUTH[1], yaw=TRUTH[2])
                fields = s.outside_pose(
                    types[topic], stamp / 1e9, place, frame, variances=(1e-3,) * 3
                )
                bench.send(topic, fields)

        return send

    status, _ = bench.diagnosis(lambda _, x: int(x["accepted"]) > 3, sending(frame=""))
    assert status.message.startswith(f"no poses have come on {bench.namespace}/vslam: nothing")
    bench.advertise("vslam", s.ODOMETRY, RELIABLE)
    bench.diagnosis(lambda x, _: "on vslam: the position (nan" in x.message, sending(math.nan))
    _, values = bench.diagnosis(lambda x, _: x.level == DiagnosticStatus.OK, sending())
    assert int(values["vslam poses messages"]) and int(values["malformed_message"])
    assert planar(bench.poses[-1]) == pytest.approx(TRUTH, abs=0.02)
    assert statuses[-1].data == "tracking" and bench.transforms()
    assert "waiting for a map" not in bench.localizer.log
    assert bench.set("vslam.position_sigma", 0.2).successful


@pytest.mark.parametrize(("topic", "role"), [("pose", "own output"), ("odom", "the odometry")])
def test_its_own_output_and_the_odometry_are_refused(bench, topic, role):
    localizer = bench.spawn("localizer", {"pose_topics": [f"{bench.namespace}/{topic}"]})
    bench.until(lambda: localizer.process.poll() is not None)
    assert localizer.process.returncode == 2 and role in localizer.log
