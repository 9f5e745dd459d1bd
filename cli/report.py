"""`polarlab report`."""

from __future__ import annotations

import hashlib
import itertools
import math
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from polarlab.errors import ComputationError, InputError
from polarlab_cli import terminal
from polarlab_cli.catalog import FolderOption, TagOption, located, name_of
from polarlab_cli.ending import end_if_stopped
from polarlab_cli.options import (
    DegreeOption,
    EffortOption,
    SeedOption,
    SetOption,
    TimeLimitOption,
    resolve_system,
)

if TYPE_CHECKING:
    from polarlab.invariants.result import SearchResult
    from polarlab.output.reports.index import Summary
    from polarlab.systems.system import System

_FORMATS = {"markdown": "markdown", "md": "markdown", "latex": "latex", "tex": "latex"}


SystemsArgument = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[SYSTEM]...", help="System files, catalog names or equations.", show_default=False
    ),
]
FormatsOption = Annotated[
    list[str] | None,
    typer.Option("--format", metavar="FORMAT", help="markdown (the default) or latex. Repeat it for both."),
]
OutputOption = Annotated[Path, typer.Option("--output", metavar="FOLDER", help="Where to write.")]
AllOption = Annotated[bool, typer.Option("--all", help="Report on the whole catalog, and write an index.")]
ForceOption = Annotated[bool, typer.Option("--force", help="Also replace files that are not reports.")]


class _Subject(NamedTuple):
    """A system as the command line names it, with the name of its files."""

    argument: str
    stem: str
    system: System


def report(
    systems: SystemsArgument = None,
    formats: FormatsOption = None,
    output: OutputOption = Path("reports"),
    everything: AllOption = False,
    tags: TagOption = None,
    degree: DegreeOption = None,
    settings: SetOption = None,
    time_limit: TimeLimitOption = None,
    force: ForceOption = False,
    folder: FolderOption = None,
    seed: SeedOption = 0,
    effort: EffortOption = 1,
) -> None:
    """Write a report on each system, in Markdown or LaTeX."""
    import polarlab
    from polarlab.output.reports.index import INDEX, index_of
    from polarlab.output.reports.report import check_targets, publish, report_of

    chosen = _formats(formats)
    if everything == bool(systems):
        raise InputError("Name one or more systems, or give --all for the whole catalog, but not both.")
    if tags and not everything:
        raise InputError("--tag chooses among the entries of the catalog. Give --all with it.")
    if settings and everything:
        raise InputError("--set needs named systems: the entries of the catalog differ in their parameters.")
    arguments = _tagged(folder, tags) if everything else systems or []
    subjects, failures = _subjects(arguments, settings, folder, everything)
    for stem in [subject.stem for subject in subjects] + [INDEX] * everything:
        check_targets(output, stem, chosen, force)
    results: dict[str, tuple[str, SearchResult]] = {}
    # Any time limit moves the search to a child process, where Ctrl-C stops it at once.
    stopped, limit = None, math.inf if time_limit is None else time_limit
    for argument, stem, system in subjects:
        with terminal.progress() as show:
            try:
                show(f"{stem}: searching")
                result = polarlab.search(system, degree, seed=seed, time_limit=limit, effort=effort)
                if result.jacobian is None:
                    raise ComputationError("The time limit ran out before the map was built.")
                show(f"{stem}: writing")
                command = _command(located(folder, argument), settings, result, effort)
                document = report_of(system, result, stem, command, effort)
            except (InputError, ComputationError) as error:
                if len(subjects) == 1:
                    raise
                failures.append(type(error)(f"{stem}: {error}"))
                continue
            paths = publish(document, output, chosen)
        terminal.write("\n".join(map(str, paths)))
        results[argument], stopped = (stem, result), stopped or result.stopped
    if everything:
        terminal.write("\n".join(map(str, publish(index_of(_summaries(folder, results)), output, chosen))))
    for failure in failures[:-1]:
        terminal.note(f"Error: {failure}")
    if failures:
        raise failures[-1]
    end_if_stopped(stopped)


def _formats(given: list[str] | None) -> list[str]:
    words = [word.strip().lower() for text in given or ["markdown"] for word in text.split(",")]
    for word in words:
        if word not in _FORMATS:
            raise InputError(f"A report has no format {word[:40]!r}. The formats are markdown and latex.")
    return list(dict.fromkeys(_FORMATS[word] for word in words))


def _tagged(folder: Path | None, tags: list[str] | None) -> list[str]:
    import polarlab_catalog

    if not tags:
        return polarlab_catalog.names(folder)
    if names := [entry.name for entry in polarlab_catalog.listing(folder, tags=tags).entries]:
        return names
    raise InputError("No entry of the catalog has these tags. `polarlab catalog list --json` shows them.")


def _subjects(
    arguments: list[str], settings: list[str] | None, folder: Path | None, is_catalog: bool
) -> tuple[list[_Subject], list[Exception]]:
    """The systems with distinct file names. A broken entry of the catalog does not hold up the others."""
    import polarlab_catalog
    from polarlab.output.reports.index import INDEX
    from polarlab.output.reports.report import stem_for

    subjects: list[_Subject] = []
    failures: list[Exception] = []
    taken = {INDEX}
    for argument in dict.fromkeys(arguments):
        if is_catalog:
            try:
                system = polarlab_catalog.load(argument, folder)
            except InputError as error:
                failures.append(error)
                continue
        else:
            system = resolve_system(located(folder, argument), settings)
        digest = hashlib.sha256(str(system).encode()).hexdigest()[:6]
        stem = first = stem_for(argument if is_catalog else name_of(argument) or f"system-{digest}")
        # Some file systems do not tell capitals from small letters.
        for number in itertools.count(2):
            if stem.lower() not in taken:
                break
            stem = f"{first}-{number}"
        taken.add(stem.lower())
        subjects.append(_Subject(argument, stem, system))
    return subjects, failures


def _command(argument: str, settings: list[str] | None, result: SearchResult, effort: float) -> str:
    words = ["polarlab", "search", argument, "--degree", str(result.degree)]
    words += ["--seed", str(result.seed)] * (result.seed != 0) + ["--effort", f"{effort:g}"] * (effort != 1)
    words += [word for setting in settings or () for word in ("--set", setting)]
    # Primes are easier to read between double quotation marks.
    return " ".join(f'"{w}"' if "'" in w and not set(w) & set('"$`\\!') else shlex.quote(w) for w in words)


def _summaries(folder: Path | None, results: dict[str, tuple[str, SearchResult]]) -> list[Summary]:
    """Every entry: as its report has it if one was written, and otherwise as it is stored."""
    import polarlab_catalog
    from polarlab.output.reports.index import Summary

    summaries = []
    for entry in polarlab_catalog.listing(folder).entries:
        stem, counts = None, (entry.degree, entry.independent, entry.measure)
        if entry.name in results:
            stem, result = results[entry.name]
            counts = (result.degree, result.independent, bool(result.densities))
        summaries.append(Summary(entry.name, stem, entry.title, entry.order, entry.dimension, *counts))
    return summaries
