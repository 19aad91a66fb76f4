"""Finds a detector that publishes under a name of its own, or a radio's topic for each anchor."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from ekf_localization.core.errors import MessageError, SettingsError
from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.messages.adapters.registry import (
    ADAPTERS,
    RANGE,
    TAG_FRAMES,
    adapter_for,
    is_general,
    names_a_landmark,
    supported_type,
)
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.ros.localizer.detector_types import as_installed, installed
from ekf_localization.ros.runtime.endpoints import ANY_PUBLISHER, Endpoints

_SECONDS_BETWEEN_LOOKS = 1.0
# A topic that has given this many ranges, and none to an anchor of the map, is a sonar's.
_MOST_STRANGERS = 200


class DetectorFinder:
    """It listens to every candidate, and takes the first that names a landmark of the map.

    With the default `landmark_topic` the candidates are in the node's namespace. With another,
    they are the ranges below that name. `take` gets a message, its type and its topic.
    """

    def __init__(
        self,
        endpoints: Endpoints,
        pipeline: Pipeline,
        detector: DetectorSettings,
        take: Callable[[Any, str, str], None],
    ) -> None:
        self._endpoints, self._pipeline, self._detector = endpoints, pipeline, detector
        self._take = take
        self._subscriptions: dict[str, Any] = {}
        self._taken: dict[str, str] = {}  # by topic, its type
        self._strangers: dict[str, int] = {}
        self._next_look = 0.0
        self.refusal = ""

    def look(self) -> None:
        if time.monotonic() < self._next_look or not self._pipeline.localizer.landmark_map.id_count:
            return
        self._next_look = time.monotonic() + _SECONDS_BETWEEN_LOOKS
        candidates = {topic: kind for topic, kind in self._offered() if self._may_take(topic, kind)}
        for topic in self._subscriptions.keys() - candidates.keys():
            self._endpoints.remove(self._subscriptions.pop(topic))
        self.refusal = ""
        for topic in candidates.keys() - self._subscriptions.keys():
            type_name = candidates[topic]
            try:
                self._subscriptions[topic] = self._endpoints.subscribe(
                    installed(type_name),
                    topic,
                    partial(self._hear, topic, type_name),
                    ANY_PUBLISHER,
                )
            except SettingsError as error:
                self.refusal = f"{topic}: {error}"

    def stop(self) -> None:
        for subscription in self._subscriptions.values():
            self._endpoints.remove(subscription)
        self._subscriptions, self._taken, self.refusal = {}, {}, ""

    def _offered(self) -> Iterator[tuple[str, str]]:
        node, detector = self._endpoints.node, self._detector
        detectors = self._pipeline.localizer.settings.detectors
        named = [node.resolve_topic_name(each.landmark_topic) for each in detectors]
        if detector.landmark_topic == DetectorSettings.landmark_topic:
            within = node.get_namespace().rstrip("/")
            kinds = {RANGE, *(each for each in ADAPTERS if not is_general(each))}
        else:
            within, kinds = node.resolve_topic_name(detector.landmark_topic), {RANGE}
        if detector.landmark_type:
            kinds &= {supported_type(detector.landmark_type)}
        others = tuple(f"{each}/" for each in named if each != within)
        for topic, types in node.get_topic_names_and_types():
            if topic.startswith(f"{within}/") and not f"{topic}/".startswith(others):
                yield from (
                    (topic, x) for x in types if x in kinds and as_installed(x) != TAG_FRAMES
                )

    def _may_take(self, topic: str, type_name: str) -> bool:
        """Only a radio has several topics."""
        if topic in self._taken:
            return True
        is_open = all(each == type_name == RANGE for each in self._taken.values())
        return is_open and self._strangers.get(topic, 0) < _MOST_STRANGERS

    def _hear(self, topic: str, type_name: str, message: Any) -> None:
        if topic not in self._taken and self._may_take(topic, type_name):
            with suppress(MessageError, AttributeError):
                batches = adapter_for(type_name)(message, self._detector)
                if names_a_landmark(batches, self._pipeline.localizer.landmark_map):
                    self._taken[topic] = type_name
                elif type_name == RANGE:
                    self._strangers[topic] = self._strangers.get(topic, 0) + len(batches)
        if topic in self._taken:
            self._take(message, type_name, topic)
