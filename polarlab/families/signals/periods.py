"""Values at which every orbit is periodic."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from functools import partial

from flint import nmod_poly

from polarlab.families.signals.probe import Axis, Probe, Signal
from polarlab.limits import Allowance, Budget, OverBudget
from polarlab.maps.birational import BirationalMap
from polarlab.maps.lines import Line
from polarlab.runtime.chance import Unlucky

LONGEST_PERIOD = 12
PERIODIC_MEMBERS = Allowance(5e5, "The iterates grew too large to try every period of a periodic member.")

# At the small sizes that occur here, the calls of one step cost more than its products.
_STEP_WORK = 30_000


def period_signals(phi: BirationalMap, axis: Axis, probe: Probe) -> Iterator[Signal]:
    """One signal for each period that the general member lacks, while the iterates stay small."""
    budget = phi.effort.budget(PERIODIC_MEMBERS)
    with contextlib.suppress(OverBudget):
        for period, returns in enumerate(_returns(phi, axis, probe, budget), 1):
            if returns.is_zero():
                return
            work = 10 * (phi.effort.amount(PERIODIC_MEMBERS) - budget.left) + period * _STEP_WORK
            yield Signal(partial(_witness, phi, axis, period), work)


def _witness(phi: BirationalMap, axis: Axis, period: int, probe: Probe) -> nmod_poly:
    return next(itertools.islice(_returns(phi, axis, probe, Budget()), period - 1, None))


def _returns(phi: BirationalMap, axis: Axis, probe: Probe, budget: Budget) -> Iterator[nmod_poly]:
    """Follow a random point as the parameter moves. Each step's polynomial vanishes if it is back."""
    prime, chance = probe.field.prime, probe.chance
    start = {name: [chance.randrange(prime)] for name in phi.state}
    line = Line(phi, chance, prime, start | probe.given(axis, [0, 1]), budget)
    for period in range(1, LONGEST_PERIOD + 1):
        try:
            common, total = line.denominator(period), probe.polynomial([])
        except ZeroDivisionError:
            raise Unlucky("a point fell into a pole") from None
        for [x], (top, bottom) in zip(start.values(), line.values(phi.state, period), strict=True):
            total += chance.randrange(prime) * (top - x * bottom) * (common // bottom)
        yield total
