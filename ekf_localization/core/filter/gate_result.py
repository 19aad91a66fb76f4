"""How one reading fitted the feature that it was paired with."""

from __future__ import annotations

from dataclasses import dataclass

from ekf_localization.core.arrays import Array
from ekf_localization.core.filter.kalman import Innovation

# A reading further out than this squared distance is false, and says nothing of the noise.
NEAR_MISS = 60.0
_WIDE = 2.0**2  # a gate twice as wide as the reading's own noise makes it


@dataclass(slots=True)
class GateResult:
    """Its rows are cut from those of the whole update only for whoever asks."""

    is_accepted: bool
    distance: float  # squared Mahalanobis
    size: int
    _first: int
    _v: Array
    _S: Array
    _noise: Array

    @classmethod
    def of(cls, innovation: Innovation, gate: float, noise: Array | None = None) -> GateResult:
        """Of a reading that was judged alone."""
        distance, v = innovation.distance, innovation.v
        own = innovation.R.diagonal() if noise is None else noise
        return cls(distance < gate, distance, len(v), 0, v, innovation.S, own)

    @property
    def residual(self) -> list[float]:
        return self._rows(self._v)

    @property
    def variances(self) -> list[float]:
        return self._rows(self._S.diagonal())

    @property
    def is_vague(self) -> bool:
        """Whether the state, and not its own noise, made most of its gate in some row."""
        return max(self._rows(self._S.diagonal() / self._noise)) > _WIDE

    def _rows(self, values: Array) -> list[float]:
        return values.tolist()[self._first : self._first + self.size]
