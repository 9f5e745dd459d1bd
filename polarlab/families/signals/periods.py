"""Values at which every orbit is periodic."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from functools import partial

from flint import nmod_poly

from polarlab import limits
from polarlab.families.signals.probe import Axis, Probe, Signal
from polarlab.limits import Budget, OverBudget
from polarlab.maps.birational import BirationalMap
from polarlab.maps.lines import Line
from polarlab.runtime.chance import Unlucky

LONGEST_PERIOD = 12

# At the small sizes that occur here, the calls of one step cost more than its products.
_STEP_WORK = 30_000


def period_signals(phi: BirationalMap, axis: Axis, probe: Probe) -> Iterator[Signal]:
    """One signal for each period that the general member lacks, while the iterates stay small."""
    budget = phi.effort.budget(limits.PERIODIC_MEMBERS)
    line = _orbit(phi, axis, probe, budget)
    with contextlib.suppress(OverBudget):
        for period in range(1, LONGEST_PERIOD + 1):
            if _return(phi, line, period, probe).is_zero():
                return
            work = 10 * (phi.effort.amount(limits.PERIODIC_MEMBERS) - budget.left) + period * _STEP_WORK
            yield Signal(partial(_witness, phi, axis, period), work)


def _witness(phi: BirationalMap, axis: Axis, period: int, probe: Probe) -> nmod_poly:
    return _return(phi, _orbit(phi, axis, probe, Budget()), period, probe)


def _orbit(phi: BirationalMap, axis: Axis, probe: Probe, budget: Budget) -> Line:
    """A random point, followed as the parameter moves."""
    start = {name: [probe.chance.randrange(probe.field.prime)] for name in phi.state}
    return Line(phi, probe.chance, probe.field.prime, start | probe.given(axis, [0, 1]), budget)


def _return(phi: BirationalMap, line: Line, period: int, probe: Probe) -> nmod_poly:
    """It vanishes where the point is back after so many steps."""
    try:
        common, total = line.denominator(period), probe.polynomial([])
    except ZeroDivisionError:
        raise Unlucky("a point fell into a pole") from None
    for (start, _), (top, bottom) in zip(line.values(phi.state), line.values(phi.state, period), strict=True):
        total += probe.chance.randrange(line.prime) * (top - start * bottom) * (common // bottom)
    return total
