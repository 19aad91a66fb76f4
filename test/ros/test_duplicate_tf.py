"""Another node that publishes one of the localizer's transforms is named."""

import itertools

import pytest
from support.scene import SECOND, start_at

from ekf_localization.core.geometry import Pose
from ekf_localization.messages.encoding import outgoing

pytestmark = pytest.mark.dds
WARNING = "another node publishes"


def test_its_own_transforms_pass_but_an_exact_copy_and_a_static_one_do_not(bench):
    localizer, stamps = bench.start(start_at()), itertools.count(100 * SECOND, SECOND // 20)

    def step():
        bench.step(next(stamps))

    bench.diagnosis(lambda *_: len(bench.transforms()) > 25, step)
    assert WARNING not in localizer.log

    def copy():
        step()
        publisher = bench.publishers["tf"]
        publisher.publish(publisher.msg_type(transforms=bench.transforms()[-1:]))

    bench.diagnosis(lambda status, _: f"{WARNING} map→odom, so" in status.message, copy)
    assert localizer.log.count(WARNING) == 1 and "AMCL" in localizer.log
    bench.send("tf_static", {"transforms": [outgoing.transform(0, ("world", "odom"), Pose())]})
    bench.diagnosis(lambda status, _: "world→odom on /tf_static" in status.message)
    assert bench.set("tf_broadcast", False).successful
    bench.diagnosis(lambda status, _: WARNING not in status.message)


def test_a_driver_that_publishes_the_wheels_transform_too(bench):
    wheels = {"motion_model": "wheels", "wheel_radius": 0.1, "wheel_separation": 0.5}
    bench.start(wheels | {"publish_odom_tf": True}, inputs=["tf"])
    theirs = {"transforms": [outgoing.transform(100 * SECOND, ("odom", "base_link"), Pose())]}
    status, _ = bench.diagnosis(
        lambda status, _: f"{WARNING} odom→base_link" in status.message,
        lambda: bench.send("tf", theirs),
    )
    assert "set publish_odom_tf to false" in status.message
