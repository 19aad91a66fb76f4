"""One sensor as the diagnosis knows it: its name, its terms, and the test of its set-up."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ekf_localization.core.calibration import Term
from ekf_localization.core.filter.layout import ABSENT
from ekf_localization.core.filter.state import FilterState
from ekf_localization.core.integrity.diagnosis.candidates import TERMS, Errors, candidates_for
from ekf_localization.core.integrity.diagnosis.set_up_test import SetUpTest
from ekf_localization.core.measurement.reading import View
from ekf_localization.core.measurement.terms import BEARING_OFFSET
from ekf_localization.core.settings.definitions import Settings, term_limit

KEY = "set-up"  # with which its diagnoses' keys begin
_SIGMAS = 3.0


class SetUp:
    def __init__(self, view: View, settings: Settings, travel: float) -> None:
        self.settings, self.first_travel = settings.sensors[view.sensor], travel
        self._place, self._fixed = view.sensor, settings.fixed_terms
        self._is_calibrated = settings.calibrate
        self._is_detector = view.sensor < len(settings.detectors)
        self.name, self.mount = settings.title_of(view.sensor), view.mount
        self.excluded_at = 0  # a stamp
        self.key = f"{KEY} {view.sensor}"
        model = type(view.readings[0])
        own = {each.name: each for each in (*TERMS.values(), *model.terms, *model.extrinsics)}
        self._tolerances = Errors(*(own[name].tolerance for name in Errors._fields))
        self._errors = Errors(*(getattr(self.settings, name) for name in Errors._fields))
        self.test = self._new_test()

    def can_learn(self, term: Term, value: float) -> bool:
        is_free = self._is_calibrated and term.name not in self._fixed
        return is_free and abs(value) < term_limit(term.name)

    def has_learnt(self, term: Term, value: float, track: FilterState | None) -> bool:
        if track is None or (place := track.layout.place(self._place, term)) == ABSENT:
            return False
        return bool(abs(_estimate(track, place, term)[0] - value) < self._tolerance(term))

    def adopt(self, term: Term, value: float) -> bool:
        """Test against this value from now on. False if it is back at what the settings say."""
        self._errors = self._errors._replace(**{term.name: value})
        self.test = self._new_test()
        return bool(abs(value - getattr(self.settings, term.name)) > self._tolerance(term))

    def terms_out_of_tolerance(self, state: FilterState) -> Iterator[tuple[Term, float]]:
        """Those that have settled, surely further from their settings than a sound sensor's."""
        for (sensor, name), (place, term) in state.layout.terms.items():
            if sensor == self._place and term.advice:
                value, sigma = _estimate(state, place, term)
                excess = abs(value - getattr(self.settings, name)) - term.tolerance
                if excess > _SIGMAS * sigma < term.tolerance:
                    yield term, value

    def _tolerance(self, term: Term) -> float:
        return float(getattr(self._tolerances, term.name))

    def restart(self) -> None:
        self.test = self._new_test()

    def _new_test(self) -> SetUpTest:
        has_ids = self._is_detector and self.settings.use_ids
        return SetUpTest(
            candidates_for(
                self._errors, self._tolerances, has_ids=has_ids, has_camera_axes=self._is_detector
            )
        )


def _estimate(state: FilterState, place: int, term: Term) -> tuple[float, float]:
    """Its value and sigma. A turned mount shows only in the sum with the crab angle."""
    places = [place, state.layout.crab] if term.name == BEARING_OFFSET.name else [place]
    variance = sum(state.covariance.item(row, column) for row in places for column in places)
    return sum(state.mean.item(each) for each in places), math.sqrt(abs(variance))
