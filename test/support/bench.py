"""The rest of a robot: a node in the test's process that talks to ours over real DDS."""

import itertools
import time
from pathlib import Path

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from lifecycle_msgs.srv import ChangeState, GetState
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_srvs.srv import Empty, Trigger
from tf2_msgs.msg import TFMessage

from ekf_localization.core.geometry import Pose
from ekf_localization.files.parameter_file import write_parameter_file
from ekf_localization.messages.encoding import outgoing
from ekf_localization.messages.encoding.header import stamp_of
from ekf_localization.ros.runtime.endpoints import ALL_LATCHED, RELIABLE
from ekf_localization.ros.runtime.message_building import filled, message_class
from support.node_process import NodeProcess
from support.scene import write_landmarks

PATIENCE = 40.0
QUICK_DISCOVERY = Path(__file__).with_name("quick_discovery.xml")
LATE_JOINER = QoSProfile(depth=2000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
INPUTS = {
    "odom": "nav_msgs/Odometry",
    "landmarks": "sensor_msgs/PointCloud2",
    "initialpose": "geometry_msgs/PoseWithCovarianceStamped",
    "tf": "tf2_msgs/TFMessage",
    "tf_static": "tf2_msgs/TFMessage",
}
_GLOBAL_TOPICS = ("tf", "tf_static", "diagnostics", "clock")
_SERVICES = {
    "{}/change_state": ChangeState,
    "{}/set_parameters": SetParameters,
    "{}/get_parameters": GetParameters,
    "reinitialize_global_localization": Empty,
    "request_nomotion_update": Empty,
    "reload_map": Trigger,
}
_serials = itertools.count()


class Bench:
    """Each has a namespace of its own, which holds the global topics too."""

    def __init__(self, context, folder):
        self.folder, self.namespace = folder, f"/r{next(_serials)}"
        self.map_file = write_landmarks(folder / "map.yaml")
        self.node = rclpy.create_node(
            "bench", namespace=self.namespace, context=context, cli_args=self._remaps()
        )
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        self.publishers, self._clients, self._children = {}, {}, []
        self.name = "localizer"
        self.poses = self.listen(PoseWithCovarianceStamped, "pose", LATE_JOINER)
        self._tf = self.listen(TFMessage, "tf")
        self._diagnostics = self.listen(DiagnosticArray, "diagnostics")

    def close(self):
        for child in self._children:
            child.close()
        self._executor.shutdown()
        self.node.destroy_node()
        for child in self._children:
            print(child.log)
            assert "Traceback" not in child.log

    def run(self, words, environment=None):
        child = NodeProcess(words, self.folder / f"{next(_serials)}.log", environment)
        self._children.append(child)
        return child

    def spawn(self, program, parameters, extra=(), environment=None):
        path = self.folder / f"{next(_serials)}.yaml"
        write_parameter_file(path, parameters)
        words = ["-m", f"ekf_localization.ros.{program}_main", *self.ros_arguments()]
        return self.run([*words, *extra, "--params-file", path], environment)

    def ros_arguments(self):
        return [*self._remaps(), "-r", f"__ns:={self.namespace}"]

    def start(self, parameters=(), *, inputs=INPUTS, name="localizer", qos=RELIABLE, **details):
        """Start a localizer, and wait until it and the bench hear each other."""
        for topic in inputs:
            self.advertise(topic, INPUTS[topic], ALL_LATCHED if topic == "tf_static" else qos)
        self.name, parameters = name, {"map_file": self.map_file, **dict(parameters)}
        details["extra"] = ["-r", f"__node:={name}", *details.get("extra", ())]
        # A server drops its answer to a client that it has not discovered yet.
        for service, kind in _SERVICES.items():
            self._client(kind, service.format(name))
        self.localizer = self.spawn("localizer", parameters, **details)
        self._await_first_answer(self._client(GetState, f"{name}/get_state"))
        if parameters.get("autostart", True):
            self.await_connection()
        return self.localizer

    def await_connection(self):
        def is_heard(topic):
            readers = self.node.get_subscriptions_info_by_topic(topic)
            return any(each.node_name == self.name for each in readers)

        topics = {"odom", "landmarks", "initialpose"} & self.publishers.keys()
        self.until(lambda: all(map(is_heard, topics)) and self.node.count_publishers("pose"))
        self.state()

    def advertise(self, topic, type_name, qos=RELIABLE):
        if topic not in self.publishers:
            kind = message_class(type_name)
            self.publishers[topic] = self.node.create_publisher(kind, topic, qos)

    def listen(self, kind, topic, qos=RELIABLE):
        heard = []
        self.node.create_subscription(kind, topic, heard.append, qos)
        return heard

    def until(self, condition, repeat=None):
        deadline, repeated = time.monotonic() + PATIENCE, 0.0
        while not (result := condition()):
            assert time.monotonic() < deadline, "the condition was never met"
            if repeat and time.monotonic() - repeated > 0.05:
                repeated = time.monotonic()
                repeat()
            self._executor.spin_once(0.02)
        return result

    def logged(self, text):
        self.until(lambda: text in self.localizer.log)

    def send(self, topic, fields):
        publisher = self.publishers[topic]
        publisher.publish(filled(publisher.msg_type(), fields))

    def odometry(self, stamp, pose=(0.0, 0.0, 0.0), frames=("odom", "base_link")):
        self.send("odom", outgoing.odometry(stamp, frames, Pose(*pose), 0.0, 0.0))

    def step(self, stamp, *arguments):
        """Send odometry, and give the pose that answers it."""
        count = len(self.poses)
        self.odometry(stamp, *arguments)
        return self.until(lambda: [x for x in self.poses[count:] if stamp_of(x.header) == stamp])[0]

    def detect(self, stamp, detections, frame="base_link"):
        self.tell("landmarks", outgoing.cloud(stamp, frame, detections))

    def place(self, pose, frame="map"):
        fields = {"pose": outgoing.pose(Pose(*pose))}
        self.tell("initialpose", {"header": outgoing.header(0, frame), "pose": fields})

    def tell(self, topic, fields):
        """Send, and wait for an answer that comes after it in the localizer's queue."""
        self.send(topic, fields)
        self.state()

    def call(self, kind, service, **fields):
        client = self._client(kind, service)
        self.until(client.service_is_ready)
        future = client.call_async(kind.Request(**fields))
        self.until(future.done)
        return future.result()

    def state(self):
        return self.call(GetState, f"{self.name}/get_state").current_state.label

    def change_state(self, transition_id):
        transition = message_class("lifecycle_msgs/Transition")(id=transition_id)
        return self.call(ChangeState, f"{self.name}/change_state", transition=transition).success

    def set(self, name, value):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        response = self.call(SetParameters, f"{self.name}/set_parameters", parameters=parameters)
        return response.results[0]

    def transforms(self, parent="map"):
        every = (each for message in self._tf for each in message.transforms)
        return [each for each in every if each.header.frame_id == parent]

    def diagnosis(self, wanted=lambda _status, _values: True, repeat=None, part="localization"):
        """The next status that is as wanted, and its values."""
        self._diagnostics.clear()

        def found():
            for status in (each for array in self._diagnostics for each in array.status):
                values = {each.key: each.value for each in status.values}
                if status.name.endswith(part) and wanted(status, values):
                    return status, values
            return None

        return self.until(found, repeat)

    def counted(self, expected):
        """Wait for these counts in the diagnostics, and give all the values."""
        wanted = {name: str(count) for name, count in expected.items()}
        return self.diagnosis(lambda _, values: wanted.items() <= values.items())[1]

    def _client(self, kind, service):
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        return self._clients[service]

    def _await_first_answer(self, client):
        answers = []

        def ask():
            if client.service_is_ready():
                answers.append(client.call_async(GetState.Request()))

        self.until(lambda: any(each.done() for each in answers), ask)

    def _remaps(self):
        rules = (("-r", f"/{topic}:={self.namespace}/{topic}") for topic in _GLOBAL_TOPICS)
        return ["--ros-args", *itertools.chain.from_iterable(rules)]
