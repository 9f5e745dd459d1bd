"""The search for the invariants of a system."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from polarlab.algebra.formula import Formula
from polarlab.errors import InputError
from polarlab.invariants.plan import Plan, plan
from polarlab.invariants.result import SearchResult
from polarlab.invariants.updates import updates
from polarlab.runtime.stopping import last_result
from polarlab.systems.system import System


def search(
    system: System,
    degree: int | None = None,
    *,
    cofactor: str | Formula | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    max_unknowns: int | None = None,
    progress: Callable[[str], None] | None = None,
    effort: float = 1,
    continuous: bool = False,
) -> SearchResult:
    """The Darboux polynomials, rational integrals and invariant densities of a system's map, with proofs.

    `degree` defaults to the system's own, or else to one that suits its size. With a `cofactor`, only that
    one is solved for. The formulas do not depend on the `seed`. With a `time_limit` in seconds the work runs
    in a child process, and what was proved by then is returned, with `complete` false. `max_unknowns` caps
    the size of the linear systems. `effort` scales every allowance of work. `progress` is called with the
    name of each stage. With `continuous`, it finds the integrals of the differential equation itself.

    >>> result = search(System.parse("(x, y) -> (y, (a + y)/x)"), degree=3)
    >>> print(result.integrals[0].expression)
    (x + 1)*(y + 1)*(x + y + a)/(x*y)
    >>> print(result.densities[0].expression)
    1/(x*y)
    """
    planned = plan_for(system, degree, cofactor, seed, max_unknowns, effort, continuous)
    return perform(planned, time_limit, progress, raising=True)


def plan_for(
    system: System,
    degree: int | None = None,
    cofactor: str | Formula | None = None,
    seed: int = 0,
    max_unknowns: int | None = None,
    effort: float = 1,
    continuous: bool = False,
) -> Plan:
    if not isinstance(system, System):
        raise InputError("search needs a System. Make one with System.parse(text) or polarlab.load(path).")
    given = None if cofactor is None else system.formula(str(cofactor))
    if given is not None and not given.number:
        raise InputError("The cofactor is zero, and a birational map sends no polynomial to zero.")
    degree = system.degree if degree is None else degree
    return plan(system.equations, degree, seed, given, max_unknowns, effort, continuous)


def perform(
    planned: Plan,
    time_limit: float | None,
    progress: Callable[[str], None] | None = None,
    watch: Callable[[SearchResult], None] | None = None,
    raising: bool = False,
) -> SearchResult:
    """All that a planned search has proved when it ends or is stopped. The rest is as for `last_result`."""
    result, stopped = last_result(
        updates,
        planned,
        time_limit is not None,
        start=planned.empty,
        time_limit=time_limit,
        progress=progress,
        watch=watch,
        raising=raising,
    )
    return replace(result, stopped=stopped)
