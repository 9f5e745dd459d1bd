"""One detection from start to end, as a stream of progress and of ever fuller results.

The single conditions come first, degree after degree. With several unknowns, members that need further
conditions are then sought in three ways: at the isolated points of the signals, by solving again inside each
candidate, and where two candidates cross.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TypeAlias

from polarlab import limits
from polarlab.errors import ComputationError, InputError
from polarlab.families.cases import Detection
from polarlab.families.conditions import tied_to
from polarlab.families.examination import Examination, Examined
from polarlab.families.strata import Stratum, as_formula
from polarlab.families.sweeps import Conditions, Sweep
from polarlab.limits import Budget, Effort, OverBudget
from polarlab.runtime.progress import Stage
from polarlab.systems.system import System

Update: TypeAlias = Stage | Detection

# The work of building a member's map and listing its signals, which the signals themselves do not count.
_SWEEP_WORK = 2e7


def explore(family: System, empty: Detection, effort: float) -> Iterator[Update]:
    """Yields what is being done and what is known, and last of all the result."""
    yield Stage("searching the general member")
    yield from _Exploration(family, empty, Effort(effort)).run()


class _Exploration:
    """The order in which the strata of one family are found and examined."""

    def __init__(self, family: System, empty: Detection, effort: Effort) -> None:
        self._unknowns, self._degree, self._effort = empty.unknowns, empty.degree, effort
        self._examination = examination = Examination(family, empty, effort)
        self._whole = examination.whole
        self._sweep = Sweep(family, examination.general, self._whole.moving(empty.unknowns), effort)
        self._sweeps = [self._sweep]
        #: The degree up to which the single conditions have been solved for.
        self._reached = 0
        self._isolated, self._inside = (
            effort.budget(limits.ISOLATED_POINTS),
            effort.budget(limits.INSIDE_CASES),
        )

    def run(self) -> Iterator[Update]:
        yield from self._examined(self._whole, ((condition,) for condition in self._sweep.degenerate))
        yield self._result()
        for degree in range(1, self._degree + 1):
            yield from self._examined(self._whole, self._sweep.conditions(degree, Budget()))
            self._reached = degree
            yield self._result()
        # On a curve that the family assumes, a single further condition already fixes two parameters.
        yield from self._examined(self._whole, self._sweep.points(self._isolated))
        for codimension in range(1, len(self._unknowns)):
            yield from self._solve_inside(codimension)
            yield from self._cross(codimension)
        yield self._result(is_final=True)

    def _examined(self, wider: Stratum, updates: Iterable[Stage | Conditions]) -> Iterator[Update]:
        """Examine the strata inside `wider` on which some conditions hold, as these come."""
        examination = self._examination
        for update in updates:
            if isinstance(update, Stage):
                yield update
                continue
            try:
                strata = list(wider.narrowed(update, self._unknowns))
            except (ComputationError, InputError):
                examination.give_up([*wider.conditions, *update])
                continue
            for stratum in strata:
                if examination.codimension(stratum) <= len(self._unknowns) and examination.is_new(stratum):
                    yield Stage("examining " + ", ".join(f"{as_formula(c)} = 0" for c in stratum.conditions))
                    examination.examine(stratum, self._sweep.is_singular(stratum))
                    # Sending a result to another process is costly, so only a new case is sent at once.
                    if examination.examined[-1].gains:
                        yield self._result()

    def _searched(self, codimension: int) -> list[Examined]:
        """The members with so many conditions. Cases come first, and of those the ones without relations."""
        examination = self._examination
        found = [
            e for e in examination.examined if e.profile and examination.codimension(e.stratum) == codimension
        ]
        return sorted(found, key=lambda entry: (not entry.gains, entry.stratum.size))

    def _solve_inside(self, codimension: int) -> Iterator[Update]:
        """All the members share one budget, so each degree is finished in all before the next is begun."""
        sweeps: dict[Examined, Sweep] = {}
        entries = [entry for entry in self._searched(codimension) if self._has_free_line(entry.stratum)]
        try:
            for degree, entry in itertools.product(range(1, self._degree + 1), entries):
                self._inside.spend(_SWEEP_WORK if degree == 1 else _SWEEP_WORK / 10)
                if degree == 1 and (sweep := self._sweep_of(entry)):
                    sweeps[entry] = sweep
                    yield from self._examined(entry.stratum, ((condition,) for condition in sweep.degenerate))
                if entry in sweeps:
                    yield from self._examined(entry.stratum, sweeps[entry].conditions(degree, self._inside))
        except OverBudget:
            self._effort.reached(limits.INSIDE_CASES)
        for entry, sweep in sweeps.items() if codimension + 1 < len(self._unknowns) else ():
            yield from self._examined(entry.stratum, sweep.points(self._isolated))

    def _has_free_line(self, stratum: Stratum) -> bool:
        """Whether an unknown can move by itself. On a curve it cannot, and only crossings are found there."""
        free = stratum.moving(self._unknowns)
        return any(tied_to([name], stratum.relations).isdisjoint(set(free) - {name}) for name in free)

    def _sweep_of(self, entry: Examined) -> Sweep | None:
        assert entry.system is not None and entry.profile is not None
        names = entry.stratum.moving(self._unknowns)
        try:
            self._sweeps.append(Sweep(entry.system, entry.profile, names, self._effort))
        except (ComputationError, InputError):
            self._effort.reached(limits.INSIDE_CASES)
            return None
        return self._sweeps[-1]

    def _cross(self, codimension: int) -> Iterator[Update]:
        """Cut each member with each single condition, the simplest first."""

        def degree(pair: tuple[Examined, Examined]) -> int:
            return math.prod(int(c.total_degree()) for entry in pair for c in entry.stratum.conditions)

        singles = self._searched(1)
        if codimension == 1:
            pairs = list(itertools.combinations(singles, 2))
        else:
            pairs = list(itertools.product(self._searched(codimension), singles))
        for done, (first, second) in enumerate(sorted(pairs, key=degree)):
            if not self._effort.allows(limits.CROSSINGS, degree((first, second))):
                return
            yield Stage("crossings", done, len(pairs))
            yield from self._examined(first.stratum, [second.stratum.conditions])

    def _result(self, is_final: bool = False) -> Detection:
        cuts = [*self._effort.notices, *(notice for sweep in self._sweeps for notice in sweep.notices)]
        remarks = [*self._coverage(is_final), *dict.fromkeys(cuts), *self._examination.notices]
        return replace(self._examination.result(), remarks=tuple(remarks))

    def _coverage(self, is_final: bool) -> Iterator[str]:
        if self._reached < self._degree:
            yield f"The conditions have been solved for up to degree {self._reached} of {self._degree}."
        elif not is_final:
            yield "The single conditions have been solved for, but not all members that need several."
        if self._reached and (every := self._sweep.every_cofactor):
            yield f"Every cofactor made of the general member's atoms was tried up to degree {every}."
        if self._reached == self._degree and (steps := self._sweep.steps):
            yield f"A fall in the degrees was solved for up to iterate {steps}. --effort raises this limit."
        yield (
            f"Invariants of degree above {self._degree} were not looked for. The equations were solved "
            "modulo random primes, so the list is not proved to be complete."
        )
