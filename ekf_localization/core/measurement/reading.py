"""What the filter and the association ask of a measurement model, and the views that hold them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

from ekf_localization.core.calibration import NoiseSource, Term
from ekf_localization.core.estimate import Belief
from ekf_localization.core.geometry import Pose, Triple
from ekf_localization.core.maps.landmark_map import LandmarkMap

Matrix = Sequence[Sequence[float]]
AnyReading = TypeVar("AnyReading", bound="Reading")

MAX_RANGE = 10_000.0  # metres
# Log odds of a pairing against clutter, before geometry is looked at. Clutter is taken as 0.05
# false detections per metre and radian; a right id makes it far less likely, a wrong one more.
ANONYMOUS, RIGHT_ID, WRONG_ID = 3.0, 8.0, 0.0


@dataclass(slots=True)
class Linearization:
    residual: Sequence[float]  # measured less expected
    jacobian: Matrix  # of the expected, by the sensor's (x, y, yaw) and then by the model's terms
    map_variances: Sequence[float]  # what the map's own uncertainty adds to each row


class Reading(ABC):
    """One measurement. Its class is the sensor's model.

    The rows' errors must be independent: a model with correlated ones gives its principal axes.
    """

    __slots__ = ()
    rows: ClassVar[tuple[str, ...]]  # a name for each
    angles: ClassVar[tuple[str, ...]] = ()  # the rows that wrap round
    terms: ClassVar[tuple[Term, ...]] = ()  # those that `linearize` takes
    # Errors of the mount and the clock, which the filter applies to the sensor's pose.
    extrinsics: ClassVar[tuple[Term, ...]] = ()
    noise_sources: ClassVar[tuple[NoiseSource, ...]] = (NoiseSource(),)
    # Whether pairing it with a map feature keeps the view's other readings off that one.
    is_exclusive: ClassVar[bool] = True
    id: str | None = None

    @abstractmethod
    def candidates(
        self, sensor: Belief, landmark_map: LandmarkMap, sigmas: float
    ) -> list[Pairing] | None:
        """What it may be, within that many sigmas; None if there are too many to tell apart."""

    @abstractmethod
    def linearize(self, sensor: Triple, terms: Sequence[float], feature: Any) -> Linearization:
        """Against a map feature, for a sensor at this pose in the map."""

    @abstractmethod
    def variances(self) -> Matrix:
        """For each row, the variance that each noise source gives it."""

    @property
    def rank(self) -> int:
        """How many of its rows measure anything."""
        return len(self.rows)

    def shift_by_terms(self) -> Matrix | None:
        """How far forward and left each term moves a pose that a search finds from it."""
        return None

    @classmethod
    def corrected(
        cls: type[AnyReading],
        readings: Sequence[AnyReading],
        terms: Sequence[float],
        term_variances: Sequence[float],
        noise: Matrix,
    ) -> Sequence[AnyReading]:
        """For the search, which has no terms: with those taken out, and this noise in each row."""
        return readings


@dataclass(slots=True)
class Pairing:
    reading: Reading
    feature: int | None  # its place in the map's `features`; None if the model needs none
    log_odds: float = RIGHT_ID


@dataclass(slots=True)
class View:
    """What one sensor saw at one instant."""

    stamp: int
    sensor: int  # its place in `Settings.sensors`
    mount: Pose
    readings: Sequence[Reading]
    delay: int = 0  # how much later `stamp` is than the sensor's own, which runs early
