"""`polarlab growth`."""

from __future__ import annotations

import math
import textwrap
from typing import TYPE_CHECKING, Annotated

import typer

from polarlab_cli import terminal
from polarlab_cli.ending import end_if_stopped
from polarlab_cli.options import (
    EffortOption,
    JsonOption,
    SeedOption,
    SetOption,
    SystemArgument,
    TimeLimitOption,
    resolve_system,
)

if TYPE_CHECKING:
    from polarlab.integrability.growth import Growth

StepsOption = Annotated[
    int | None,
    typer.Option("--steps", metavar="N", help="The number of iterates. Default: enough to confirm a fit."),
]

_SHOWN_DEGREES = 24
_MEANINGS = {
    "bounded": "The map may be periodic, or linear in other coordinates.",
    "polynomial": "Zero entropy is the mark of an integrable map, and `polarlab classify` looks for a proof.",
    "exponential": "Positive entropy speaks against integrability.",
}


def growth(
    system: SystemArgument,
    steps: StepsOption = None,
    settings: SetOption = None,
    seed: SeedOption = 0,
    effort: EffortOption = 1,
    time_limit: TimeLimitOption = None,
    as_json: JsonOption = False,
) -> None:
    """Give the degrees of the iterates, and the algebraic entropy."""
    from polarlab.integrability.growth import growth as measure

    resolved = resolve_system(system, settings)
    limit = math.inf if time_limit is None else time_limit
    result = measure(resolved, steps, seed=seed, time_limit=limit, effort=effort)
    if as_json:
        terminal.write_json(result.as_json())
    else:
        terminal.write(
            "\n".join(
                [
                    *resolved.describe(),
                    "",
                    *_lines(result, len(resolved.state), steps is not None),
                    *result.remarks,
                ]
            )
        )
    end_if_stopped(result.stopped)


def _lines(result: Growth, dimension: int, full: bool) -> list[str]:
    degrees = result.degrees
    shown = degrees if full or len(degrees) <= _SHOWN_DEGREES else [*degrees[:_SHOWN_DEGREES], "..."]
    lines = textwrap.wrap("Degrees: " + ", ".join(map(str, shown)), 100, subsequent_indent=" " * 9)
    lines.append(f"Growth: {result.summary()}")
    if result.estimate is not None and result.estimate.kind != "undecided":
        weaker = "No generating function fits with terms to spare, so this rests on the last degrees alone."
        return [*lines, weaker, _MEANINGS[result.estimate.kind]]
    if result.kind == "undecided":
        ratio = f" The last ratio is {degrees[-1] / degrees[-2]:.4f}." if len(degrees) > 1 else ""
        return [*lines, f"No generating function fits with terms to spare.{ratio} More --steps may decide."]
    if result.minimal_polynomial is not None and result.minimal_polynomial.degree > 1:
        lines.append(f"exp(entropy) is the largest root of {result.minimal_polynomial}")
    meaning = _MEANINGS[result.kind]
    if result.kind == "exponential" and dimension > 2:
        meaning += " The map may still have some integrals."
    return [
        *lines,
        f"Generating function: {result.generating_function}",
        f"It is fitted to {len(degrees) - result.confirmed} terms and confirmed on {result.confirmed} more; "
        "it is not proved.",
        meaning,
    ]
