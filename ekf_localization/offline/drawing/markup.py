"""Pieces of a page. Text is escaped here; what is returned is markup."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence

from ekf_localization.files.text_file import printable

LONGEST_NAME = 60


def escape(text: str) -> str:
    """Safe in content and in attributes."""
    return html.escape(printable(text))


def shortened(name: str, longest: int = LONGEST_NAME) -> str:
    return name if len(name) <= longest else name[: longest - 1] + "…"


def tag(name: str, text: str, kind: str = "") -> str:
    attribute = f' class="{kind}"' if kind else ""
    return f"<{name}{attribute}>{escape(text)}</{name}>"


def section(heading: str, parts: Iterable[str]) -> str:
    """With no content there is no section."""
    content = "\n".join(part for part in parts if part)
    return content and f"<section>{tag('h2', heading)}\n{content}</section>"


def table(heads: Sequence[str], rows: Iterable[Sequence[str]], numbers: Sequence[int] = ()) -> str:
    """`numbers` are the columns to align right. With no rows there is no table."""

    def line(cell: str, texts: Sequence[str]) -> str:
        cells = (tag(cell, text, "number" if n in numbers else "") for n, text in enumerate(texts))
        return f"<tr>{''.join(cells)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f'<div class="table"><table>{line("th", heads)}{body}</table></div>' if body else ""


def tiles(figures: Iterable[tuple[str, str, str]]) -> str:
    """From each figure's name, its value and a remark."""
    boxes = (
        f"<div>{escape(name)}{tag('b', value)}{tag('small', remark)}</div>"
        for name, value, remark in figures
    )
    return f'<div class="tiles">{"".join(boxes)}</div>'
