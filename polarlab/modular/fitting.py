"""Recover polynomials on a curve, or a larger variety, from their ratios at points modulo one prime.

The points of a variety cannot be chosen, as sparse interpolation needs them to be. So all the monomials up
to some degree are unknowns, and that degree rises until a common denominator exists.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from polarlab import limits
from polarlab.modular.echelon import echelon, nullspace
from polarlab.modular.field import Field, Residues
from polarlab.modular.interpolation import Terms
from polarlab.modular.monomials import Monomials
from polarlab.modular.places import Places
from polarlab.runtime.chance import Unlucky


class Fitting:
    """It remembers the degree that the first prime needed, and starts from it at the others."""

    def __init__(self, places: Places) -> None:
        self._places, self._degree = places, 0

    def polynomials(
        self, box: Callable[[Sequence[int]], list[int]], field: Field, points: Iterator[list[int]]
    ) -> list[Terms]:
        """Polynomials of least degree in the moving names that are proportional to the values of the box."""
        places, size = self._places, len(self._places.moving)
        rows: list[Residues] = []
        while places.effort.allows(limits.FITTED_POINTS, count := places.enough(self._degree)):
            while len(rows) < count:
                point = next(points)
                rows.append(field.array([*point[:size], *box(point)]))
            table, monomials = np.array(rows).T, Monomials(places.moving, places.monomials(self._degree))
            coefficients = _numerators(field, monomials.at(field, table[:size]), table[size:])
            if coefficients is not None:
                pairs = (zip(monomials.exponents, field.integers(row), strict=True) for row in coefficients)
                return [{monomial: number for monomial, number in terms if number} for terms in pairs]
            self._degree += 1 + self._degree // 4
        raise places.effort.reached(limits.FITTED_POINTS)


def _numerators(field: Field, monomials: Residues, ratios: Residues) -> Residues | None:
    """The coefficients of each ratio times the first denominator that clears them all, if there is one.

    Both arrays have a column for each point.
    """
    checks, denominators = nullspace(field, monomials), monomials
    if len(checks) + len(monomials) != monomials.shape[1]:
        raise Unlucky("random points did not separate polynomials")
    # Each round drops the denominators that fail for one ratio, and keeps the rest in their order.
    while len(denominators):
        cleared = field.multiply(ratios, denominators[0])
        failing = np.flatnonzero(field.matmul(cleared, checks.T).any(axis=1))
        if not len(failing):
            return echelon(field, np.concatenate([monomials, cleared]).T).rest.T
        conditions = field.matmul(checks, field.multiply(denominators, ratios[failing[0]]).T)
        denominators = field.matmul(nullspace(field, conditions), denominators)
    return None
