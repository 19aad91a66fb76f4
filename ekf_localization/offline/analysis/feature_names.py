"""How to point a user to a landmark or a wall."""

from __future__ import annotations

from ekf_localization.core.maps.landmark_map import Landmark, Wall


def kind_of(feature: Landmark | Wall) -> str:
    return "wall" if isinstance(feature, Wall) else "landmark"


def place_of(feature: Landmark | Wall) -> tuple[float, float]:
    """Of a wall, its middle."""
    if isinstance(feature, Wall):
        return (feature.start[0] + feature.end[0]) / 2, (feature.start[1] + feature.end[1]) / 2
    return feature.x, feature.y
