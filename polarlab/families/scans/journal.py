"""The output file of a scan: one JSON object a line, to which a later run can add."""

from __future__ import annotations

import contextlib
import json
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

from polarlab.errors import InputError
from polarlab.families.scans.task import FILE_FORMAT, Row, Task
from polarlab.runtime.files import write_bytes, write_failure
from polarlab.systems.notation.passage import printable

_OPENING = b'{"values": {'
_ADVICE = "It was left as it is. Choose another output file."


class Journal:
    """An open, locked file. Opening it mends a last line that a kill cut short."""

    def __init__(self, path: Path, task: Task, names: Sequence[str]) -> None:
        self._path, self._task, self._names = path, task, set(names)
        self._shown = printable(str(path))
        if path.exists() and not path.is_file():
            raise InputError(f"{self._shown} is not a plain file, which a scan needs in order to resume.")
        with self._writing():
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = self._locked()

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise write_failure(self._shown, error) from None

    def _locked(self) -> IO[bytes]:
        file = self._path.open("a+b")
        if sys.platform != "win32":
            import fcntl

            try:
                # Unlike flock, this lock does not pass to the members' processes.
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                file.close()
                raise InputError(f"Another scan is writing to {self._shown}. Wait for it to end.") from None
            except OSError:
                pass  # Some network file systems have no locks.
        return file

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()

    def lines(self) -> Iterator[Row]:
        """The lines so far. The file is changed only after all of them proved to belong to this scan."""
        self._file.seek(0)
        whole, text, is_ours = 0, b"\n", False
        for number, text in enumerate(self._file, 1):
            try:
                line = json.loads(text) if text.strip() else {}
            except (ValueError, RecursionError):
                if text.endswith(b"\n") or not (is_ours or _OPENING.startswith(text[: len(_OPENING)])):
                    raise InputError(f"Line {number} of {self._shown} is not JSON. {_ADVICE}") from None
                with self._writing():
                    self._file.truncate(whole)
                return
            if text.strip():
                self._check(line, number)
                is_ours = True
                yield line
            whole += len(text)
        if not text.endswith(b"\n"):
            self._append(b"\n")

    def _check(self, line: Any, number: int) -> None:
        stamp, own = line.get("scan") if isinstance(line, dict) else None, self._task.stamp
        if not isinstance(stamp, dict) or not isinstance(line.get("values"), dict):
            problem = f"has a line that no scan wrote: line {number}"
        elif stamp.get("format") != FILE_FORMAT:
            problem = "was written in a format that this version of polarlab does not know"
        elif stamp.get("system") != own["system"] or line["values"].keys() != self._names:
            problem = "belongs to another system, or to other parameters or fixed values"
        elif stamp != own:
            problem = f"holds {_described(stamp)}, and this is {_described(own)}"
        else:
            return
        raise InputError(f"{self._shown} {problem}. {_ADVICE}")

    def drop_errors(self, members: Sequence[Mapping[str, str]]) -> None:
        """Take out the error lines of these members, so that they count as missing."""
        again = {frozenset(values.items()) for values in members}
        kept = [
            line
            for line in self.lines()
            if "error" not in line or frozenset(line["values"].items()) not in again
        ]
        write_bytes(self._path, b"".join(map(_encoded, kept)))
        self.close()
        with self._writing():
            self._file = self._locked()

    def add(self, line: Row) -> None:
        self._append(_encoded(line))

    def _append(self, text: bytes) -> None:
        with self._writing():
            self._file.write(text)
            self._file.flush()
            os.fsync(self._file.fileno())


def _encoded(line: Row) -> bytes:
    return json.dumps(line, allow_nan=False).encode() + b"\n"


def _described(stamp: Mapping[str, Any]) -> str:
    key = "degree" if "degree" in stamp else "steps"
    size = f"the default {key}" if stamp.get(key) is None else f"{key} {stamp[key]}"
    return printable(f"a scan of the {stamp.get('task')} with {size}")
