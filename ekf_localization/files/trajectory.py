"""Trajectories: TUM files, which evo reads, and estimate.csv."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple, TextIO

from ekf_localization.files.text_file import Source, excerpt, parse_number, read_text

ESTIMATE_HEADER = "t,x,y,yaw,cov_xx,cov_xy,cov_xyaw,cov_yy,cov_yyaw,cov_yawyaw,status"
_TUM_FIELDS = ("t", "x", "y", "z", "qx", "qy", "qz", "qw")
_NANOSECONDS = 1_000_000_000


class StampedPose(NamedTuple):
    stamp: int
    x: float
    y: float
    yaw: float


class TumWriter:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, stamp: int, x: float, y: float, yaw: float) -> None:
        self._stream.write(
            f"{format_stamp(stamp)} {float(x)!r} {float(y)!r} 0 0 0 "
            f"{math.sin(yaw / 2)!r} {math.cos(yaw / 2)!r}\n"
        )


class EstimateWriter:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        stream.write(ESTIMATE_HEADER + "\n")

    def write(
        self, stamp: int, pose: Sequence[float], spread: Sequence[float], status: str
    ) -> None:
        """`spread` is the upper triangle of the covariance, row by row."""
        numbers = ",".join(map(repr, map(float, (*pose, *spread))))
        self._stream.write(f"{format_stamp(stamp)},{numbers},{status}\n")


def format_stamp(stamp: int) -> str:
    """Nanoseconds as seconds with nine decimals, which a float could not hold."""
    seconds, fraction = divmod(abs(stamp), _NANOSECONDS)
    return f"{'-' if stamp < 0 else ''}{seconds}.{fraction:09d}"


def read_tum(path: str | Path) -> list[StampedPose]:
    """The file's poses, flattened to the plane and sorted by stamp."""
    source = Source(Path(path))
    poses = []
    for number, line in enumerate(read_text(source).split("\n"), start=1):
        words = line.partition("#")[0].replace(",", " ").split()
        if words:
            try:
                poses.append(_pose(words))
            except ValueError as error:
                raise source.error(str(error), number) from None
    if not poses:
        raise source.error(f"holds no pose; each line should be `{' '.join(_TUM_FIELDS)}`")
    return sorted(poses, key=lambda pose: pose.stamp)


def _pose(words: list[str]) -> StampedPose:
    if len(words) != len(_TUM_FIELDS):
        raise ValueError(f"has {len(words)} values, not the 8 of `{' '.join(_TUM_FIELDS)}`")
    seconds, x, y, _, *quaternion = map(_number, _TUM_FIELDS, words)
    if abs(seconds) * _NANOSECONDS >= 2**63:
        raise ValueError(f"t must be in seconds, and {excerpt(words[0])} is too large for that")
    length = math.hypot(*quaternion)
    if not 0.5 < length < 2:
        raise ValueError(f"the quaternion must have length 1, not {length:g}")
    qx, qy, qz, qw = quaternion
    yaw = math.atan2(2 * (qw * qz + qx * qy), qw * qw + qx * qx - qy * qy - qz * qz)
    stamp = round(Decimal(words[0].replace("\u2212", "-")) * _NANOSECONDS) if seconds else 0
    return StampedPose(stamp, x, y, yaw)


def _number(name: str, word: str) -> float:
    try:
        return parse_number(word)
    except ValueError as error:
        raise ValueError(f"{name} {error}") from None
