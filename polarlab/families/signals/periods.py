"""Values at which every orbit is periodic."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from functools import partial, reduce

from flint import nmod_poly

from polarlab.families.signals.probe import Axis, Probe, Signal
from polarlab.limits import Budget, OverBudget
from polarlab.maps.birational import BirationalMap
from polarlab.maps.lines import Line
from polarlab.runtime.chance import Unlucky

LONGEST_PERIOD = 12
_ORBIT_WORK = 1e6
# The unit of work on curves, in that of a signal.
_WORK_RATIO = 0.05


def period_signals(phi: BirationalMap, axis: Axis, probe: Probe) -> Iterator[Signal]:
    """One for each period that the general member lacks, while the iterates stay small."""
    budget = Budget(_ORBIT_WORK)
    with contextlib.suppress(OverBudget):
        for period, returns in zip(
            range(1, LONGEST_PERIOD + 1), _returns(phi, axis, probe, budget), strict=False
        ):
            if returns.is_zero():
                return
            yield Signal(partial(_locus, phi, axis, period), (_ORBIT_WORK - budget.left) * _WORK_RATIO)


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
