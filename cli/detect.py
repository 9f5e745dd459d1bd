"""`polarlab detect`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated

import typer

from polarlab.errors import InputError
from polarlab_cli import terminal
from polarlab_cli.ending import end_if_stopped
from polarlab_cli.options import (
    DegreeOption,
    EffortOption,
    JsonOption,
    SeedOption,
    SetOption,
    SystemArgument,
    TimeLimitOption,
    option_words,
    read_settings,
    resolve_system,
)

if TYPE_CHECKING:
    from polarlab.families.cases import Case

ForOption = Annotated[
    list[str],
    typer.Option("--for", metavar="a[,b]", help="The parameters to solve for. The others stay symbols."),
]
FullOption = Annotated[
    bool, typer.Option("--full", help="Write out long formulas, and list every candidate.")
]


def detect(
    system: SystemArgument,
    unknowns: ForOption,
    degree: DegreeOption = None,
    settings: SetOption = None,
    seed: SeedOption = 0,
    time_limit: TimeLimitOption = None,
    effort: EffortOption = 1,
    full: FullOption = False,
    as_json: JsonOption = False,
) -> None:
    """Solve for the parameter values that bring more invariants or slower growth."""
    from polarlab.families.detection import detect as solve
    from polarlab.families.members import family_in, with_cosines
    from polarlab.output.detections import detection_text
    from polarlab.output.shell import command_line
    from polarlab.systems.notation import read_name

    names = [read_name(part.strip(), "--for") for given in unknowns for part in given.split(",")]
    if both := [name for name in names if name in read_settings(settings)]:
        raise InputError(f"--for solves for {both[0]}, and --set gives it a value. Keep one.")
    given = resolve_system(system, settings)
    family = family_in(given, with_cosines(names, given))
    with terminal.progress() as show:
        limit = math.inf if time_limit is None else time_limit
        result = solve(family, names, degree, seed=seed, time_limit=limit, progress=show, effort=effort)

    def command(case: Case) -> str:
        """The search of one case. An unknown that stays a symbol must be freed of the file's value."""
        freed = [name for name in names if name in given.values and name not in dict(case.values)]
        words = [*option_words(settings), *case.options]
        words += [word for name in freed for word in ("--set", f"{name}={name}")]
        words += ["--degree", str(result.degree)]
        words += ["--seed", str(seed)] * (seed != 0) + ["--effort", f"{effort:.15g}"] * (effort != 1)
        # A system that starts with a minus sign would be taken for an option.
        words = [*words, "--", system] if system.startswith("-") else [system, *words]
        return command_line(["polarlab", "search", *words])

    if as_json:
        answer = result.as_json()
        for entry, case in zip(
            [*answer["cases"], *answer["slower"]], [*result.cases, *result.slower], strict=True
        ):
            entry["command"] = command(case)
        terminal.write_json(answer)
    else:
        terminal.write("\n".join([*family.describe(), "", detection_text(result, command, full=full)]))
    end_if_stopped(result.stopped)
