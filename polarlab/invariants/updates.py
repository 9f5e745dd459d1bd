"""What a worker runs for a search. It stands apart, so that the worker need not import the reader."""

from __future__ import annotations

from collections.abc import Iterator

from polarlab.invariants.plan import Plan
from polarlab.invariants.result import SearchResult
from polarlab.theory.flow import flow_of


def updates(planned: Plan, partial_results: bool) -> Iterator[str | SearchResult]:
    # Imported here, so that a parent which only waits does not load numpy.
    if planned.continuous:
        from polarlab.invariants.flow_search import flow_stages

        yield from flow_stages(flow_of(planned.equations), planned.empty, planned.full_degree, planned.effort)
    else:
        from polarlab.invariants.stages import stages

        yield from stages(planned, partial_results)
