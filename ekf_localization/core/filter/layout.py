"""Where everything stands in the state: the pose, the motion's terms, the biases, sensors' terms.

A sensor's terms join the state when its first reading is used. The state's heading is the direction
of travel. The crab angle then acts on the sensors alone, just as a bearing offset does, and the
filter cannot fool itself into telling the two apart.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ekf_localization.core.arrays import Array
from ekf_localization.core.calibration import Term
from ekf_localization.core.measurement.reading import Reading
from ekf_localization.core.measurement.terms import BEARING_OFFSET, STAMP_ERROR
from ekf_localization.core.motion.registry import MOTION_MODELS
from ekf_localization.core.motion.terms import CRAB_ANGLE, MOTION_TERMS
from ekf_localization.core.settings.definitions import Settings, term_limit

# The place of a term that the state lacks. `Layout.values` has a zero there.
ABSENT = -1
_BIASES = 24  # enough for a dozen features in view

SensorModel = tuple[int, type[Reading]]  # a sensor's place in the settings, and one of its models
TermKey = tuple[int | None, str]  # that place, or None for the motion, and a term's name


@dataclass(frozen=True)
class Block:
    """What one model of one sensor reads from the state."""

    terms: list[int]
    needing_turns: list[int]  # those of them that are learnt only while the robot turns
    bearing_offset: int
    stamp_error: int
    # The constant part of the Jacobian of (the sensor's pose, the model's terms) by the state.
    selection: Array
    scales: slice  # in `NoiseScales.values`: its sources' white parts, and then their lasting ones


class Layout:
    def __init__(
        self,
        settings: Settings,
        models: tuple[SensorModel, ...] = (),
        starts: Mapping[TermKey, float] | None = None,
    ) -> None:
        """`starts` has the terms that start from a rough value, and not their settings'."""
        self.settings, self.models, self.starts = settings, models, dict(starts or {})
        calibrate = settings.calibrate
        self.motion_size = 3 + len(MOTION_TERMS) * calibrate
        self.biases = slice(self.motion_size, self.motion_size + _BIASES * calibrate)
        self.terms: dict[TermKey, tuple[int, Term]] = {}  # the place and the declaration
        self.size = self.biases.stop
        if calibrate:
            for place, term in enumerate(MOTION_TERMS, start=3):
                self.terms[None, term.name] = place, term
            for sensor, model in models:
                for term in (*model.terms, *model.extrinsics):
                    if (sensor, term.name) not in self.terms:
                        self.terms[sensor, term.name] = self.size, term
                        self.size += 1
        self.crab = self.place(None, CRAB_ANGLE)
        # The first sensor's stamp error stands for what all the sensors' have in common.
        self.clock = self.place(models[0][0], STAMP_ERROR) if models else ABSENT
        self._lay_out_priors()
        self.motion_scales = slice(len(MOTION_MODELS[settings.motion_model].noise_sources))
        self.scale_count = self.motion_scales.stop
        self.blocks = {each: self._next_block(*each) for each in models}

    def place(self, sensor: int | None, term: Term) -> int:
        return self.terms.get((sensor, term.name), (ABSENT,))[0]

    def including(self, sensor: int, readings: Iterable[Reading]) -> Layout:
        """Itself, or a longer one with these readings' terms at its end."""
        used = dict.fromkeys(map(type, readings))
        new = [(sensor, each) for each in used if (sensor, each) not in self.blocks]
        return Layout(self.settings, (*self.models, *new), self.starts) if new else self

    @staticmethod
    def values(mean: Array) -> list[float]:
        return [*mean.tolist(), 0.0]

    def _lay_out_priors(self) -> None:
        settings = self.settings
        self.start_values, sigmas = np.zeros(self.size), np.zeros(self.size)
        self.limits = np.full(self.size, np.inf)
        for (sensor, name), (place, term) in self.terms.items():
            owner = settings if sensor is None else settings.sensors[sensor]
            self.start_values[place] = getattr(owner, name, 0.0)
            sigmas[place] = 0.0 if name in settings.fixed_terms else term.sigma
            if (sensor, name) in self.starts:
                self.start_values[place], sigmas[place] = self.starts[sensor, name], term.tolerance
            self.limits[place] = term_limit(name)
        self.prior_variances = sigmas**2

    def _next_block(self, sensor: int, model: type[Reading]) -> Block:
        terms = [self.place(sensor, each) for each in model.terms]
        offset = self.place(sensor, BEARING_OFFSET)
        unit = np.vstack((np.eye(self.size), np.zeros(self.size)))
        selection = unit[[0, 1, 2, *terms]]
        selection[2] -= unit[self.crab] + unit[offset]
        first, self.scale_count = self.scale_count, self.scale_count + 2 * len(model.noise_sources)
        stamp_error = self.place(sensor, STAMP_ERROR)
        needing_turns = [
            place
            for place, term in zip(terms, model.terms, strict=True)
            if term.needs_turning and place != ABSENT and self.prior_variances[place]
        ]
        scales = slice(first, self.scale_count)
        return Block(terms, needing_turns, offset, stamp_error, selection, scales)
