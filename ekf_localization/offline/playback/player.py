"""Hands a bag's messages to the pipeline, in recorded order, as a node would get them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

from ekf_localization.core.estimate import Estimate
from ekf_localization.files.bag_reader import BagReader, Undecodable
from ekf_localization.messages.encoding.header import frame_name
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.offline.playback.detection_topics import TAGS
from ekf_localization.offline.playback.inputs import Inputs

_MESSAGES_PER_PROGRESS = 256


class Player:
    def __init__(self, bag: BagReader, inputs: Inputs, pipeline: Pipeline) -> None:
        self._bag, self._inputs, self._pipeline = bag, inputs, pipeline
        self.duration = (bag.end - bag.start) / 1e9
        self.time = 0.0  # seconds into the recording
        pipeline.odometry_source.is_topic_offered = lambda: inputs.odometry not in inputs.transforms

    def play(self, on_progress: Callable[[float], None] | None) -> Iterator[tuple[float, Estimate]]:
        """Each pose that the node would have published, and when."""
        bag, pipeline, handlers = self._bag, self._pipeline, self._handlers()
        topics = list(handlers)
        total = sum(bag.topics[name].count for name in topics)
        self._preload_mounts()
        for count, (topic, recorded, message) in enumerate(bag.messages(topics)):
            self.time = max(self.time, (recorded - bag.start) / 1e9)
            if on_progress and not count % _MESSAGES_PER_PROGRESS:
                on_progress(count / total)
            if isinstance(message, Undecodable):
                text = f"dropped a message on {topic}: {message.reason}"
                pipeline.localizer.reporter.drop("malformed_message", text)
            elif isinstance(estimate := handlers[topic](message), Estimate):
                yield self.time, estimate

    def _handlers(self) -> dict[str, Callable[[Any], object]]:
        inputs, pipeline = self._inputs, self._pipeline
        move = pipeline.on_joint_states if pipeline.wheels else pipeline.on_odometry
        # If the odometry is on TF, the next lines replace this.
        handlers: dict[str, Callable[[Any], object]] = {inputs.odometry: move}
        for topics, is_static in (inputs.transforms, False), (inputs.static_transforms, True):
            handlers |= dict.fromkeys(topics, partial(pipeline.on_transforms, is_static=is_static))
        handlers |= dict.fromkeys(inputs.initial_poses, pipeline.on_initial_pose)
        if inputs.map:
            handlers[inputs.map] = pipeline.grids.take
        for lidar, name in inputs.scans.items():
            handlers[name] = partial(pipeline.on_scan, lidar=lidar)
        for source, name in enumerate(inputs.poses):
            handlers[name] = partial(pipeline.on_pose, source=source)
        for detector, found in inputs.detections.items():
            if found == [TAGS]:
                pipeline.read_tags_for(detector)
                continue
            for topic in found:
                handlers[topic.name] = partial(
                    pipeline.on_detections, type_name=topic.type, detector=detector
                )
        return handlers

    def _preload_mounts(self) -> None:
        """They are latched, so a node has them from its start, however late a recorder did."""
        first: dict[str, Any] = {}
        for _, _, message in self._bag.messages(self._inputs.static_transforms):
            for link in () if isinstance(message, Undecodable) else message.transforms:
                first.setdefault(frame_name(link.child_frame_id), link)
        self._pipeline.on_transforms(SimpleNamespace(transforms=first.values()), is_static=True)
