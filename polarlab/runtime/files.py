"""Writing files that are whole or absent, whatever stops the program."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
from pathlib import Path

from polarlab.errors import ComputationError, InputError, PolarlabError


def write_text(path: str | os.PathLike[str], text: str, *, overwrite: bool = True) -> None:
    """Write UTF-8, with the same line ends on every platform."""
    write_bytes(path, text.encode("utf-8", "backslashreplace"), overwrite=overwrite)


def write_bytes(path: str | os.PathLike[str], contents: bytes, *, overwrite: bool = True) -> None:
    """Write beside the file and then rename, so that a failure leaves what was there. Folders are created.

    Raises ComputationError if the disk is full, and InputError if the path cannot be used.
    """
    given = Path(path)
    try:
        if given.exists() and not given.is_file():
            # A device or a pipe, such as /dev/stdout, must be written to and not replaced.
            given.write_bytes(contents)
        else:
            _replace(Path(os.path.realpath(given)), contents, overwrite)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise write_failure(given, error) from None


def _replace(target: Path, contents: bytes, overwrite: bool) -> None:
    if not target.parent.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
    if overwrite and target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    draft = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.part")
    try:
        with draft.open("xb") as file:
            file.write(contents)
            file.flush()
            os.fsync(file.fileno())
        if not overwrite:
            _link(draft, target)
            return
        with contextlib.suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _link(draft: Path, target: Path) -> None:
    """A link fails if the name is taken, which a test followed by a rename could miss."""
    try:
        os.link(draft, target)
    except OSError:
        if target.exists():
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST)) from None
        # Some file systems have no links.
        draft.rename(target)


def write_failure(target: object, error: OSError) -> PolarlabError:
    """The error to raise in place of one that the system gave for writing to `target`."""
    if error.errno == errno.EEXIST:
        return InputError(
            f"{target} exists already, and was left as it is. Remove it, or choose another name."
        )
    message = f"Cannot write {target}: {(error.strerror or str(error)).lower()}."
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return ComputationError(f"{message} Free some space, or write elsewhere.")
    return InputError(f"{message} Choose another place.")
