"""The page's colours, tables and legends. Text is escaped here; what is returned is markup."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ekf_localization.core.estimate import COASTING, LOST, TRACKING
from ekf_localization.offline.drawing.svg import escape

# Okabe and Ito's colours, which stay apart for colour-blind readers.
ESTIMATE, ODOMETRY, REJECTED, TRUTH, BOUND = "#009e73", "#e69f00", "#d55e00", "#222", "#cdeadf"
STATUS_COLOURS = {TRACKING: ESTIMATE, COASTING: "#56b4e9", LOST: "#cc3399"}

STYLE = """
body{font:15px/1.45 system-ui,sans-serif;color:#222;background:#fff;max-width:960px;
margin:0 auto;padding:16px 20px 48px;overflow-wrap:anywhere}
h1{font-size:24px;margin:8px 0 0}
h2{font-size:18px;margin:32px 0 6px;padding-bottom:4px;border-bottom:1px solid #ddd}
p{margin:6px 0;color:#555}
body>svg{display:block;max-width:100%;height:auto}
table{border-collapse:collapse;margin:10px 0;font-variant-numeric:tabular-nums}
th,td{padding:4px 22px 4px 0;text-align:left;vertical-align:top;border-bottom:1px solid #eee}
th{color:#555;font-weight:600;white-space:nowrap}
.number{text-align:right;white-space:nowrap}
.tiles{display:flex;flex-wrap:wrap;gap:10px;margin:16px 0}
.tiles div{flex:1 1 120px;background:#f4f6f7;border-radius:6px;padding:10px 12px;font-size:13px}
.tiles b{display:block;font-size:22px}
.tiles small{color:#666;font-size:12px}
svg text{paint-order:stroke;stroke:#fff;stroke-width:3px}
.alert{background:#fdf0e6;border-left:4px solid #d55e00;padding:8px 12px;color:#222}
.legend span{margin-right:18px;white-space:nowrap;font-size:13px}
.legend i{display:inline-block;width:18px;height:8px;margin-right:6px;border-radius:2px}
"""


def tag(name: str, text: str, kind: str = "") -> str:
    attribute = f' class="{kind}"' if kind else ""
    return f"<{name}{attribute}>{escape(text)}</{name}>"


def table(heads: Sequence[str], rows: Iterable[Sequence[str]], numbers: Sequence[int] = ()) -> str:
    """`numbers` are the columns to align right. With no rows there is no table."""

    def line(cell: str, texts: Sequence[str]) -> str:
        cells = (tag(cell, text, "number" if n in numbers else "") for n, text in enumerate(texts))
        return f"<tr>{''.join(cells)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table>{line('th', heads)}{body}</table>" if body else ""


def legend(colours: Iterable[tuple[str, str]]) -> str:
    keys = (
        f'<span><i style="background:{colour}"></i>{escape(name)}</span> '
        for name, colour in colours
    )
    return f'<p class="legend">{"".join(keys)}</p>'


def tiles(figures: Iterable[tuple[str, str, str]]) -> str:
    """From each figure's name, its value and a remark."""
    boxes = (
        f"<div>{escape(name)}{tag('b', value)}{tag('small', remark)}</div>"
        for name, value, remark in figures
    )
    return f'<div class="tiles">{"".join(boxes)}</div>'
