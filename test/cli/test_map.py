import pytest

from ekf_localization.cli.main import main


@pytest.fixture
def path(tmp_path):
    (tmp_path / "m.yaml").write_text('tags: [{id: "a\\e[2J", x: 0, y: 1}, {x: 300, y: 2}]')
    return tmp_path / "m.yaml"


def test_summarises_warns_and_draws(path, capsys):
    assert main(["map", "check", str(path), "--draw", str(path.with_suffix(".svg"))]) == 0
    out, err = capsys.readouterr()
    assert "2 (1 with an id)" in out and "0.000 to 300.000 m" in out and "a\\x1b[2J" in out
    assert "centimetres" in err
    assert path.with_suffix(".svg").read_text().count("<circle") == 2


def test_a_bad_map_is_one_line_and_no_drawing(path, capsys):
    path.write_text("tags: [{x: 1}]")
    assert main(["map", "check", str(path), "--draw", str(path.with_suffix(".svg"))]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "m.yaml, line 1: y is missing" in line
    assert not path.with_suffix(".svg").exists()


def test_never_draws_over_the_map(path):
    before = path.read_text()
    assert main(["map", "check", str(path), "--draw", str(path)]) == 2
    assert path.read_text() == before
