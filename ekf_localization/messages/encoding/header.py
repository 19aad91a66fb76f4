"""Stamps and frame names."""

from __future__ import annotations

from typing import Any


def stamp_of(header: Any) -> int:
    time = header.stamp
    return int(time.sec) * 1_000_000_000 + int(time.nanosec)


def frame_name(frame_id: str) -> str:
    """ROS 1 wrote `/odom`; tf2 refuses the slash."""
    return frame_id.strip().lstrip("/")
