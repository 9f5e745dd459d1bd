"""The search for the invariants of a system."""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from importlib import import_module

from polarlab.algebra.formula import Formula
from polarlab.errors import InputError
from polarlab.invariants.plan import Plan, plan
from polarlab.invariants.result import SearchResult
from polarlab.runtime.worker import TimeLimitError, supervised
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
) -> SearchResult:
    """The Darboux polynomials, rational integrals and invariant densities of a system's map, with proofs.

    `degree` defaults to the system's own, or else to one that suits its size. With a `cofactor`, only that
    one is solved for. The formulas do not depend on the `seed`. With a `time_limit` in seconds the work runs
    in a child process, and what was proved by then is returned, with `complete` false. `max_unknowns` caps
    the size of the linear systems. `effort` scales every allowance of work. `progress` is called with the
    name of each stage.

    >>> result = search(System.parse("(x, y) -> (y, (a + y)/x)"), degree=3)
    >>> print(result.integrals[0].expression)
    (x + 1)*(y + 1)*(x + y + a)/(x*y)
    >>> print(result.densities[0].expression)
    1/(x*y)
    """
    run = Search(system, degree, cofactor, seed, max_unknowns, effort)
    try:
        run.perform(progress, time_limit, in_child=time_limit is not None)
    except TimeLimitError:
        return replace(run.result, stopped="time limit")
    return run.result


class Search:
    """A planned search. However `perform` ends, `result` holds all that was proved by then."""

    def __init__(
        self,
        system: System,
        degree: int | None,
        cofactor: str | Formula | None,
        seed: int,
        max_unknowns: int | None,
        effort: float = 1,
    ) -> None:
        if not isinstance(system, System):
            raise InputError(
                "search needs a System. Make one with System.parse(text) or polarlab.load(path)."
            )
        given = None if cofactor is None else system.formula(str(cofactor))
        if given is not None and not given.number:
            raise InputError("The cofactor is zero, and a birational map sends no polynomial to zero.")
        self.plan = plan(
            system.equations, system.degree if degree is None else degree, seed, given, max_unknowns, effort
        )
        self.result = SearchResult(
            system.state, system.parameters, self.plan.degree, self.plan.seed, remarks=self.plan.remarks
        )

    def perform(
        self, progress: Callable[[str], None] | None, time_limit: float | None, in_child: bool
    ) -> None:
        arguments = (self.plan, self.result, in_child)
        updates = supervised(_stages, *arguments, time_limit=time_limit) if in_child else _stages(*arguments)
        with closing(updates):
            for update in updates:
                if in_child:
                    # The last result needs this to be unpickled, and until then the parent is idle.
                    import_module("polarlab.invariants.interpretation")
                if isinstance(update, SearchResult):
                    self.result = update
                elif progress:
                    progress(update)


def _stages(
    plan: Plan, empty: SearchResult, partial_results: bool
) -> Generator[str | SearchResult, None, None]:
    # Imported here, so that a parent which only waits does not load numpy.
    from polarlab.invariants.stages import stages

    yield from stages(plan, empty, partial_results)
