"""Text files as editors and spreadsheets save them, and the numbers in them."""

from __future__ import annotations

import codecs
import math
from dataclasses import dataclass
from pathlib import Path

from ekf_localization.core.errors import EkfLocalizationError

MAX_FILE_BYTES = 256 * 2**20

# Stands for bytes that are not UTF-8. They do no harm in a comment, so only values are refused.
UNREADABLE = "\ufffd"
UNREADABLE_CAUSE = "this text is not UTF-8 or UTF-16; save the file as UTF-8"

# UTF-32's mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LONGEST_EXCERPT = 40


@dataclass(frozen=True, slots=True)
class Source:
    """A file being read, and the kind of error that its faults are."""

    path: Path
    error_type: type[EkfLocalizationError] = EkfLocalizationError

    def place(self, line: int | None = None) -> str:
        return str(self.path) if line is None else f"{self.path}, line {line}"

    def error(self, cause: str, line: int | None = None) -> EkfLocalizationError:
        return self.error_type(f"{self.place(line)}: {cause}")


def read_bytes(source: Source, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    try:
        data = _read_at_most(source.path, max_bytes)
    except OSError as error:
        raise source.error(f"cannot be read: {error.strerror}") from error
    if data is None:
        raise source.error(f"is larger than the limit of {max_bytes / 2**20:g} MiB")
    return data


def read_text(source: Source, max_bytes: int = MAX_FILE_BYTES) -> str:
    """The file's text, with no byte-order mark and with plain line feeds."""
    data = read_bytes(source, max_bytes)
    text = data.decode(_encoding_of(data), errors="replace")
    if "\0" in text:
        raise source.error("is not a text file, or is damaged: it holds zero bytes")
    # Joined files have marks in the middle, and DOS tools end a file with Ctrl-Z.
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def parse_number(text: str) -> float:
    """A finite decimal number. The ValueError's text says what is wrong with any other."""
    try:
        # Python alone would read 1_0 as ten. Word processors write U+2212 for a minus.
        value = float(text.replace("_", "?").replace("\u2212", "-"))
    except ValueError:
        if text.lstrip("+-").lower() not in (".inf", ".nan"):
            hint = " with a decimal point and no comma" if "," in text else ""
            raise ValueError(f"must be a number{hint}, not {excerpt(text)}") from None
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"must be finite, not {excerpt(text)}")
    return value


def excerpt(text: str) -> str:
    """A user's text, quoted and cut to fit in a one-line message."""
    return repr(text if len(text) <= _LONGEST_EXCERPT else text[:_LONGEST_EXCERPT] + "...")


def printable(text: str) -> str:
    """A user's text with its line breaks and terminal escapes spelt out."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def _read_at_most(path: Path, max_bytes: int) -> bytes | None:
    if path.stat().st_size > max_bytes:
        return None
    with path.open("rb") as stream:
        data = stream.read(max_bytes + 1)  # A pipe has no size to ask for.
    return data if len(data) <= max_bytes else None


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # These formats begin with ASCII, which has one zero byte in UTF-16.
    if data[:2].count(0) == 1 and len(data) % 2 == 0:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"
