"""The public ways to ask whether a map is integrable, and to reduce it by its symmetries."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from polarlab.errors import ComputationError, InputError
from polarlab.integrability.classification import Certificate, Classification, Reduction
from polarlab.invariants.plan import Plan
from polarlab.invariants.result import SearchResult
from polarlab.invariants.search import plan_for
from polarlab.runtime.stopping import Stop, last_result
from polarlab.systems.system import System


def classify(
    system: System,
    degree: int | None = None,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    effort: float = 1,
    progress: Callable[[str], None] | None = None,
    result: SearchResult | None = None,
) -> Classification:
    """Whether the system's map is integrable, with a certificate, or else with the evidence of its degrees.

    The arguments are those of `search`, which it runs unless its `result` is given. If the `time_limit` runs
    out, what is settled by then is returned, with `complete` false.

    >>> found = classify(System.parse("u(n+4) u(n) = a u(n+1) u(n+3) + b u(n+2)^2"))
    >>> found.verdict, found.certainty
    ('integrable', 'proved')
    >>> print(found.reduction.map["v_1"])
    (a*v_1 + b)/(v_0*v_1^2)
    """
    return classified(plan_of(system, degree, seed, effort), time_limit, progress, result, raising=True)


def plan_of(system: System, degree: int | None, seed: int, effort: float) -> Plan:
    if not isinstance(system, System):
        raise InputError("Give a System. Make one with System.parse(text) or polarlab.load(path).")
    return plan_for(system, degree, seed=seed, effort=effort)


def classified(
    plan: Plan,
    time_limit: float | None,
    progress: Callable[[str], None] | None = None,
    result: SearchResult | None = None,
    raising: bool = False,
) -> Classification:
    """All that is settled when the work ends or is stopped. The rest is as for `last_result`."""
    if result is not None and (result.state, result.parameters) != (plan.empty.state, plan.empty.parameters):
        raise InputError(
            "The result belongs to another system. Give that of search(system), or leave it out."
        )
    unsearched = replace(plan.empty, stopped="interrupt")
    start = Classification(
        result or unsearched, Certificate(len(plan.empty.state) - len(plan.equations.time))
    )
    arguments = plan, start, result is not None, time_limit is not None
    found, stopped = last_result(
        _stages, *arguments, start=start, time_limit=time_limit, progress=progress, raising=raising
    )
    if result is None and not found.result.complete:
        found = replace(found, result=replace(found.result, stopped=stopped))
    return replace(found, stopped=stopped)


def _stages(
    plan: Plan, start: Classification, is_searched: bool, partial_results: bool
) -> Iterator[str | Classification]:
    # Imported here, so that a parent which only waits does not load numpy.
    from polarlab.integrability.stages import Classifier

    return Classifier(plan, start).run(is_searched, partial_results)


def reduce(
    system: System,
    degree: int | None = None,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    effort: float = 1,
) -> Reduction:
    """The quotient of the system's map by the scalings and translations that it normalises.

    A search with these arguments finds the integrals and densities that are carried down. Raises InputError
    if there are no such symmetries, and ComputationError if the time runs out.

    >>> somos = System.parse("u(n+4) u(n) = a u(n+1) u(n+3) + b u(n+2)^2")
    >>> reduction = reduce(somos)
    >>> print(reduction.coordinates["v_0"], reduction.system.describe()[0], sep="; ")
    u_0*u_2/u_1^2; v_2 = (a*v_1 + b)/(v_0*v_1^2)
    """
    reduction, stopped = reduced(plan_of(system, degree, seed, effort), time_limit, raising=True)
    if reduction is None or stopped:
        raise ComputationError("The time limit ran out before the reduction was finished.")
    return reduction


def reduced(
    plan: Plan, time_limit: float | None, progress: Callable[[str], None] | None = None, raising: bool = False
) -> tuple[Reduction | None, Stop | None]:
    """The reduction as far as it is settled, and why the work stopped early, if it did."""
    return last_result(
        _reductions, plan, start=None, time_limit=time_limit, progress=progress, raising=raising
    )


def _reductions(plan: Plan) -> Iterator[str | Reduction | None]:
    from polarlab.integrability.stages import reductions

    return reductions(plan)
