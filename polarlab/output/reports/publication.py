"""Writing a document, its figures and its long formulas into a folder."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, TypeAlias

from polarlab.errors import InputError
from polarlab.invariants.result import SearchResult
from polarlab.output.reports import latex, markdown
from polarlab.output.reports.document import MARK, Document, Figure, formulas_file
from polarlab.output.reports.report import report_of
from polarlab.runtime.files import write_text
from polarlab.systems.system import System

Format: TypeAlias = Literal["markdown", "latex"]

_WRITERS = {"markdown": markdown, "latex": latex}
_LONGEST_STEM = 80


def write_report(
    system: System,
    result: SearchResult,
    path: str | os.PathLike[str],
    *,
    command: str = "",
    overwrite: bool = False,
) -> None:
    """Write the report on a search to a .md or a .tex file, with its figures and long formulas beside it.

    An earlier report is replaced. Any other file of that name is replaced only with `overwrite`.
    """
    target = Path(path)
    formats = [name for name, writer in _WRITERS.items() if target.suffix == writer.SUFFIX]
    if not formats or stem_for(target.stem) != target.stem:
        raise InputError(
            f"{target.name} cannot name a report. Use ASCII letters, digits, - and _, and end in .md or .tex."
        )
    check_targets(target.parent, target.stem, formats, overwrite)
    publish(report_of(system, result, target.stem, command), target.parent, formats)


def stem_for(name: str) -> str:
    """A file name that needs no quoting in LaTeX, in a link or in a shell.

    >>> stem_for("Hénon map (50%)")
    'Henon-map-50'
    """
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^\w-]+", "-", letters)[:_LONGEST_STEM].strip("-") or "system"


def check_targets(folder: Path, stem: str, formats: Iterable[str], overwrite: bool) -> None:
    """Refuse a place that cannot be used, before any time is spent on a search."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Reports need a folder.")
    for name in formats:
        path = folder / f"{stem}{_WRITERS[name].SUFFIX}"
        if not overwrite and path.is_file():
            with path.open("rb") as file:
                if MARK.encode() not in file.readline(200):
                    raise InputError(
                        f"{path} exists, and is not marked as a report. "
                        "Choose another --output, or replace it with --force."
                    )


def publish(document: Document, folder: Path, formats: Iterable[str]) -> list[Path]:
    """The paths of the main files. Each is written after what it refers to."""
    if document.formulas:
        write_text(folder / formulas_file(document.stem), document.formulas)
    paths = []
    for name in formats:
        writer = _WRITERS[name]
        for block in document.blocks:
            if isinstance(block, Figure):
                block.draw(folder / f"{block.stem}{writer.FIGURE_SUFFIX}")
        paths.append(folder / f"{document.stem}{writer.SUFFIX}")
        write_text(paths[-1], writer.written(document))
    return paths
