"""A map or a recurrence that the user wrote down."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

from flint import fmpq

from polarlab.algebra.formula import Formula
from polarlab.algebra.matrices import determinant
from polarlab.algebra.rational import RationalFunction
from polarlab.errors import InputError
from polarlab.limits import Effort
from polarlab.maps.birational import BirationalMap, LinearStep
from polarlab.maps.inversion import invert
from polarlab.runtime.chance import Chance
from polarlab.systems.equations import DifferenceEquation


class ExplicitMap(BirationalMap):
    """The map is given by formulas. It need not have an inverse, but its Jacobian must not be zero."""

    def __init__(self, equation: DifferenceEquation, chance: Chance, effort: Effort) -> None:
        super().__init__(equation, chance, effort)
        reduced = self.coefficients.reduced
        self._following = tuple(reduced(image.in_ring(self.ring)) for image in equation.following)
        zero, places = RationalFunction.constant(0, self.ring), range(len(self._following))
        bottoms = [RationalFunction(image.denominator) for image in self._following]
        self.forward = LinearStep(
            tuple(tuple(bottoms[i] if i == j else zero for j in places) for i in places),
            tuple(RationalFunction(image.numerator) for image in self._following),
        )
        self._determinant = reduced(
            determinant([[image.derivative(name) for name in self.state] for image in self.images])
        )
        if not self._determinant:
            raise InputError(
                "The map loses a dimension: its Jacobian determinant is zero. "
                "Check the formulas, and any values or relations at which they degenerate."
            )

    @cached_property
    def _preceding(self) -> tuple[RationalFunction, ...] | None:
        inverse = invert(self, self._determinant)
        return inverse and tuple(map(self.coefficients.reduced, inverse))

    @property
    def is_birational(self) -> bool:
        return self._preceding is not None

    @property
    def following(self) -> tuple[RationalFunction, ...]:
        return self._following

    @property
    def preceding(self) -> tuple[RationalFunction, ...]:
        if self._preceding is None:
            raise InputError("This needs the inverse of the map, and the map sends several points to one.")
        return self._preceding

    @cached_property
    def jacobian(self) -> Formula:
        return self.coefficients.formula(self._determinant)

    @cached_property
    def degree_bound(self) -> int:
        tops = [int(image.numerator.total_degree()) for image in self.images]
        return max(tops) + sum(int(image.denominator.total_degree()) for image in self.images)

    def jacobian_at(self, point: Mapping[str, fmpq]) -> fmpq:
        return self._determinant.at(point)
