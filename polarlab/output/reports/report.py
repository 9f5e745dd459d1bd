"""A system and the result of its search as a short section of a paper, and the files that hold it."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path

from polarlab.errors import InputError
from polarlab.integrability.growth import growth
from polarlab.invariants.result import SearchResult
from polarlab.invariants.shorthand import Shorthand
from polarlab.maps.construction import map_of
from polarlab.output import document as doc
from polarlab.output import latex, markdown
from polarlab.output.document import Block, Document, Paragraph, formulas_file, paragraph, plain
from polarlab.output.reports.degrees import growth_section
from polarlab.output.reports.equations import jacobian_blocks, system_section
from polarlab.output.reports.figures import graph_figure, orbit_figure
from polarlab.output.reports.invariants import Invariants
from polarlab.output.statements import caveats
from polarlab.output.typesetter import LONGEST_FACTOR, Typesetter
from polarlab.runtime.files import write_text
from polarlab.systems.system import System

_WRITERS = {"markdown": markdown, "latex": latex}
_LONGEST_STEM = 80


def report_of(system: System, result: SearchResult, stem: str, command: str, effort: float = 1) -> Document:
    """`stem` names the report's files, and `command` is the command line that gives the result."""
    if result.jacobian is None or (result.state, result.parameters) != (system.state, system.parameters):
        raise InputError("A report needs the result of a search on this system that got as far as its map.")
    phi = map_of(system.equations, result.seed, effort)
    typesetter = Typesetter(Shorthand(phi.window, result, LONGEST_FACTOR), phi.parameters, stem)
    invariants = Invariants(result, typesetter)
    blocks = [
        *_introduction(system, result),
        *system_section(system, phi, result, typesetter),
        *jacobian_blocks(result.jacobian, typesetter),
        *invariants.darboux_section(),
    ]
    graph = list(graph_figure(stem, phi, result, typesetter))
    blocks += [
        *graph,
        *invariants.measure_section(),
        *invariants.integral_section(),
        *orbit_figure(stem, system, result, typesetter, 1 + bool(graph)),
        *invariants.symmetry_section(),
        *growth_section(growth(system, seed=result.seed), typesetter),
        doc.Heading("What is proved, and what is excluded"),
        *map(Paragraph, caveats(result)),
        _scope(result),
    ]
    if typesetter.formulas:
        text = "The file @ holds the long formulas of this report, multiplied out."
        blocks.append(paragraph(text, doc.Code(formulas_file(stem))))
    if command:
        blocks += [paragraph("This command reproduces the results:"), doc.Command(plain(command))]
    title = plain(system.title) or "Invariants of a birational map"
    return Document(stem, title, tuple(blocks), typesetter.formulas)


def _introduction(system: System, result: SearchResult) -> Iterator[Block]:
    kind = "independent " * (result.independent > 1) + "rational integral"
    integrals = doc.counted(result.independent, kind)
    search = f"a search to degree {result.degree}" if result.complete else "a search that was stopped early"
    link = " and" if bool(result.independent) == bool(result.densities) else ", but"
    measure = "an invariant measure" if result.densities else "no invariant measure"
    yield paragraph(
        f"For this map in dimension {len(result.state)}, {search} finds {integrals}{link} {measure}."
    )
    for part in re.split(r"\n\s*\n", system.notes):
        if text := plain(part):
            yield Paragraph((text,))
    if source := plain(system.source):
        yield paragraph("Source: @", source if source[-1] in ".?!" else f"{source}.")


def _scope(result: SearchResult) -> Paragraph:
    field = "rational functions of the parameters" if result.parameters else "rational numbers"
    special = " Special values of the parameters may bring more invariants." if result.parameters else ""
    return paragraph(f"Nothing is claimed about higher degrees, or coefficients other than {field}.{special}")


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
                if doc.MARK.encode() not in file.readline(200):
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
            if isinstance(block, doc.Figure):
                block.draw(folder / f"{block.stem}{writer.FIGURE_SUFFIX}")
        paths.append(folder / f"{document.stem}{writer.SUFFIX}")
        write_text(paths[-1], writer.written(document))
    return paths
