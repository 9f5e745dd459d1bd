"""Claims about a map. Each is tried at rational points first, which refutes nearly every false one."""

from __future__ import annotations

import contextlib
import math
import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

from flint import fmpq

from polarlab.algebra.formula import Formula
from polarlab.claims.outcome import Verification, number_text, refuted
from polarlab.claims.points import POINT_TRIES, SMALL_POINTS, small_points
from polarlab.errors import InputError
from polarlab.maps.birational import BirationalMap
from polarlab.maps.polar import PolarMap
from polarlab.proofs.prover import Judgement, Prover
from polarlab.theory.closed_density import closed_density, denominator_terms
from polarlab.theory.closed_integrals import closed_integrals
from polarlab.theory.linear_relations import affine_combination

Point: TypeAlias = Mapping[str, fmpq]
#: The two sides of a claim at a point. Raises ZeroDivisionError at a pole.
Sides: TypeAlias = Callable[[Point], tuple[fmpq, fmpq]]

# Up to so many terms in the determinant of a step, the prover is quick.
_SMALL_TERMS = 200
_EXPANDED_TERMS = 100_000
_SAMPLE_BITS = 128
_ORBIT_BITS = 2_000_000
_HINTED_PERIODS = (2, 3, 4)


class Checker:
    """Checks the integrals and densities of one map."""

    def __init__(self, phi: BirationalMap) -> None:
        self.map = phi
        self.prover = Prover(phi)

    @cached_property
    def _size(self) -> float:
        return denominator_terms(self.map)

    def integral(self, formula: Formula, period: int = 1) -> Verification:
        sides, iterate = self._change(formula, period), "φ" if period == 1 else f"φ^{period}"
        failure = next((found for found in self._samples(sides) if found[1] != found[2]), None)
        if failure is None:
            if period == 1 and self._is_closed_integral(formula):
                verdict = Judgement("proved")
            elif self._size < math.inf:
                verdict = self.prover.integral(formula, period)
            else:
                verdict = Prover(self.map, exact=False).integral(formula, period)
            if verdict.counterexample is None:
                reason = f"I∘{iterate} = I." + " It is a constant." * (not formula.degree)
                return Verification(
                    "integral", formula, True, reason, error_bound=verdict.error_bound, period=period
                )
            failure = verdict.counterexample, *sides(verdict.counterexample)
        point, before, after = failure
        fact = f"I = {number_text(before)} but I∘{iterate} = {number_text(after)}"
        outcome = replace(refuted("integral", formula, point, fact), period=period)
        return (
            replace(outcome, reason=outcome.reason + self._hint(formula, point)) if period == 1 else outcome
        )

    def _hint(self, formula: Formula, point: Point) -> str:
        for period in _HINTED_PERIODS:
            try:
                sides = self._change(formula, period)
                if len(set(sides(point))) == 1 and all(a == b for _, a, b in self._samples(sides)):
                    return f" It seems to have period {period}: check that with --period {period}."
            except (ZeroDivisionError, InputError):
                break
        return ""

    def density(self, formula: Formula) -> Verification:
        change = self._change(formula, 1)

        def sides(point: Point) -> tuple[fmpq, fmpq]:
            before, after = change(point)
            return before, after * self.map.jacobian_at(point)

        sign = 0
        for point, before, after in self._samples(sides):
            if abs(before) != abs(after):
                return self._not_a_density(formula, point, before, after)
            sign = sign if not before else 1 if before == after else -1
        if not sign:
            raise InputError("The formula is zero on every orbit, which says nothing.")
        if self._is_closed_density(formula):
            verdict = Judgement("proved")
        elif self._size < math.inf:
            verdict = self.prover.density(formula, sign)
        else:
            verdict = Prover(self.map, exact=False).density(formula, sign)
        if verdict.counterexample is not None:
            return self._not_a_density(formula, verdict.counterexample, *sides(verdict.counterexample))
        reason = "(ρ∘φ)·det Dφ = " + (
            "ρ." if sign == 1 else "-ρ: the map keeps |ρ| dx and reverses its orientation."
        )
        return Verification("density", formula, True, reason, error_bound=verdict.error_bound, sign=sign)

    def _not_a_density(self, formula: Formula, point: Point, before: fmpq, after: fmpq) -> Verification:
        fact = f"ρ = {number_text(before)} but (ρ∘φ)·det Dφ = {number_text(after)}"
        return refuted("density", formula, point, fact)

    def _change(self, formula: Formula, steps: int) -> Sides:
        now, later = (self.map.shifted_formula(formula, k) for k in (0, steps))

        def sides(point: Point) -> tuple[fmpq, fmpq]:
            orbit = self._orbit(point, self.map.window.reach(later.names))
            return now.at(orbit), later.at(orbit)

        return sides

    def _orbit(self, point: Point, steps: int) -> Point:
        orbit = point
        for taken in range(1, steps + 1):
            if max(value.height_bits() for value in orbit.values()) > _ORBIT_BITS / self.map.degree_bound:
                raise InputError(
                    f"The claim needs {steps} steps of the map, and after {taken - 1} the numbers "
                    "are past the limit on size. Write it in earlier points."
                )
            orbit = self.map.trajectory(point, taken)
        return orbit

    def _samples(self, sides: Sides) -> Iterator[tuple[Point, fmpq, fmpq]]:
        """Both sides at some small points, and last at a regular point drawn from a very large set."""
        names, chance = self.map.ring.names(), random.Random(1)
        for point in small_points(names, SMALL_POINTS):
            with contextlib.suppress(ZeroDivisionError):
                yield point, *sides(point)
        for _ in range(POINT_TRIES):
            point = {name: fmpq(chance.getrandbits(_SAMPLE_BITS)) for name in names}
            with contextlib.suppress(ZeroDivisionError):
                yield point, *sides(point)
                return
        raise InputError("The formula divides by something that is zero on every orbit.")

    def _is_closed_integral(self, formula: Formula) -> bool:
        """On a large map, a linear combination of the closed forms is best proved by their certificates."""
        if not isinstance(self.map, PolarMap) or self._size <= _SMALL_TERMS or not _expands_cheaply(formula):
            return False
        known = [c.window for c in closed_integrals(self.map).integrals if c.period == 1]
        functions = [f.expanded() for f in known if _expands_cheaply(f)]
        return affine_combination(formula.expanded(), functions, self.map.parameters) is not None

    def _is_closed_density(self, formula: Formula) -> bool:
        """And a multiple of 1/det M by the matrices of a step."""
        if not isinstance(self.map, PolarMap) or self._size <= _SMALL_TERMS or not _expands_cheaply(formula):
            return False
        closed = closed_density(self.map, closed_integrals(self.map).form)
        if isinstance(closed, str) or closed.error_bound or closed.expression is None:
            return False
        return set((formula.expanded() / closed.expression.expanded()).names) <= set(self.map.parameters)


def _expands_cheaply(formula: Formula) -> bool:
    return math.prod(len(base) ** abs(power) for base, power in formula.factors) <= _EXPANDED_TERMS
