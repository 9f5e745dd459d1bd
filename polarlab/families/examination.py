"""One detection from start to end, as a stream of progress and of ever fuller results."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from flint import fmpq

from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import (
    Polynomial,
    content_in,
    degrees_by_name,
    embed,
    factor,
    primitive,
    ring_of,
    simplicity,
)
from polarlab.errors import ComputationError, InputError
from polarlab.families.cases import Case, Detection, gains
from polarlab.families.conditions import CONDITIONS, Solver
from polarlab.families.irrational import ModularCheck
from polarlab.families.members import coefficients_of, member, reduced_member, solved
from polarlab.families.schedule import schedule
from polarlab.families.signals.probe import Axis, Probe
from polarlab.invariants.search import search
from polarlab.limits import Allowance
from polarlab.maps.construction import map_of
from polarlab.runtime.chance import retried
from polarlab.systems.system import System

FAMILY_JACOBIAN = Allowance(
    3e8, "The Jacobian of this family is too large. Give the other parameters values, or use `polarlab scan`."
)


def examine(family: System, empty: Detection, effort: float) -> Iterator[str | Detection]:
    yield "searching the general member"
    examination = _Examination(family, empty, effort)
    yield examination.result
    for name in empty.unknowns:
        yield from examination.solve_for(name)
    yield examination.concluded()


class _Examination:
    """The conditions that are known so far, and what the search of each has shown."""

    def __init__(self, family: System, empty: Detection, effort: float) -> None:
        self._family, self._ring = family, ring_of(family.parameters)
        self._map = phi = map_of(family.equations, empty.seed, effort)
        self._jacobian = phi.formula_in_state(phi.jacobian, phi.effort.budget(FAMILY_JACOBIAN))
        self._general = search(family, empty.degree, seed=empty.seed, effort=effort)
        self._every_cofactor = empty.degree
        self.result = replace(empty, general=self._general)
        self._known = self._degenerate()
        self.result = replace(self.result, degenerate=tuple(map(_formula, self._known)))

    def _degenerate(self) -> list[Polynomial]:
        """Where a denominator or the Jacobian vanishes for every state."""
        phi = self._map
        functions = [*coefficients_of(self._family.equations), *phi.following]
        parts = [*(f.denominator for f in functions), *(base for base, _ in self._jacobian.factors)]
        found: list[Polynomial] = []
        for part in parts:
            moving = [name for name in degrees_by_name(part) if name not in phi.parameters]
            for base, _ in factor(embed(content_in(part, moving), self._ring))[1]:
                if primitive(base) not in found and degrees_by_name(base).keys() & set(self.result.unknowns):
                    found.append(primitive(base))
        return found

    def solve_for(self, name: str) -> Iterator[str | Detection]:
        phi, chance = self._map, self._map.chance.about("detect", name)
        axis = Axis(name, tuple(other for other in phi.parameters if other != name))
        yield f"listing the cofactors for {name}"
        arguments = (phi, self._jacobian, self._general.darboux, self.result.degree, axis)
        planned = retried(lambda: schedule(*arguments, Probe.random(axis, chance)))
        self._every_cofactor = min(self._every_cofactor, planned.every_cofactor)
        solver = Solver(axis, self._ring, self._known, chance, phi.effort)
        check = ModularCheck(phi, self._general, axis, planned.signals, chance)
        for number, signal in enumerate(planned.signals, 1):
            yield f"solving for {name}: system {number} of {len(planned.signals)}"
            try:
                conditions = solver.conditions(signal)
            except ComputationError:
                phi.effort.reached(CONDITIONS)
                continue
            self._known += conditions
            for condition in conditions:
                yield f"examining {_formula(condition)} = 0"
                self._examine(condition, name, check)
                yield self.result

    def _examine(self, condition: Polynomial, name: str, check: ModularCheck) -> None:
        result, formula = self.result, _formula(condition)
        try:
            case = self._case(condition, name, check)
        except _Degenerate:
            self.result = replace(result, degenerate=(*result.degenerate, formula))
        except (ComputationError, InputError):
            self.result = replace(result, undecided=(*result.undecided, formula))
        else:
            if case is None:
                self.result = replace(result, rejected=(*result.rejected, formula))
            else:
                self.result = replace(result, cases=tuple(sorted((*result.cases, case), key=_reading_order)))

    def _case(self, condition: Polynomial, name: str, check: ModularCheck) -> Case | None:
        value = solved(condition, self.result.unknowns)
        try:
            if value:
                special: System | None = member(self._family, {value[0]: str(value[1])})
            else:
                special = reduced_member(self._family, condition, name)
            if special is None:
                return check.case(condition)
            map_of(special.equations)
        except InputError:
            raise _Degenerate from None
        found = search(special, self.result.degree, seed=self.result.seed, effort=self._map.effort.factor)
        if more := gains(found, self._general):
            return Case((_formula(condition),), more, found.independent, (value,) if value else (), found)
        return None

    def concluded(self) -> Detection:
        degree, every = self.result.degree, self._every_cofactor
        covered = f"Every cofactor made of the general member's atoms was tried up to degree {every}."
        remarks = [*([covered] if every else []), *self._map.effort.notices]
        if len(self._map.parameters) > 1:
            remarks.append(
                "Each case is one condition on the parameters. A member that needs two at once, such as an "
                "isolated point, is not found: give a parameter a value with --set, or use `polarlab scan`."
            )
        remarks.append(
            f"Invariants of degree above {degree} were not looked for. The equations were solved modulo "
            "random primes, so the list is not proved to be complete."
        )
        return replace(self.result, remarks=tuple(remarks))


class _Degenerate(Exception):
    """There is no birational map on a condition."""


def _formula(condition: Polynomial) -> Formula:
    return Formula(1, [(condition, 1)], ())


def _reading_order(case: Case) -> tuple[bool, fmpq, object]:
    """Numbers first, in ascending order."""
    numbers = [value.number for _, value in case.values if not value.names]
    return not numbers, numbers[0] if numbers else fmpq(0), simplicity(case.conditions[0].factors[0][0])
