"""One HTML file that holds its figures, their data and plotly.js, and fetches nothing."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

from ekf_localization.offline.drawing import plotly_figures
from ekf_localization.offline.drawing.figure import Panel, TopView
from ekf_localization.offline.drawing.markup import escape, tag
from ekf_localization.offline.drawing.packing import packed

NO_PLOTLY = "the figures need Plotly: sudo apt install python3-plotly, or pip install plotly"
_HERE = Path(__file__).parent
# The browser itself holds the page to asking nothing of a network.
_POLICY = (
    "default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'; "
    "script-src 'unsafe-inline' 'unsafe-eval'"
)


def has_plotly() -> bool:
    try:
        import plotly  # noqa: F401
    except ImportError:
        return False
    return True


class Page:
    """Each figure's method returns the markup to place among the parts given to `render`."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._figures: dict[str, plotly_figures.Spec] = {}
        self._data: dict[str, object] = {}
        self._scripts = [_HERE / "figures.js"]

    def top_view(self, name: str, view: TopView) -> str:
        return self._figure(name, plotly_figures.top_view(view), "top-view")

    def panels(
        self, name: str, stack: Sequence[Panel], x_title: str, x_range: tuple[float, float]
    ) -> str:
        return self._figure(name, plotly_figures.panels(stack, x_title, x_range), "panels")

    def add_script(self, path: Path, data: object) -> None:
        """In it, `(await figuresDrawn).STEM` is `data`, where STEM is that of the file's name."""
        self._scripts.append(path)
        self._data[path.stem] = data

    def render(self, parts: Iterable[str]) -> str:
        lines = [
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            tag("title", self._title),
            f"<style>{(_HERE / 'page.css').read_text(encoding='utf-8')}</style></head><body>",
            *parts,
            *(self._script_elements() if self._figures else ()),
            "</body></html>\n",
        ]
        return "\n".join(lines)

    def _figure(self, name: str, spec: plotly_figures.Spec, kind: str) -> str:
        if not has_plotly():
            return tag("p", f"Not drawn: {NO_PLOTLY}.", "alert")
        self._figures[name] = spec
        return f'<div id="{escape(name)}" class="figure {kind}"></div>'

    def _script_elements(self) -> list[str]:
        from plotly.offline import get_plotlyjs

        data = packed({"figures": self._figures, **self._data})
        scripts = get_plotlyjs(), *(each.read_text(encoding="utf-8") for each in self._scripts)
        return [
            f'<script id="data" type="application/gzip">{data}</script>',
            *(f"<script>{each}</script>" for each in scripts),
        ]
