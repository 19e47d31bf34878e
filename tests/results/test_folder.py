import json
from pathlib import Path

import pytest

from femhole.errors import InputError
from femhole.results.folder import LEDGER, OutputFolder


def text(contents):
    return lambda path: path.write_text(contents)


def listing(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != LEDGER)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


@pytest.fixture
def folder(tmp_path):
    folder = OutputFolder(tmp_path / "out")
    folder.write({"a.csv": text("old"), "fields/b.vtu": text("old"), "frames/x/c.vtu": text("old")})
    return folder


def test_only_stale_files_of_its_own_are_removed(folder):
    (folder.path / "fields/mine.vtu").write_text("mine")
    folder.write({"a.csv": text("new")}, clear=True)
    assert listing(folder.path) == {"a.csv": "new", "fields/mine.vtu": "mine"}
    assert not (folder.path / "frames").exists()


def test_a_users_file_of_the_same_name_stops_the_whole_write(folder):
    (folder.path / "history.csv").write_text("mine")
    before = listing(folder.path)
    with pytest.raises(InputError, match=r"history\.csv is in the way"):
        folder.write({"a.csv": text("new"), "history.csv": text("new")}, clear=True)
    assert listing(folder.path) == before


def test_a_file_that_was_edited_is_set_aside(folder):
    for edit in ("first", "second"):
        (folder.path / "a.csv").write_text(edit)
        folder.write({"a.csv": text("new")}, clear=True)
    assert listing(folder.path) == {"a.csv": "new", "a.edited.csv": "first", "a.edited2.csv": "second"}


def test_a_full_disk_leaves_the_earlier_files(folder):
    def fail(path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    before = listing(folder.path)
    with pytest.raises(InputError, match="No space left"):
        folder.write({"a.csv": text("new"), "d.csv": fail}, clear=True)
    assert listing(folder.path) == before


@pytest.mark.parametrize("moves", range(4))
def test_a_write_cut_short_at_any_move_is_cleared_up_by_the_next(folder, monkeypatch, moves):
    replace, left = Path.replace, iter(range(moves))

    def fragile(source, target):
        if next(left, None) is None:
            raise KeyboardInterrupt
        replace(source, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", fragile)
        folder.write({"a.csv": text("new"), "d.csv": text("new")}, clear=True)
    folder.write({"a.csv": text("newer")}, clear=True)
    assert listing(folder.path) == {"a.csv": "newer"}


def test_nothing_outside_the_folder_is_touched(folder, tmp_path):
    (tmp_path / "mine").write_text("")
    (folder.path / LEDGER).write_text(json.dumps({"format": 1, "files": {"../mine": [0], str(tmp_path / "mine"): [0]}}))
    folder.write({}, clear=True)
    assert (tmp_path / "mine").exists()
    with pytest.raises(InputError, match="outside the output folder"):
        folder.write({"../other": text("new")})


@pytest.mark.parametrize(
    ("path", "cause"), [("a.csv", "not a folder"), ("a.csv/x", "not a folder"), ("x" * 300, "write")]
)
def test_a_folder_that_cannot_be_made_is_refused(folder, path, cause):
    with pytest.raises(InputError, match=cause):
        OutputFolder(folder.path / path).check(["summary.json"])


def test_checking_makes_no_folder(tmp_path):
    OutputFolder(tmp_path / "new/out").check(["profiles/a.csv"])
    assert not list(tmp_path.iterdir())
