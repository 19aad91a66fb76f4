import pytest

from ekf_localization.core.errors import MapError
from ekf_localization.files.text_file import Source, parse_number, read_text


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_encodings_and_line_ends(tmp_path, encoding, ending):
    (tmp_path / "f").write_bytes(f"a: é{ending}b: 2{ending}".encode(encoding))
    assert read_text(Source(tmp_path / "f")) == "a: é\nb: 2\n"


@pytest.mark.parametrize(
    ("data", "cause"), [(None, "No such file"), (b"x" * 11, "larger than"), (b"ab\0", "not a text")]
)
def test_refusals(tmp_path, data, cause):
    if data:
        (tmp_path / "f").write_bytes(data)
    with pytest.raises(MapError, match=f"f: .*{cause}"):
        read_text(Source(tmp_path / "f", MapError), max_bytes=10)


def test_numbers():
    texts = ["1e-3", "+2.8", " 010 ", ".5", "\u22121"]
    assert [parse_number(text) for text in texts] == [0.001, 2.8, 10, 0.5, -1]


@pytest.mark.parametrize("text", ["", "1_0", "1,5", "1:30", "0x10", ".nan", "-.inf", "1e999"])
def test_not_numbers(text):
    with pytest.raises(ValueError, match="must be"):
        parse_number(text)
