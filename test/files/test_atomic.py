import pytest

from ekf_localization.core.errors import EkfLocalizationError
from ekf_localization.files.atomic import atomic_file, output_folder


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def contents(folder):
    found = folder.rglob("*")
    return {str(x.relative_to(folder)): x.read_text() if x.is_file() else None for x in found}


def test_an_interrupted_file_keeps_its_old_text(tmp_path):
    fill(tmp_path, {"f": "old"})
    with pytest.raises(KeyboardInterrupt), atomic_file(tmp_path / "f") as stream:
        stream.write("new")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"f": "old"}


def test_a_link_is_written_through(tmp_path):
    fill(tmp_path, {"f": "old"})
    (tmp_path / "link").symlink_to("f")
    with atomic_file(tmp_path / "link") as stream:
        stream.write("new")
    assert contents(tmp_path) == {"f": "new", "link": "new"}


def test_an_error_names_the_users_path(tmp_path):
    refusal = pytest.raises(EkfLocalizationError, match="no/f: cannot be written")
    with refusal, atomic_file(tmp_path / "no/f"):
        pass


def test_a_second_run_replaces_only_its_own_files(tmp_path):
    fill(tmp_path, {"a": "old", "mine": "kept", "bag/b": "old", "bag/mine": "kept"})
    with output_folder(tmp_path) as folder:
        fill(folder, {"a": "new", "bag/b": "new"})
    expected = {"a": "new", "mine": "kept", "bag": None, "bag/b": "new", "bag/mine": "kept"}
    assert contents(tmp_path) == expected


def test_an_interrupted_run_leaves_no_folder(tmp_path):
    with pytest.raises(KeyboardInterrupt), output_folder(tmp_path / "x/y") as folder:
        fill(folder, {"a": "new"})
        raise KeyboardInterrupt
    assert contents(tmp_path) == {}


@pytest.mark.parametrize("obstacle", ["z", "z/metadata.yaml/f", "z/run_0.db3"])
def test_a_late_refusal_restores_what_was_replaced(tmp_path, obstacle):
    fill(tmp_path, {"a": "old", obstacle: "kept"})
    before = contents(tmp_path)
    with pytest.raises(EkfLocalizationError), output_folder(tmp_path) as folder:
        fill(folder, {"a": "new", "b/c": "new", "z/metadata.yaml": "new"})
    assert contents(tmp_path) == before
