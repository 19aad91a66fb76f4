import math

import numpy as np
import pytest

pytest.importorskip("rclpy")

from messages import samples as s
from support.grids import write_room
from support.scene import planar, scan_from, start_at

from ekf_localization.messages.encoding import outgoing

pytestmark = pytest.mark.dds


def test_a_cloud_and_a_scan_are_read_and_either_may_fall_silent(bench, tmp_path):
    bench.advertise("front", "sensor_msgs/LaserScan")
    bench.advertise("roof/points", "sensor_msgs/PointCloud2")
    given = {"map_file": write_room(tmp_path), "scan_topics": ["front", "roof/points"]}
    bench.start(given | start_at(0.3) | {"roof_points.sensor_mount.z": 1.0}, inputs=("odom",))
    scan = scan_from(beams=120)
    ends = scan.ranges * np.exp(1j * (scan.angle_min + scan.angle_increment * np.arange(120)))
    rows = [(x.real, x.imag, 0) for x in ends] + [(x.real / 2, x.imag / 2, -1) for x in ends]
    cloud = s.cloud(0, "", [(name, "<f4") for name in "xyz"], rows)

    def sending(topic):
        def send():
            stamp = bench.node.get_clock().now().nanoseconds
            bench.odometry(stamp)
            if topic == "front":
                bench.send(topic, outgoing.laser_scan(stamp, "base_link", scan))
            else:
                bench.send(topic, cloud | {"header": outgoing.header(stamp, "roof")})

        return send

    status, values = bench.diagnosis(lambda _, x: int(x["accepted"]) > 3, sending("roof/points"))
    assert "no scans have come on" in status.message and values["front messages"] == "0"
    assert math.hypot(*planar(bench.poses[-1])) < 0.03
    before = int(values["accepted"])
    _, values = bench.diagnosis(
        lambda _, x: int(x["front messages"]) > 3 and int(x["accepted"]) > before, sending("front")
    )
    assert values["status"] == "tracking" and "ignored" not in bench.localizer.log
