"""What the supervisor asks of a filter, and the textbook EKF that is the simplest one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, TypeVar

from ekf_localization.core import kalman
from ekf_localization.core.association import Associator
from ekf_localization.core.belief import Belief
from ekf_localization.core.calibration.learnt import Learnt
from ekf_localization.core.geometry import Pose
from ekf_localization.core.measurement.detection import View
from ekf_localization.core.motion.step import Step
from ekf_localization.core.verdict import Verdict

Track = TypeVar("Track")


class Estimator(Protocol[Track]):
    """Pure functions of a track, which is an immutable value of the estimator's choosing."""

    def start(self, belief: Belief, previous: Track | None, *, found: bool) -> Track:
        """A track at this pose, which keeps what `previous` had learnt about the robot.

        `found` says that the pose came from the sensors, and so shares their errors.
        """

    def on_new_clock(self, track: Track) -> Track:
        """The same track, with nothing that refers to stamps so far."""

    def predict(self, track: Track, steps: Sequence[Step]) -> Track: ...

    def delay(self, track: Track, detector: int) -> int:
        """How long after its stamp the odometry comes that a view of this detector needs."""

    def observe(self, track: Track, view: View) -> tuple[Track, tuple[Verdict, ...]]: ...

    def belief(self, track: Track) -> Belief: ...

    def pose(self, track: Track) -> Pose:
        """About the belief's pose, and cheaper."""

    def learnt(self, track: Track, time_blur: float) -> list[Learnt]:
        """`time_blur` adds to the sigma of a stamp error."""

    def corrected(self, track: Track | None, view: View, *, for_search: bool = False) -> View:
        """The view as a sensor without the errors known so far would have given it.

        A search is spared the doubts that would keep any pose from winning.
        """


class PoseFilter:
    """The state is the pose alone."""

    def __init__(self, associator: Associator) -> None:
        self._associator = associator

    def start(self, belief: Belief, previous: Belief | None, *, found: bool) -> Belief:
        return belief

    def on_new_clock(self, track: Belief) -> Belief:
        return track

    def predict(self, track: Belief, steps: Sequence[Step]) -> Belief:
        return kalman.predict(track, steps)

    def delay(self, track: Belief, detector: int) -> int:
        return 0

    def observe(self, track: Belief, view: View) -> tuple[Belief, tuple[Verdict, ...]]:
        updated, verdicts = self._associator.associate(track, view.readings)
        return kalman.recentred(track, updated), verdicts

    def belief(self, track: Belief) -> Belief:
        return track

    def pose(self, track: Belief) -> Pose:
        return track.pose

    def learnt(self, track: Belief, time_blur: float) -> list[Learnt]:
        return []

    def corrected(self, track: Belief | None, view: View, *, for_search: bool = False) -> View:
        return view
