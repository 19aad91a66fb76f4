"""What a search asks of a sensor: to propose poses, and to weigh any pose by what it has seen.

Likelihoods are in nats, up to a constant of each sensor's own. A pose stands for the `CELL` of
poses around it, so that a sum over poses is an integral.
"""

from __future__ import annotations

import enum
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ekf_localization.core.arrays import Array, Mask
from ekf_localization.core.estimate import Belief, pose_covariance
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.sensors import frames
from ekf_localization.core.sensors.motion import Motion

# The probability at which a choice is made. It is tested at every view, so it has to be high.
SURE = 0.995
# How far a hypothesis may lie from where the next view would put it.
CELL = pose_covariance(0.3, 0.15)
LOG_CELL = -float(frames.log_peak(CELL))
# Poses within four sigma, by this and their own covariance, are the same answer.
SAME_POSE = pose_covariance(0.05, 0.03)
_SAME_POSE_GATE = 4.0**2
LOG_MOVED_LANDMARK = math.log(0.03)  # one in thirty is not where the map has it
LOG_ANYWHERE = math.inf  # as `log_unlisted`: any other pose may fit as well as the best
NO_POSES = np.zeros((0, 3))


class Role(enum.Enum):
    TRACKED = enum.auto()  # the filter's pose
    OWN = enum.auto()  # this evidence proposed it, and may move it within its cell
    FOREIGN = enum.auto()  # another proposed it


@dataclass(frozen=True, slots=True)
class Score:
    log_likelihood: float
    belief: Belief  # where the evidence puts the pose
    confirms: bool  # it fits, and there is enough of it to tell


class Candidate(NamedTuple):
    belief: Belief
    role: Role
    score: Score | None  # the last that this evidence gave it

    @property
    def spread(self) -> Array:
        """How far the evidence may look for it."""
        return CELL if self.role is Role.OWN else self.belief.covariance + SAME_POSE


class Weighing(NamedTuple):
    scores: Sequence[Score | None]  # None drops a candidate of its own
    log_unlisted: float  # the sum over the cells of all the poses that it has not proposed
    # Of the tracked pose: it leaves something unexplained; and more than clutter or one moved
    # landmark would.
    doubts: bool = False
    contradicts: bool = False
    rests_on_one_landmark: bool = False


@dataclass(frozen=True)
class Evidence(ABC):
    """What a sensor has shown since a search began. It is never changed, so a rewind is cheap."""

    # Whether several sensors of its kind can add to one.
    is_pooled: ClassVar[bool] = False

    @property
    @abstractmethod
    def rounds(self) -> int:
        """How often it has searched the whole map."""

    @property
    def hints(self) -> Array:
        """Poses that fit, too many to propose, among which another sensor may choose."""
        return NO_POSES

    @abstractmethod
    def moved(self, motion: Motion) -> Evidence:
        """Once the robot has moved on."""

    @abstractmethod
    def including(self, view: View) -> Evidence | None:
        """None if the view adds nothing."""

    @abstractmethod
    def propose(self, hints: Array, *, has_pose: bool) -> tuple[Evidence, list[Belief]]:
        """A bounded piece of its search of the map, and the poses that this found."""

    @abstractmethod
    def weigh(self, candidates: Sequence[Candidate]) -> Weighing:
        """The tracked pose comes first, if it is among them."""

    @abstractmethod
    def waiting_for(self, rivals: int) -> str | None:
        """Why it gives no pose, in a sentence; None if that is only that so many poses fit."""

    def sharpened(self, belief: Belief) -> Belief:
        """With a covariance that a filter can start from, if that of a score is only rough."""
        return belief


def is_same(belief: Belief, other: Belief) -> bool:
    return bool(are_same(belief, np.array([other.pose]), other.covariance)[0])


def are_same(belief: Belief, poses: Array, covariance: Array | None = None) -> Mask:
    """`covariance` is that of the poses, which are otherwise taken to be as sure as the belief."""
    S = belief.covariance + (belief.covariance if covariance is None else covariance) + SAME_POSE
    offsets = frames.difference(poses, np.array(belief.pose))
    return np.asarray(frames.mahalanobis(offsets, np.linalg.inv(S).astype(float)) < _SAME_POSE_GATE)


def without_cell(covariances: Array) -> Array:
    """Of poses that were fitted with `CELL` as their prior, what the readings alone give."""
    return np.asarray(np.linalg.inv(np.linalg.inv(covariances) - 0.999 * np.linalg.inv(CELL)))
