"""The polar map of a differential equation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TypeGuard

from flint import fmpq

from polarlab import limits
from polarlab.algebra import matrices
from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import ring_of
from polarlab.algebra.rational import RationalFunction
from polarlab.errors import InputError
from polarlab.limits import Allowance, Effort, OverBudget
from polarlab.maps.birational import BirationalMap, LinearStep
from polarlab.maps.polarization import polarization
from polarlab.runtime.chance import Chance
from polarlab.systems.equations import DifferentialEquation

JACOBIAN_TERMS = Allowance(2500, "", 2)
_REGULARITY_TRIES = 4


class PolarMap(BirationalMap):
    """Σ c_i x_i = h^m pol f(x_0..x_s), solved for x_s.

    `residuals`, `forward` and `backward` are cheap in any dimension. The map is expanded only on demand.
    """

    equation: DifferentialEquation

    def __init__(self, equation: DifferentialEquation, chance: Chance, effort: Effort) -> None:
        super().__init__(equation, chance, effort)
        self.equation = equation
        points = [self.window.point(time) for time in range(len(equation.stencil))]
        ring = ring_of([*(name for point in points for name in point), *self.parameters])
        residuals, budget = [], effort.budget(limits.POLARIZATION)
        for i, f in enumerate(equation.field):
            try:
                polar = polarization(f, equation.variables, points, budget)
            except OverBudget as error:
                raise InputError(f"{error} A lower degree or order makes it smaller.") from None
            residual = -polar * equation.step**equation.order
            for weight, point in zip(equation.stencil, points, strict=True):
                residual += weight * RationalFunction.named(point[i])
            residuals.append(residual.in_ring(ring))
        #: Left minus right side of the polar equation, for each variable.
        self.residuals = tuple(residuals)
        self.forward = self._linear_in(points[-1])
        self.backward = self._linear_in(points[0])
        self._require_regular()

    def _linear_in(self, point: Sequence[str]) -> LinearStep:
        matrix = tuple(tuple(residual.derivative(name) for name in point) for residual in self.residuals)
        origin: dict[str | int, fmpq] = dict.fromkeys(point, fmpq(0))
        right = tuple(RationalFunction(-r.numerator.subs(origin), r.denominator) for r in self.residuals)
        return LinearStep(matrix, right)

    def _require_regular(self) -> None:
        """One step that can be taken and undone proves that the map is birational."""
        chance = self.chance.about("regularity")
        for _ in range(_REGULARITY_TRIES):
            start = self.random_point(chance, 48)
            try:
                if self.jacobian_at(start):
                    return
                end = "first"
            except ZeroDivisionError:
                end = "last"
        raise InputError(
            f"The polar map degenerates: its equation cannot be solved for the {end} point of the stencil, "
            "so the map is not birational. Change the step h, the other values or the stencil."
        )

    def _solved(self, step: LinearStep) -> tuple[RationalFunction, ...]:
        try:
            return matrices.solve(step.matrix, step.right, self.effort.budget(limits.MAP_EXPANSION))
        except OverBudget:
            raise InputError(
                f"This polar map in {len(self.state)} variables is past the limit on expanded size. "
                "`polarlab map` gives its matrices and closed forms. Values for parameters make it smaller, "
                "and --effort raises the limit."
            ) from None

    @cached_property
    def following(self) -> tuple[RationalFunction, ...]:
        return tuple(image.in_ring(self.ring) for image in self._solved(self.forward))

    @cached_property
    def preceding(self) -> tuple[RationalFunction, ...]:
        return self._solved(self.backward)

    @cached_property
    def window_jacobian(self) -> Formula:
        """det Dφ as a ratio of two determinants, by implicit differentiation. It holds the next point."""
        top, bottom = (
            Formula.of(
                matrices.determinant(step.matrix, self.effort.budget(limits.MAP_EXPANSION)), self.parameters
            )
            for step in (self.backward, self.forward)
        )
        return top / bottom * (-1 if len(self.state) % 2 else 1)

    @cached_property
    def jacobian(self) -> Formula:
        result = Formula(self.window_jacobian.number, [(self.ring.constant(1), 1)], self.parameters)
        for base, power in self.window_jacobian.factors:
            try:
                expanded = self.in_state(
                    RationalFunction(base), self.effort.budget(limits.JACOBIAN_EXPANSION)
                )
            except OverBudget:
                expanded = None
            if expanded and (expanded == base or self.effort.allows(JACOBIAN_TERMS, len(expanded.numerator))):
                result *= Formula.of(expanded, self.parameters) ** power
            else:
                result *= Formula(1, [(base, power)], self.parameters)
        return result

    @cached_property
    def degree_bound(self) -> int:
        return 1 + sum(int(residual.numerator.total_degree()) for residual in self.residuals)

    def jacobian_at(self, point: Mapping[str, fmpq]) -> fmpq:
        first = self.backward.matrix_at(self.trajectory(point, 1)).det()
        return fmpq(first / self.forward.matrix_at(point).det() * (-1) ** len(self.state))


def is_polar(phi: BirationalMap) -> TypeGuard[PolarMap]:
    """Whether the map approximates a differential equation, so that the theory of polar maps applies."""
    return phi.equation is not None
