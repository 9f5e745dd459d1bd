"""Prove an identity between two consecutive states without solving for the second.

Where a step solves a linear system, substituting its solution raises the determinant to a high power, and
nearly all of that cancels again. Dividing by a Gröbner basis of the system's equations never raises the
degree. Every member of the basis is a combination of those equations, so a remainder of zero is a proof. Any
other remainder decides nothing, since the equations may have solutions besides the steps of the map.
"""

from __future__ import annotations

from typing import Any

from flint import fmpz_mpoly, fmpz_mpoly_ctx, fmpz_mpoly_vec

from polarlab import limits
from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import Polynomial, embed, generator, primitive, ring_of
from polarlab.limits import Budget, OverBudget
from polarlab.maps.birational import BirationalMap

# The most members of a basis, and the most bits of a coefficient in it.
_MEMBERS = 150
_BITS = 512
# A division was measured to take about one unit of work for so many pairs of a term and a term of the basis.
_PAIRS_PER_UNIT = 10


class SchemeIdeal:
    """The polynomials in a state and its next point that the equations of one step generate."""

    def __init__(self, phi: BirationalMap) -> None:
        self._ring = ring_of([*phi.parameters, *phi.next_names, *phi.state])
        self._integers = fmpz_mpoly_ctx.get(self._ring.names(), "degrevlex")
        unknowns = [generator(self._ring, name) for name in phi.next_names]
        equations = [
            sum((embed(a, self._ring) * x for a, x in zip(row, unknowns, strict=True)), -embed(b, self._ring))
            for *row, b in phi.forward.polynomial_rows()
        ]
        generators = [self._integral(equation) for equation in (*equations, *phi.coefficients.relations)]
        terms = int(phi.effort.amount(limits.BASIS_TERMS))
        bounds = _MEMBERS, terms, _BITS
        # The stubs of python-flint have the wrong type for this basis, and lack the division by it.
        self._basis: Any
        self._basis, is_whole = fmpz_mpoly_vec(generators, self._integers).buchberger_naive(bounds)
        self._terms = sum(map(len, self._basis))
        # Division by a basis that was cut short is slow, and seldom leaves zero.
        self._budget = phi.effort.budget(limits.DIVISIONS) if is_whole else Budget(0)

    def shows_one(self, ratio: Formula) -> bool:
        """Whether division proves that a ratio in the state and the next point is 1 on every orbit."""
        try:
            return not self._remainder(ratio)
        except OverBudget:
            return False

    def _remainder(self, ratio: Formula) -> fmpz_mpoly:
        """That of its numerator minus its denominator, up to a whole factor."""
        sides = [self._integers.constant(part) for part in (ratio.number.p, ratio.number.q)]
        for base, power in ratio.factors:
            factor = self._integral(base)
            for _ in range(abs(power)):
                self._budget.spend(len(sides[power < 0]) * len(factor))
                sides[power < 0] *= factor
        difference = sides[0] - sides[1]
        self._budget.spend(len(difference) * self._terms / _PAIRS_PER_UNIT)
        return difference.reduction_primitive_part(self._basis)  # type: ignore[attr-defined, no-any-return]

    def _integral(self, polynomial: Polynomial) -> fmpz_mpoly:
        """Its multiple with coprime whole coefficients. The factors of a formula are such already."""
        moved = embed(primitive(polynomial), self._ring)
        return self._integers.from_dict({monomial: number.p for monomial, number in moved.terms()})
