"""Finds a detector's topic, among lidar clouds, particles and markers of the same types."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

from ekf_localization.core.errors import BagError, MessageError, SettingsError
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.core.measurement.detection import Detection
from ekf_localization.core.settings.definitions import DetectorSettings
from ekf_localization.files.bag_reader import BagReader, Topic, Undecodable
from ekf_localization.messages.adapters.registry import (
    APRILTAGS,
    LAST_RESORTS,
    RANGE,
    TAG_FRAMES,
    adapter_for,
    has_poses,
    is_general,
    names_a_landmark,
    supported_type,
)
from ekf_localization.messages.detections.batch import TooManyDetections
from ekf_localization.messages.detections.tag_frames import is_tag
from ekf_localization.messages.encoding.header import frame_name
from ekf_localization.offline.playback.topic_names import (
    called,
    contents,
    is_within,
    nearest,
    required,
    the_only,
)

_DEFAULT_TOPIC = DetectorSettings().landmark_topic
# More bare points than this in one message are a lidar's or a particle filter's.
_MOST_BARE_POINTS = 200
_MESSAGES_SAMPLED = 50
_SURE, _LAST_RESORT, _POSSIBLE = "sure", "last resort", "possible"
_TOO_MANY = "too many points"
TAGS = Topic(TAG_FRAMES, TAG_FRAMES, 0)


class DetectionTopics:
    """`odometry` and `transforms` are the topics already chosen, and `world` the map's frame.

    Unless it `guesses`, bare points are taken only from a topic whose name or type is asked for.
    """

    def __init__(
        self,
        bag: BagReader,
        odometry: str,
        transforms: Sequence[str],
        world: str,
        landmark_map: LandmarkMap,
        *,
        guesses: bool,
    ) -> None:
        self._bag, self._odometry, self._transforms, self._world = bag, odometry, transforms, world
        self._map, self._guesses = landmark_map, guesses
        self._passed_over: dict[str, str] = {}

    def choose(self, detectors: Sequence[DetectorSettings]) -> dict[str, list[Topic]]:
        """By detector, its topic, a radio's several, or `TAGS`. One that finds none is left out."""
        chosen: dict[str, list[Topic]] = {}
        free = list(self._bag.topics.values())
        # Named topics go first, so that no other detector guesses at them.
        for detector in sorted(detectors, key=lambda each: each.landmark_topic == _DEFAULT_TOPIC):
            topics = self._find(detector, free)
            if not topics:
                continue
            if self._is_on_tf(topics[0]):
                if not self._transforms:
                    raise BagError(
                        f"{self._bag.path}: has no /tf, which carries the AprilTags' poses"
                    )
                chosen[detector.name] = [TAGS]
                continue
            for topic in topics:
                if topic not in free:
                    raise SettingsError(f"two detectors would both read {topic.name}")
                free.remove(topic)
            chosen[detector.name] = topics
        return chosen

    def explain_absence(self, detector: DetectorSettings) -> str:
        passed = "".join(f"{name} has {why}; " for name, why in self._passed_over.items())
        kind = detector.landmark_type or "a supported type"
        return (
            f"{self._bag.path}: has no detections of {kind}; {passed}name their topic with "
            f"--set {detector.parameter('landmark_topic')}=TOPIC; {contents(self._bag)}"
        )

    def _find(self, detector: DetectorSettings, free: Sequence[Topic]) -> list[Topic]:
        wanted = detector.landmark_type and supported_type(detector.landmark_type)
        parameter, name = detector.parameter("landmark_topic"), detector.landmark_topic
        recorded = [each for each in free if each.count]
        if wanted == TAG_FRAMES or (
            wanted == APRILTAGS and all(self._is_on_tf(x) for x in free if x.type == wanted)
        ):
            return [TAGS]
        if name != _DEFAULT_TOPIC:
            radios = [each for each in recorded if each.type == RANGE and is_within(each, name)]
            if radios and wanted in ("", RANGE) and not called(recorded, name):
                return nearest(radios, self._odometry)
            topic = required(self._bag, name, parameter, self._odometry)
            return [self._checked(topic, wanted, detector)]
        found = self._guess(detector, wanted, recorded)
        if found and all(self._is_on_tf(each) for each in found):
            return [TAGS]
        if all(each.type == RANGE for each in found) and wanted in ("", RANGE):
            return found
        if not found:
            return []
        topic = the_only(self._bag, found, "the detections", f"--set {parameter}=")
        return [self._checked(topic, wanted, detector)]

    def _guess(self, detector: DetectorSettings, wanted: str, recorded: list[Topic]) -> list[Topic]:
        """The topics that are likeliest, and equally so."""
        fitting = [each for each in recorded if _type_of(each) and wanted in ("", _type_of(each))]
        verdicts = {each: self._judge(each, detector) for each in fitting}
        likely = [each for each in fitting if verdicts[each] in (_SURE, _LAST_RESORT, _POSSIBLE)]
        found = called(likely, _DEFAULT_TOPIC, self._odometry)
        found = found or [each for each in likely if verdicts[each] == _SURE]
        if not found and not wanted and self._has_tags():
            return [TAGS]
        found = found or [each for each in likely if verdicts[each] == _LAST_RESORT]
        if not found and (wanted or self._guesses):
            found = likely
        self._passed_over |= {x.name: verdicts[x] for x in fitting if x not in likely}
        return nearest(found, self._odometry) or called(recorded, _DEFAULT_TOPIC, self._odometry)

    def _checked(self, topic: Topic, wanted: str, detector: DetectorSettings) -> Topic:
        try:
            actual = supported_type(topic.type)
        except SettingsError as error:
            raise BagError(f"{self._bag.path}: {topic.name}: {error}") from None
        if wanted and actual != wanted:
            parameter = detector.parameter("landmark_type")
            raise BagError(
                f"{self._bag.path}: {topic.name} is {actual}, but {parameter} is {wanted}"
            )
        return topic

    def _judge(self, topic: Topic, detector: DetectorSettings) -> str:
        """`_SURE`, `_POSSIBLE`, or what its first messages have that no detector's would."""
        if topic.type in LAST_RESORTS:
            return _LAST_RESORT if self._names_a_landmark(topic, detector) else "no id of the map"
        if not is_general(topic.type):
            return _SURE
        verdict = _POSSIBLE
        for _, _, message in islice(self._bag.messages([topic.name]), _MESSAGES_SAMPLED):
            if isinstance(message, Undecodable):
                verdict = f"unreadable messages ({message.reason})"
                continue
            try:
                batches = adapter_for(topic.type)(message, detector)
            except TooManyDetections:
                return _TOO_MANY
            except (MessageError, AttributeError) as error:
                verdict = f"unreadable messages ({error})"
                continue
            items = [item for batch in batches for item in batch.items]
            if any(isinstance(item, Detection) for item in items):
                return _SURE
            if any(batch.frame == self._world for batch in batches):
                return f"points in the frame {self._world!r}"
            if any(item.id is not None for item in items):
                return _SURE
            if items:
                return _TOO_MANY if len(items) > _MOST_BARE_POINTS else _POSSIBLE
        return verdict

    def _names_a_landmark(self, topic: Topic, detector: DetectorSettings) -> bool:
        for _, _, message in self._bag.messages([topic.name]):
            with suppress(MessageError, AttributeError):
                if names_a_landmark(adapter_for(topic.type)(message, detector), self._map):
                    return True
        return False

    def _is_on_tf(self, topic: Topic) -> bool:
        """Whether it is apriltag_ros's, whose messages do not fit Adlink's type of that name."""
        if topic.type != APRILTAGS:
            return topic is TAGS
        with suppress(BagError):
            for _, _, message in self._bag.messages([topic.name]):
                if (answer := has_poses(message)) is not None:
                    return not answer
        return True

    def _has_tags(self) -> bool:
        return any(
            is_tag(frame_name(link.child_frame_id))
            for _, _, message in self._bag.messages(self._transforms)
            if not isinstance(message, Undecodable)
            for link in message.transforms
        )


def _type_of(topic: Topic) -> str:
    """Empty if it is not a detector's type."""
    with suppress(SettingsError):
        return supported_type(topic.type)
    return ""
