"""RViz markers in the plane."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker

Place = tuple[float, float]


class Style(NamedTuple):
    """RViz lists each `name` with a tick box of its own."""

    name: str
    kind: int
    size: float
    colour: tuple[float, float, float]

    def marker(self, frame: str) -> Any:
        # No stamp, so that RViz draws it with the newest transform.
        marker = Marker(ns=self.name, type=self.kind)
        marker.header.frame_id = frame
        marker.pose.orientation.w = marker.color.a = 1.0
        marker.color.r, marker.color.g, marker.color.b = self.colour
        if self.kind != Marker.TEXT_VIEW_FACING:
            marker.scale.x = self.size
        if self.kind == Marker.SPHERE_LIST:
            marker.scale.y = self.size
        if self.kind in (Marker.SPHERE_LIST, Marker.TEXT_VIEW_FACING):
            marker.scale.z = self.size
        return marker

    def through(self, frame: str, places: Iterable[Place]) -> Any:
        """With no places, the marker removes its predecessor."""
        marker = self.marker(frame)
        marker.points = [Point(x=float(x), y=float(y)) for x, y in places]
        marker.action = Marker.ADD if marker.points else Marker.DELETE
        return marker
