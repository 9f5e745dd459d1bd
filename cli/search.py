"""`polarlab search`."""

from __future__ import annotations

import math
import time
from importlib import import_module
from typing import TYPE_CHECKING, Annotated

import typer

from polarlab_cli import terminal
from polarlab_cli.ending import end_if_stopped
from polarlab_cli.formats import FormatOption, chosen_format
from polarlab_cli.options import (
    DegreeOption,
    EffortOption,
    FullOption,
    JsonOption,
    SeedOption,
    SetOption,
    SystemArgument,
    TimeLimitOption,
    resolve_system,
)

if TYPE_CHECKING:
    from polarlab import Formula, SearchResult

_SHOWN_TERMS = 12

CofactorOption = Annotated[
    str | None, typer.Option("--cofactor", metavar="C", help="Solve P(φ(x)) = C·P(x) for this cofactor only.")
]
MaxUnknownsOption = Annotated[
    int | None,
    typer.Option(
        "--max-unknowns",
        metavar="N",
        help="The largest linear system to solve. Past it, only window forms and chains are tried.",
    ),
]
ContinuousOption = Annotated[
    bool, typer.Option("--continuous", help="Find the integrals of the differential equation itself.")
]
TimingsOption = Annotated[bool, typer.Option("--timings", help="Show where the time went.")]


def _line(kind: str, formula: Formula) -> str:
    return f"{kind}: {formula if formula.terms <= _SHOWN_TERMS else f'<{formula.summary()}>'}"


def search(
    system: SystemArgument,
    degree: DegreeOption = None,
    cofactor: CofactorOption = None,
    continuous: ContinuousOption = False,
    settings: SetOption = None,
    seed: SeedOption = 0,
    time_limit: TimeLimitOption = None,
    max_unknowns: MaxUnknownsOption = None,
    effort: EffortOption = 1,
    full: FullOption = False,
    timings: TimingsOption = False,
    language: FormatOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find and prove the Darboux polynomials, integrals and densities of a system's map."""
    started = time.perf_counter()
    from polarlab.invariants.search import perform, plan_for

    language = chosen_format(language, as_json)
    resolved = resolve_system(system, settings)
    planned = plan_for(resolved, degree, cofactor, seed, max_unknowns, effort, continuous)
    for remark in planned.remarks:
        terminal.warn(remark)

    stages = ["starting"]
    with terminal.progress() as show:

        def note(stage: str) -> None:
            stages.append(stage)
            show(stage)

        def watch(partial: SearchResult) -> None:
            # The last result needs these to be unpickled and printed, and until then this process is idle.
            import_module("polarlab.invariants.interpretation")
            import_module("polarlab.output.text")
            for integral in partial.integrals:
                kind = "integral" if integral.period == 1 else f"integral of period {integral.period}"
                show.found(_line(kind, integral.shortest))
            for density in partial.densities:
                show.found(_line("density", density.expression))

        result = perform(planned, math.inf if time_limit is None else time_limit, note, watch)
    if as_json:
        terminal.write_json(result.as_json() | ({"timings": dict(result.timings)} if timings else {}))
    elif language:
        from polarlab.output.exports import export

        terminal.write(export(resolved, result, language), end="")
    else:
        from polarlab.output.text import result_text

        terminal.write(result_text(resolved, result, full=full))
    if timings:
        rest = time.perf_counter() - started - sum(seconds for _, seconds in result.timings)
        # A stage that was stopped could not report its own time.
        unfinished = f"unfinished: {stages[-1]}; also " if result.stopped else ""
        for stage, seconds in (*result.timings, (f"{unfinished}imports, input and output", rest)):
            terminal.note(f"{seconds:8.3f} s  {stage}")
    end_if_stopped(result.stopped)
