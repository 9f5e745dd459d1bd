"""`polarlab verify`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from polarlab.errors import InputError
from polarlab_cli import terminal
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
    from polarlab.algebra.formula import Formula
    from polarlab.claims.outcome import Kind, Verification

_SYMBOLS = {"integral": "I", "density": "ρ", "darboux": "P", "field": "X", "bracket": "Π", "form": "ω"}
_SHOWN_TERMS = 60


def verify(
    system: SystemArgument,
    integral: Annotated[
        list[str] | None, typer.Option("--integral", metavar="F", help="Check F∘φ = F.")
    ] = None,
    density: Annotated[
        list[str] | None, typer.Option("--density", metavar="F", help="Check (F∘φ)·det Dφ = ±F.")
    ] = None,
    darboux: Annotated[
        list[str] | None,
        typer.Option("--darboux", metavar="F", help="Check F∘φ = C·F, and give the cofactor C."),
    ] = None,
    field: Annotated[
        list[str] | None,
        typer.Option("--field", metavar="X", help='Check a vector field: "x d/dx - y d/dy", or "x, -y".'),
    ] = None,
    bracket: Annotated[
        list[str] | None,
        typer.Option("--bracket", metavar="B", help='Check a Poisson bracket: "{x, y} = x*y", or a matrix.'),
    ] = None,
    form: Annotated[
        list[str] | None,
        typer.Option("--form", metavar="W", help='Check a closed 2-form: "1/(x*y) dx^dy", or a matrix.'),
    ] = None,
    period: Annotated[
        int, typer.Option("--period", metavar="K", help="Check integrals and tensors of the K-th iterate.")
    ] = 1,
    continuous: Annotated[
        bool,
        typer.Option("--continuous", help="Check the differential equation, in x, x', ..., not its map."),
    ] = False,
    settings: SetOption = None,
    seed: SeedOption = 0,
    effort: EffortOption = 1,
    time_limit: TimeLimitOption = None,
    as_json: JsonOption = False,
) -> None:
    """Prove an integral, a density, a Darboux polynomial or a tensor, or show a point where it fails.

    With no formula, check the [claims] of the system's file. The exit status is 1 if a claim is false.
    """
    from polarlab.claims.verification import Count, verifications, verify_counts
    from polarlab.proofs.invariants import JSON_FORMAT

    resolved = resolve_system(system, settings)
    given: dict[Kind, list[str] | None] = {"integral": integral, "density": density, "darboux": darboux}
    given |= {"field": field, "bracket": bracket, "form": form}
    from_file = not any(given.values())
    if from_file:
        claims = resolved.claims
        if continuous or claims == type(claims)():
            lack = "[claims] are about the map" if continuous else "The system has no [claims]"
            stored = " `polarlab catalog check` proves stored invariants." * ("invariants" in resolved.table)
            raise InputError(f"{lack}, so give a formula with --integral, --density or the like.{stored}")
        given = {"integral": list(claims.integrals), "density": list(claims.densities)}
    formulas = [(kind, text) for kind, texts in given.items() for text in texts or ()]
    outcomes: list[Verification] = []
    counts: list[Count] = []
    complete = False
    if not as_json:
        terminal.write("\n".join(resolved.describe()))
    try:
        for outcome in verifications(resolved, formulas, period, continuous, time_limit, seed, effort):
            outcomes.append(outcome)
            if not as_json:
                terminal.write(f"\n{_heading(outcome, formulas[len(outcomes) - 1][1])}\n{outcome}")
        counts = verify_counts(resolved, outcomes, time_limit, seed, effort) if from_file else []
        complete = True
    finally:
        holds = all(outcomes) and all(count.holds is not False for count in counts)
        if as_json and (complete or outcomes):
            listed = [claim.as_json() for claim in outcomes] + [count.as_json() for count in counts]
            terminal.write_json(
                {"format": JSON_FORMAT, "holds": holds, "complete": complete, "claims": listed}
            )
    for count in counts if not as_json else ():
        terminal.write(f"\n{count}")
    if not holds:
        raise typer.Exit(1)


def _heading(outcome: Verification, text: str) -> str:
    from polarlab.algebra.formula import Formula
    from polarlab.output.document import Tensor
    from polarlab.systems.notation.passage import printable

    formula = outcome.formula
    if not isinstance(formula, Formula):
        written = Tensor(formula.kind, formula.terms).written(_coefficient, latex=False)
        return f"{_SYMBOLS[outcome.kind]} = {written}"
    # Its own text keeps the primes of a claim about the differential equation.
    shown = printable(text.strip()) if outcome.continuous else formula
    return (
        f"{_SYMBOLS[outcome.kind]} = {shown if formula.terms <= _SHOWN_TERMS else f'<{formula.summary()}>'}"
    )


def _coefficient(formula: Formula) -> str:
    return f"({formula}) " if formula.terms <= _SHOWN_TERMS else f"<{formula.summary()}> "
