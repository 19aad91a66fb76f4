"""The map of a replay that is given no file: the grid in the bag."""

from __future__ import annotations

from ekf_localization.core.errors import BagError, MessageError
from ekf_localization.core.settings.definitions import Settings
from ekf_localization.files.bag_reader import BagReader, Undecodable
from ekf_localization.messages.grids.grid_message import grid_of
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.offline.playback.topic_names import called, contents, the_only

_GRID = "nav_msgs/msg/OccupancyGrid"


def preload_map(bag: BagReader, pipeline: Pipeline) -> str | None:
    """Give the pipeline the first usable grid, which is latched, and return its topic.

    With outside poses, a bag need not have one.
    """
    topic, grids = _map_topic(bag, pipeline), pipeline.grids
    grids.expect(topic or grids.topic)
    if topic is None:
        return None
    cause = f"{topic} cannot be read"
    for _, _, message in bag.messages([topic]):
        if isinstance(message, Undecodable):
            cause = f"{topic} cannot be read: {message.reason}"
            continue
        try:
            # Checked here, so that a bad one is counted only once, when it is played.
            grid_of(message)
        except MessageError as error:
            cause = f"refused the map on {topic}: {error}"
            continue
        grids.take(message)
        if grids.has_map:
            return topic
        cause = grids.refusal
    if not pipeline.lacks_map:
        return topic
    raise BagError(f"{bag.path}: {cause}; give a map with --map")


def _map_topic(bag: BagReader, pipeline: Pipeline) -> str | None:
    """Only by name: costmaps have the same type."""
    settings = pipeline.localizer.settings
    grids = [each for each in bag.topics.values() if each.type == _GRID and each.count]
    found = called(grids, settings.map_topic, settings.odom_topic)
    if not found and settings.pose_topics and settings.map_topic == Settings.map_topic:
        return None
    if not found:
        raise BagError(
            f"{bag.path}: has no {_GRID} on {settings.map_topic}; give a map with --map, or name "
            f"its topic with --set map_topic=TOPIC; {contents(bag)}"
        )
    return the_only(bag, found, "the map", "--set map_topic=").name
