"""`polarlab detect`."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator, Sequence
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
    read_settings,
    resolve_system,
)

if TYPE_CHECKING:
    from polarlab.algebra.formula import Formula
    from polarlab.families.cases import Case, Detection
    from polarlab.invariants.result import SearchResult

ForOption = Annotated[
    list[str],
    typer.Option("--for", metavar="a[,b]", help="The parameters to solve for. The others stay symbols."),
]

_WIDTH = 100
_LONGEST_FORMULA = 300
_SHOWN_POLYNOMIALS = 6
_GAINS = {"integrals": "more integrals", "darboux": "more Darboux polynomials", "density": "a density"}


def detect(
    system: SystemArgument,
    unknowns: ForOption,
    degree: DegreeOption = None,
    settings: SetOption = None,
    seed: SeedOption = 0,
    time_limit: TimeLimitOption = None,
    effort: EffortOption = 1,
    as_json: JsonOption = False,
) -> None:
    """Solve for the parameter values that bring more invariants."""
    from polarlab.families.detection import detect as solve
    from polarlab.families.members import family_in
    from polarlab.systems.notation import read_name

    names = [read_name(part.strip(), "--for") for given in unknowns for part in given.split(",")]
    if both := [name for name in names if name in read_settings(settings)]:
        raise InputError(f"--for solves for {both[0]}, and --set gives it a value. Keep one.")
    family = family_in(resolve_system(system, settings), names)
    with terminal.progress() as show:
        limit = math.inf if time_limit is None else time_limit
        result = solve(family, names, degree, seed=seed, time_limit=limit, progress=show, effort=effort)
    if as_json:
        terminal.write_json(result.as_json())
    else:
        terminal.write("\n".join([*family.describe(), "", *_lines(result)]))
    end_if_stopped(result.stopped)


def _lines(result: Detection) -> Iterator[str]:
    if result.general is None:
        return
    yield f"In general, up to degree {result.degree}: {_counts(result.general)}."
    if not result.cases:
        so_far = "" if result.complete else " so far"
        yield f"No special value of {' and '.join(result.unknowns)} was found{so_far}."
    for case in result.cases:
        yield from ["", *_case_lines(case)]
    yield ""
    if any(integral.window for case in result.cases for integral in case.integrals):
        yield "An index counts steps of the map, also past the state: x_2 is x two steps after x_0."
    for title, conditions in (
        ("Set aside as degenerate", result.degenerate),
        (f"Examined, with no gain up to degree {result.degree}", result.rejected),
        ("Could not be examined", result.undecided),
    ):
        if conditions:
            yield from _wrapped(f"{title}: {_vanishing(conditions)}.")
    for remark in result.remarks:
        yield from _wrapped(remark)


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)


def _vanishing(conditions: Sequence[Formula]) -> str:
    return ", ".join(f"{_shown(condition)} = 0" for condition in conditions)


def _counts(result: SearchResult) -> str:
    from polarlab.families.cases import generator_count

    return (
        f"independent integrals {result.independent}, Darboux polynomials {generator_count(result)}, "
        f"{'a' if result.densities else 'no'} density"
    )


def _shown(formula: Formula) -> str:
    fits = formula.terms < _LONGEST_FORMULA and len(str(formula)) <= _LONGEST_FORMULA
    return str(formula) if fits else f"<{formula.summary()}; --json gives it in full>"


def _proof(error_bound: float | None) -> str:
    return "proved" if error_bound is None else f"probable, error below {error_bound:.0e}"


def _case_lines(case: Case) -> Iterator[str]:
    yield f"{case}: {', '.join(_GAINS[gain] for gain in case.gains)}"
    if case.result is None:
        yield f"  independent integrals {case.independent}"
        yield f"  Seen modulo {', '.join(map(str, case.primes))}, in which the condition has a root."
        yield "  The member has irrational coefficients, so there are no formulas and no proof."
        return
    yield f"  {_counts(case.result)}"
    for integral in case.integrals:
        period = "" if integral.period == 1 else f"period {integral.period}, "
        yield f"  integral  {_shown(integral.shortest)}  ({period}{_proof(integral.error_bound)})"
    for density in case.result.densities if "density" in case.gains else ():
        yield f"  density   {_shown(density.expression)}  ({_proof(density.error_bound)})"
    if "integrals" not in case.gains and "darboux" in case.gains:
        polynomials = [
            (polynomial, space) for space in case.result.darboux for polynomial in space.generators
        ]
        for polynomial, space in polynomials[:_SHOWN_POLYNOMIALS]:
            yield f"  Darboux   {_shown(polynomial)}  ({_proof(space.error_bound)})"
        if len(polynomials) > _SHOWN_POLYNOMIALS:
            yield f"  and {len(polynomials) - _SHOWN_POLYNOMIALS} more, which --json gives"
