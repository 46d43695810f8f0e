"""The output folder holds one whole run's results, and nothing else in it is touched."""

import json
import sys
from pathlib import Path

import pytest

from lgm._cli.folder import WRITTEN, staged
from lgm._util.errors import InputError

NAMES = ["a.csv", "b.csv"]
EARLIER = {"a.csv": "old", "b.csv": "old", "notes.txt": "old"}


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != WRITTEN}


def write(out, *, fail=None, overwrite=True, inputs=()):
    with staged(str(out), NAMES, overwrite=overwrite, inputs=inputs) as folder:
        (folder / "a.csv").write_text("new")
        if fail:
            raise fail


@pytest.fixture
def out(tmp_path):
    with staged(str(tmp_path), NAMES, overwrite=False) as folder:
        for name in NAMES:
            (folder / name).write_text("old")
    (tmp_path / "notes.txt").write_text("old")
    return tmp_path


def test_results_need_overwrite_which_removes_stale_ones(out):
    with pytest.raises(InputError, match="--overwrite"):
        write(out, overwrite=False)
    assert contents(out) == EARLIER
    write(out)
    assert contents(out) == {"a.csv": "new", "notes.txt": "old"}


def test_a_failed_run_changes_nothing(out):
    for folder in out, out / "new" / "deeper":
        with pytest.raises(KeyboardInterrupt):
            write(folder, fail=KeyboardInterrupt)
        assert contents(out) == EARLIER


def test_a_failure_while_moving_files_is_undone(out, monkeypatch):
    replace = Path.replace

    def fails_on_new_files(source, target):
        if source.parent.name == "new":
            raise OSError(28, "No space left on device")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", fails_on_new_files)
    with pytest.raises(InputError, match="No space left"):
        write(out)
    assert contents(out) == EARLIER


def test_a_result_that_is_open_elsewhere_is_named(out, monkeypatch):
    def locked(source, target):
        raise PermissionError(13, "The file is being used by another process")

    (out / "checkpoint.lgm").touch()
    monkeypatch.setattr(Path, "replace", locked)
    with (
        pytest.raises(InputError, match=r"Cannot replace .*a\.csv.*Excel.*--resume"),
        staged(str(out), NAMES, overwrite=True),
    ):
        pass


def test_an_input_is_never_replaced(out):
    with pytest.raises(InputError, match=r"b\.csv is an input"):
        write(out, inputs=[f"{out}/../{out.name}/b.csv"])
    assert contents(out) == EARLIER


@pytest.mark.parametrize("name", ["notes.txt", "notes.txt/below"])
def test_an_unwritable_folder_is_found_before_the_work(out, name):
    with pytest.raises(InputError, match="Choose another --out"):
        write(out / name, fail=AssertionError)


@pytest.mark.parametrize("name", NAMES)
def test_a_result_that_was_changed_is_neither_replaced_nor_removed(out, name):
    (out / name).write_text("edited")
    with pytest.raises(InputError, match=f"'{name}', which lgm did not write or which has been"):
        write(out, fail=AssertionError)
    assert contents(out) == EARLIER | {name: "edited"}


def test_a_file_of_the_users_with_a_results_name_is_kept(tmp_path):
    (tmp_path / "a.csv").write_text("mine")
    with pytest.raises(InputError, match=r"'a\.csv', which lgm did not write"):
        write(tmp_path)
    assert contents(tmp_path) == {"a.csv": "mine"}


def test_a_change_during_the_run_is_kept_too(out):
    def run():
        with staged(str(out), NAMES, overwrite=True) as folder:
            (folder / "a.csv").write_text("new")
            (out / "a.csv").write_text("edited")

    with pytest.raises(InputError, match="changed since"):
        run()
    assert contents(out) == EARLIER | {"a.csv": "edited"}


def test_the_list_of_written_files_reaches_nothing_outside_the_folder(out):
    write(inner := out / "inner")
    (inner / WRITTEN).write_text(
        json.dumps({"../b.csv": json.loads((out / WRITTEN).read_text())["b.csv"]})
    )
    (inner / "a.csv").unlink()
    write(inner)
    assert (out / "b.csv").read_text() == "old"


@pytest.mark.skipif(sys.platform == "win32", reason="no file modes")
def test_a_private_file_stays_private(out):
    (out / "a.csv").chmod(0o600)
    write(out)
    assert (out / "a.csv").stat().st_mode & 0o777 == 0o600
