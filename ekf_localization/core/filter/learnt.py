"""What the filter has learnt, as parameters and in a user's words."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ekf_localization.core.arrays import Array
from ekf_localization.core.calibration import NoiseSource, Term
from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.measurement.terms import STAMP_ERROR
from ekf_localization.core.motion.registry import MOTION_MODELS
from ekf_localization.core.settings.definitions import (
    DETECTOR_SETTINGS,
    SETTINGS,
    DetectorSettings,
    Settings,
)

_LEAST_EVIDENCE = 5.0  # degrees of freedom


class Learnt(NamedTuple):
    name: str  # the parameter that starts the node from this value
    value: float
    sigma: float
    sentence: str

    def of(self, sensor: DetectorSettings | None) -> Learnt:
        if sensor is None or not sensor.name:
            return self
        sentence = f"{sensor.name}: {self.sentence}"
        return self._replace(name=sensor.parameter(self.name), sentence=sentence)


def describe(state: FilterState, settings: Settings, stamp_sigma: float) -> list[Learnt]:
    """`stamp_sigma` adds to the sigma of a stamp error."""
    layout, learnt = state.layout, state.noise.scales
    if not (settings.calibrate and layout.blocks):
        return []
    items = []
    for (sensor, name), (place, term) in layout.terms.items():
        if layout.prior_variances[place]:
            variance = state.covariance.item(place, place)
            variance += stamp_sigma**2 * (name == STAMP_ERROR.name)
            item = _term(term, state.mean.item(place), math.sqrt(abs(variance)))
            items.append(item.of(None if sensor is None else settings.sensors[sensor]))
    sources = MOTION_MODELS[settings.motion_model].noise_sources
    items += _noise(sources, learnt.motion, learnt.evidence, settings, None)
    for (sensor, model), block in layout.blocks.items():
        evidence = learnt.evidence[block.scales].reshape(2, -1).sum(axis=0)
        scales, owner = learnt.totals[sensor, model], settings.sensors[sensor]
        items += _noise(model.noise_sources, scales, evidence, settings, owner)
    # Two models of one sensor may speak of the same setting. The first to be used has the word.
    return list({each.name: each for each in reversed(items)}.values())[::-1]


def _term(term: Term, value: float, sigma: float) -> Learnt:
    sentence = f"{term.describe(value)} (±{term.in_unit(sigma)})"
    return Learnt(f"calibration.{term.name}", value, sigma, sentence)


def _noise(
    sources: Sequence[NoiseSource],
    scales: Iterable[float],
    evidence: Array,
    settings: Settings,
    sensor: DetectorSettings | None,
) -> Iterator[Learnt]:
    """Each source's setting times the root of its scale; nothing while little is known of it."""
    for (name, sentence, _), scale, freedom in zip(sources, scales, evidence, strict=False):
        owner = sensor if name in DETECTOR_SETTINGS else None
        if name and freedom >= _LEAST_EVIDENCE and (stated := getattr(owner or settings, name)):
            low, high = (SETTINGS | DETECTOR_SETTINGS)[name].limits or (0.0, math.inf)
            value = min(max(stated * math.sqrt(scale), low), high)
            sigma = value / math.sqrt(2 * freedom)
            yield Learnt(name, value, sigma, sentence.format(value)).of(owner)
