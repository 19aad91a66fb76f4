"""The executables as processes: together, under signals, and in the demo."""

import itertools
import json
import math
import os
import re
import signal
from pathlib import Path

import pytest
from support.scene import SECOND, planar

from ekf_localization.messages.encoding.header import stamp_of
from ekf_localization.sim.scenario_file import load_scenario, scenario_map_path
from ekf_localization.sim.topics import Topics

pytestmark = pytest.mark.dds
ROOM = scenario_map_path("room")
SIGNALS = pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])


def truths(bench):
    from geometry_msgs.msg import PoseStamped

    return bench.listen(PoseStamped, "ground_truth")


@SIGNALS
def test_the_two_nodes_localize_together_and_exit_cleanly_while_busy(bench, number):
    """The twin of the launch_testing test, for where that cannot run."""
    from nav_msgs.msg import Path as PathMessage

    truth, drift = truths(bench), bench.listen(PathMessage, "odometry_path")
    localizer = bench.start({"map_file": ROOM, "use_sim_time": True}, inputs=[])
    simulator = bench.spawn("simulator", {"publish_clock": True, "real_time_factor": 8})
    bench.until(lambda: min(len(bench.poses), len(truth)) > 250 and drift)
    assert [simulator.stop(number), localizer.stop(number)] == [0, 0]

    true_at = {stamp_of(each.header): planar(each) for each in truth}
    errors = [
        math.dist(planar(each)[:2], true_at[stamp_of(each.header)][:2])
        for each in bench.poses
        if stamp_of(each.header) in true_at
    ]
    assert len(errors) > 200
    assert math.sqrt(sum(each**2 for each in errors) / len(errors)) < 0.1
    assert {each.child_frame_id for each in bench.transforms("map")} == {"odom"}
    assert {each.child_frame_id for each in bench.transforms("odom")} == {"base_link"}
    assert planar(drift[0].poses[0]) == pytest.approx((1.5, 1.5, 0.0))


@SIGNALS
def test_idle_nodes_exit_cleanly_even_if_told_twice(bench, number):
    simulator = bench.spawn("simulator", {"use_sim_time": True})
    localizer = bench.start()
    bench.until(lambda: "waiting for /clock" in simulator.log)
    for each in (simulator, localizer):
        each.process.send_signal(number)
        assert each.stop(number) == 0


@SIGNALS
@pytest.mark.parametrize("program", ["localizer", "simulator"])
def test_a_signal_while_importing_ends_the_process_cleanly(bench, number, program):
    child = bench.spawn(program, {"map_file": ROOM})
    libraries = Path(f"/proc/{child.process.pid}/maps")
    bench.until(lambda: "rclpy" in libraries.read_text())
    assert child.stop(number) == 0


def test_a_signal_ends_a_start_that_is_stuck_on_the_map(bench):
    os.mkfifo(pipe := bench.folder / "slow.yaml")
    words = ["-m", "ekf_localization", "node", *bench.ros_arguments(), "-p", f"map_file:={pipe}"]
    localizer = bench.run(words)
    with pipe.open("w"):
        assert localizer.stop() == 0


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["-p", "map_file:=x"], "--ros-args -p"),
        (["--ros-args", "--params-file", "no.yaml"], "no.y"),
    ],
)
def test_wrong_arguments_are_a_users_error(bench, words, cause):
    child = bench.run(["-m", "ekf_localization", "node", *words])
    assert child.process.wait(60) == 2
    assert cause in child.log.splitlines()[-1]


@pytest.mark.parametrize("stamped", [False, True])
def test_the_simulated_robot_obeys_cmd_vel(bench, stamped):
    truth, backwards = truths(bench), {"linear": {"x": -0.5}}
    bench.advertise("cmd_vel", "geometry_msgs/TwistStamped" if stamped else "geometry_msgs/Twist")
    bench.spawn("simulator", {"cmd_vel_stamped": stamped})
    bench.until(
        lambda: truth and planar(truth[-1]).x < 1.4,
        lambda: bench.send("cmd_vel", {"twist": backwards} if stamped else backwards),
    )


def test_the_simulator_follows_another_clock_and_ends_after_its_duration(bench):
    truth = truths(bench)
    bench.advertise("clock", "rosgraph_msgs/Clock")
    simulator = bench.spawn("simulator", {"use_sim_time": True, "duration": 2, "senario": "room"})
    # A jump of the clock begins the run again, until its first message has been heard.
    starts = itertools.count(100, 100)
    bench.until(lambda: truth, lambda: bench.send("clock", {"clock": {"sec": next(starts)}}))
    bench.until(
        lambda: stamp_of(truth[-1].header) == 50 * SECOND,
        lambda: bench.send("clock", {"clock": {"sec": 50}}),
    )
    bench.until(
        lambda: stamp_of(truth[-1].header) == 52 * SECOND,
        lambda: bench.send("clock", {"clock": {"sec": 55}}),
    )
    assert simulator.process.wait(60) == 0
    assert "did you mean scenario?" in simulator.log


def test_the_demos_simulator_waits_for_a_localizer_that_is_slow_to_be_found(bench):
    from ekf_localization.ros.runtime.endpoints import ALL_LATCHED, RELIABLE
    from ekf_localization.ros.runtime.message_building import message_class

    recorded = {
        topic: bench.listen(
            message_class(kind), topic, ALL_LATCHED if "static" in topic else RELIABLE
        )
        for topic, kind in Topics(load_scenario("hall")).types.items()
    }
    bench.advertise("clock", "rosgraph_msgs/Clock")
    options = "-p", "scenario:=hall", "-p", "use_sim_time:=true"
    module = "ekf_localization.ros.demo.simulator_main"
    simulator = bench.run(["-m", module, *bench.ros_arguments(), *options])
    bench.node.create_timer(0.02, lambda: bench.send("clock", {"clock": {"sec": 100}}))
    bench.until(lambda: "simulating" in simulator.log)
    bench.start({"map_file": scenario_map_path("hall")}, inputs=[])
    bench.until(lambda: recorded["odom"])
    bench.counted({"odometry messages": 1})


def test_the_demo_shows_a_kidnapping_and_writes_its_report(bench, tmp_path):
    pytest.importorskip("rosbags")
    scenario = tmp_path / "short.yaml"
    scenario.write_text(
        f"map: {ROOM}\nduration: 10\nstart: [1.5, 1.5, 0]\nwaypoints: [[6.5, 1.3], [6.7, 4.5]]\n"
        "kidnappings: [{time: 4, to: [6, 4, 2.6]}]\nsensor: {field_of_view: 4.2}\n"
    )
    out = tmp_path / "out"
    demo = bench.run(["-m", "ekf_localization", "demo", "--scenario", scenario, "--out", out])
    assert demo.process.wait(200) == 0
    assert demo.log.index("kidnapped") < demo.log.index("recovered")
    ekf, odometry = map(float, re.search(r"RMSE +(\S+) m +(\S+) m", demo.log).groups())
    assert ekf < 0.1 < odometry
    assert (out / "report.html").stat().st_size
    assert json.loads((out / "summary.json").read_text())["counts"]["relocalized"] == 1
    live = int(re.search(r"of (\d+) poses", demo.log)[1])
    assert live == pytest.approx(len((out / "trajectory.tum").read_text().splitlines()), abs=3)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_the_demo_leaves_no_process_behind(bench, tmp_path, number):
    pytest.importorskip("rosbags")
    words = ["-m", "ekf_localization", "demo", "--out", tmp_path / "out"]
    demo = bench.run(words, {**os.environ, "TMPDIR": str(tmp_path)})
    bench.until(lambda: "EKF error" in demo.log)
    children = [Path(f"/proc/{pid}/cmdline") for pid in re.findall(r"pid (\d+)", demo.log)]

    def running():
        return [each for each in children if _reads(each)]

    assert len(running()) == 2
    demo.stop(number)
    bench.until(lambda: not running())
    assert number == signal.SIGKILL or not (tmp_path / "out").exists()


def _reads(path):
    try:
        return path.read_bytes()
    except OSError:
        return b""
