"""Values spelt so that PyYAML, ROS's parameter parser and our reader all read the same."""

from __future__ import annotations

import re
import sys

import yaml

_PLAIN_WORD = re.compile(r"[A-Za-z_][A-Za-z0-9_./-]*")
_KEYWORDS = frozenset(
    ("y", "n", "yes", "no", "on", "off", "true", "false", "null", "nan", "inf", "infinity")
)


def spell_text(text: str) -> str:
    if _PLAIN_WORD.fullmatch(text) and text.lower() not in _KEYWORDS:
        return text
    quoted: str = yaml.safe_dump(text, default_style='"', width=sys.maxsize, allow_unicode=True)
    # The reader takes a raw no-break space for a space.
    return quoted.strip().replace("\xa0", "\\_")


def spell_number(value: float) -> str:
    """Every digit, and always a decimal point: YAML 1.1 takes `1e-05` for text."""
    text = repr(float(value))
    if "e" in text and "." not in text:
        return text.replace("e", ".0e")
    return text.replace("inf", ".inf").replace("nan", ".nan")
