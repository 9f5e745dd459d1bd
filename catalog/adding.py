"""Storing a system with its invariants."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import TYPE_CHECKING

import polarlab
from polarlab.claims.records.fields import FORMAT
from polarlab.errors import ComputationError, InputError
from polarlab_catalog.entries import Entry, entry_at
from polarlab_catalog.folders import SHIPPED, Folder, user_folder

if TYPE_CHECKING:
    from polarlab.systems.system import System

_NAME = re.compile(r"[^\W_](?:[\w.-]{0,78}\w)?")


def add(
    system: System,
    name: str,
    folder: Folder = None,
    *,
    degree: int | None = None,
    time_limit: float | None = None,
    overwrite: bool = False,
) -> Entry:
    """Search a system, and store it with its invariants in the user's folder."""
    import tomli_w

    from polarlab.runtime.files import write_text

    path = _free_path(name, user_folder(folder), overwrite)
    stored_degree, invariants = searched(system, degree, time_limit)
    table = {key: value for key, value in system.table.items() if key != "invariants"}
    head = tomli_w.dumps({"format": FORMAT} | table | {"search": {"degree": stored_degree}})
    write_text(path, f"{head}\n{invariants}", overwrite=overwrite)
    return entry_at(path)


def searched(system: System, degree: int | None = None, time_limit: float | None = None) -> tuple[int, str]:
    """The degree searched, and the text of the [invariants] table."""
    from polarlab.claims.records.writer import record_of, record_text
    from polarlab.maps.construction import map_of

    # Any time limit moves the search to a child process, where Ctrl-C stops it at once.
    result = polarlab.search(system, degree, time_limit=math.inf if time_limit is None else time_limit)
    if not result.complete:
        raise ComputationError(
            f"The search ended early ({result.stopped}), so nothing was stored. "
            "Lower the degree, or give some parameters values."
        )
    return result.degree, record_text(record_of(map_of(system.equations), result))


def _free_path(name: str, folder: Path, overwrite: bool) -> Path:
    if not _NAME.fullmatch(name) or name.lower().endswith(".toml"):
        raise InputError(
            f"{name[:90]!r} cannot name an entry. With --name, give up to 80 letters, digits, "
            "hyphens and underscores, such as my-map."
        )
    path = folder / f"{name}.toml"
    if path.resolve().is_relative_to(SHIPPED):
        raise InputError(f"{folder} is part of the installed package. Name a folder of your own.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. The catalog needs a folder.")
    if not overwrite and path.exists():
        raise InputError(f"{path} exists already. Choose another --name, or replace it with --force.")
    if not overwrite and (SHIPPED / path.name).exists():
        raise InputError(f"polarlab ships an entry {name}. Choose another --name, or hide it with --force.")
    return path
