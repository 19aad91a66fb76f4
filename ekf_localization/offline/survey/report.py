"""The survey's report: the map with its ellipses, the path, and the residuals by landmark."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ekf_localization import __version__
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.offline.drawing import figure
from ekf_localization.offline.drawing.ellipses import outlines
from ekf_localization.offline.drawing.figure import Layer, Panel, TopView, joined
from ekf_localization.offline.drawing.grid_drawing import grid_picture
from ekf_localization.offline.drawing.map_drawing import map_layers
from ekf_localization.offline.drawing.markup import section, shortened, table, tag, tiles
from ekf_localization.offline.drawing.page import Page
from ekf_localization.offline.survey.result import Survey, Surveyed

_MOST_RESIDUALS = 30_000  # that are drawn
_WIDEST = 8.0  # sigmas: the plot opens on these
_LONGEST_LABEL = 16
_RESIDUALS = (
    "Each sighting's range, or else its bearing, against the map. A landmark's sightings run from "
    "left to right in time. Sound ones lie within 3 sigmas; a step or a slope shows a move."
)


def render_report(survey: Survey, name: str, warnings: Sequence[str]) -> str:
    page = Page(title := f"Survey of {name}")
    left_out = [(shortened(each), why) for each, why in survey.left_out.items()]
    span = 0.5, len(survey.surveyed) + 0.5
    residuals = page.panels("residuals", [_residuals(survey)], "row in the table below", span)
    parts = [
        tag("h1", title),
        _verdict(survey, warnings),
        tiles(_figures(survey)),
        section("The map", [page.top_view("map", _top_view(survey))]),
        section("Residuals", [tag("p", _RESIDUALS), residuals]),
        section("Landmarks", [_landmark_table(survey)]),
        section("Left out", [table(("Id", "Why"), left_out)]),
        section("Calibration", [table(("What was learnt",), ([x] for x in survey.calibration))]),
        tag("p", f"ekf_localization {__version__}."),
    ]
    return page.render(parts)


def _verdict(survey: Survey, warnings: Sequence[str]) -> str:
    findings = [*warnings, *survey.doubts()]
    lead = f"Landmarks placed: {len(survey.surveyed)}." + " None needs another look." * (
        not findings
    )
    items = "".join(tag("li", each) for each in findings)
    kind = "alert" if findings else "sound"
    return f'<div id="verdict" class="{kind}">{tag("p", lead, "lead")}<ul>{items}</ul></div>'


def _figures(survey: Survey) -> list[tuple[str, str, str]]:
    sigmas = [each.landmark.sigma for each in survey.surveyed]
    sightings = sum(each.sightings for each in survey.surveyed)
    misfits = sum(each.misfits * each.sightings for each in survey.surveyed)
    driven = np.hypot(*np.diff(survey.path, axis=0).T).sum()
    return [
        ("Median sigma", f"{np.median(sigmas):.3f} m", f"at most {max(sigmas):.3f} m"),
        ("Driven", f"{driven:,.0f} m", f"{len(survey.path):,} keyframes"),
        ("Sightings that fit", f"{1 - misfits / sightings:.1%}", f"of {sightings:,}"),
        ("Left out", str(len(survey.left_out)), "ids"),
    ]


def _top_view(survey: Survey) -> TopView:
    surveyed, whole = survey.surveyed, survey.map
    places = np.array([(each.landmark.x, each.landmark.y) for each in surveyed])
    new = {each.landmark for each in surveyed if each.known is None}
    known = LandmarkMap([each for each in whole.landmarks if each not in new], walls=whole.walls)
    shifts = [
        ((each.known.x, each.known.y), place)
        for each, place in zip(surveyed, places, strict=True)
        if each.known
    ]
    ellipses = outlines(places, np.array([each.covariance for each in surveyed]))
    labels = [shortened(str(x.landmark.id or ""), _LONGEST_LABEL) * (not x.known) for x in surveyed]
    notes = [f"{shortened(each.name)}: {each.sightings} sightings" for each in surveyed]
    layers = [
        Layer("path", "line", survey.path, figure.GREY, 1),
        *map_layers(known),
        Layer("shift from the known place", "segments", joined(shifts), figure.RED),
        Layer("95% ellipses", "line", ellipses, figure.GREEN, 1),
        Layer("surveyed", "dots", places, figure.GREEN, 6, labels=labels, notes=notes),
    ]
    picture = grid_picture(whole.grid) if whole.grid else None
    return TopView(layers, np.vstack((places, survey.path)), picture)


def _residuals(survey: Survey) -> Panel:
    stride = sum(each.sightings for each in survey.surveyed) // _MOST_RESIDUALS + 1
    shown = [each.residuals[::stride] for each in survey.surveyed]
    points = [
        np.column_stack((row + np.linspace(-0.4, 0.4, len(own)), own))
        for row, own in enumerate(shown, 1)
    ]
    layers = [
        Layer(name, "dots", np.vstack([np.zeros((0, 2)), *points[first::2]]), colour, 3)
        for first, (name, colour) in enumerate(
            (("odd rows", figure.BLUE), ("even rows", figure.ORANGE))
        )
    ]
    return Panel("Residual (sigmas)", layers, (-_WIDEST, _WIDEST))


def _landmark_table(survey: Survey) -> str:
    heads = "Row", "Id", "x", "y", "z", "Sigma", "Sightings", "Misfits", "Median residual", "Shift"
    rows = ((str(n), *_cells(each)) for n, each in enumerate(survey.surveyed, 1))
    return table(heads, rows, (0, *range(2, len(heads))))


def _cells(surveyed: Surveyed) -> list[str]:
    own = surveyed.landmark
    metres = ("" if each is None else f"{each:.3f} m" for each in (own.x, own.y, own.z, own.sigma))
    return [
        shortened(str(own.id or "")),
        *metres,
        str(surveyed.sightings),
        f"{surveyed.misfits:.0%}",
        f"{np.median(surveyed.residuals):+.1f} sigmas",
        f"{surveyed.shift:.3f} m" if surveyed.known else "",
    ]
