"""A file that polarlab writes is whole or absent."""

import errno
import os

import pytest

from polarlab.errors import ComputationError, InputError
from polarlab.runtime.files import write_text


def test_text_is_written_as_utf_8_in_a_new_folder(tmp_path):
    write_text(tmp_path / "new" / "report.md", "φ\n")
    assert {path.name: path.read_bytes() for path in (tmp_path / "new").iterdir()} == {
        "report.md": "φ\n".encode()
    }


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), ComputationError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch, failure, raised):
    def fail(_):
        raise failure

    write_text(tmp_path / "a", "old")
    monkeypatch.setattr(os, "fsync", fail)
    for name in "ab":
        with pytest.raises(raised):
            write_text(tmp_path / name, "new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old"}


def test_without_overwrite_an_existing_file_stays(tmp_path):
    write_text(tmp_path / "a", "old", overwrite=False)
    with pytest.raises(InputError, match="exists already"):
        write_text(tmp_path / "a", "new", overwrite=False)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old"}


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_a_link_is_followed_and_the_mode_is_kept(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    write_text(link, "new")
    assert (link.is_symlink(), target.read_text(), target.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_an_unusable_path_is_bad_input(tmp_path):
    (tmp_path / "file").touch()
    for path in (tmp_path, tmp_path / "file" / "below", tmp_path / ("long" * 100)):
        with pytest.raises(InputError, match="Cannot write"):
            write_text(path, "text")
