"""Values at which every orbit is periodic."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from functools import partial, reduce

from flint import nmod_poly

from polarlab.families.signals.probe import Axis, Probe, Signal
from polarlab.limits import Allowance, Budget, OverBudget
from polarlab.maps.birational import BirationalMap
from polarlab.maps.lines import Line
from polarlab.runtime.chance import Unlucky

LONGEST_PERIOD = 12
PERIODIC_MEMBERS = Allowance(1e6, "The iterates grew too large to try every period of a periodic member.")


def period_signals(phi: BirationalMap, axis: Axis, probe: Probe) -> Iterator[Signal]:
    """One signal for each period that the general member lacks, while the iterates stay small."""
    budget = phi.effort.budget(PERIODIC_MEMBERS)
    with contextlib.suppress(OverBudget):
        for period, returns in enumerate(_returns(phi, axis, probe, budget), 1):
            if returns.is_zero():
                return
            # A probe follows the orbits anew, and at these sizes the calls cost more than the products.
            yield Signal(
                partial(_locus, phi, axis, period), 5 * (phi.effort.amount(PERIODIC_MEMBERS) - budget.left)
            )


def _locus(phi: BirationalMap, axis: Axis, period: int, probe: Probe) -> nmod_poly:
    return next(itertools.islice(_returns(phi, axis, probe, Budget()), period - 1, None))


def _returns(phi: BirationalMap, axis: Axis, probe: Probe, budget: Budget) -> Iterator[nmod_poly]:
    """Follow two random points as functions of the parameter, and give for each step where both are back."""
    prime = probe.field.prime
    given = {axis.name: [0, 1]} | {name: [x] for name, x in zip(axis.others, probe.values, strict=True)}
    starts = [{name: [probe.chance.randrange(prime)] for name in phi.state} for _ in range(2)]
    lines = [Line(phi, probe.chance, prime, given | start, budget) for start in starts]
    for period in range(1, LONGEST_PERIOD + 1):
        try:
            gaps = [
                top - x * bottom
                for start, line in zip(starts, lines, strict=True)
                for [x], (top, bottom) in zip(start.values(), line.values(phi.state, period), strict=True)
            ]
        except ZeroDivisionError:
            raise Unlucky("a point fell into a pole") from None
        yield reduce(nmod_poly.gcd, gaps)
