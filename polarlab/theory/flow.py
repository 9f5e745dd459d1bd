"""The differential equation itself, as a vector field on positions and their derivatives."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping

from flint import fmpq

from polarlab.algebra.polynomials import ring_of
from polarlab.algebra.rational import RationalFunction
from polarlab.systems.equations import DifferentialEquation
from polarlab.theory.linear_relations import total


def unused_name(name: str, taken: Collection[str]) -> str:
    """The name, with its last letter repeated until it is new."""
    while name in taken:
        name += name[-1]
    return name


class Flow:
    """x^(m) = f(x) as a first-order system. Formulas need plain names, so x' is `x_t` and x'' is `x_tt`.

    >>> from polarlab import System
    >>> flow = Flow(System.parse("x'' = -x^3").equations)
    >>> flow.state, flow.rate(RationalFunction.named("x_t") ** 2)
    (('x', 'x_t'), -2*x^3*x_t)
    """

    def __init__(self, equation: DifferentialEquation) -> None:
        self.equation = equation
        taken = {*equation.variables, *equation.parameters}
        #: The names of the derivatives of each order below m.
        self.jets = [equation.variables]
        for order in range(1, equation.order):
            self.jets.append(
                tuple(unused_name(f"{name}_{'t' * order}", taken) for name in equation.variables)
            )
            taken.update(self.jets[-1])
        self.state = tuple(name for jet in self.jets for name in jet)
        self.ring = ring_of([*self.state, *equation.parameters])
        #: Each name of the state as people write it.
        self.primed = {
            name: variable + "'" * order
            for order, jet in enumerate(self.jets)
            for name, variable in zip(jet, equation.variables, strict=True)
        }
        rates = [RationalFunction.named(name, self.ring) for jet in self.jets[1:] for name in jet]
        rates += [f.in_ring(self.ring) for f in equation.field]
        self.field = dict(zip(self.state, rates, strict=True))

    def derivatives(self, order: int) -> list[RationalFunction]:
        """x^(order) along a solution, as a function of the state."""
        if order < len(self.jets):
            return [RationalFunction.named(name, self.ring) for name in self.jets[order]]
        return [self.rate(entry) for entry in self.derivatives(order - 1)]

    def rate(self, function: RationalFunction) -> RationalFunction:
        """The derivative with respect to time."""
        return derivative_along(self.field, function.in_ring(self.ring))

    def divergence(self) -> RationalFunction:
        return total(rate.derivative(name) for name, rate in self.field.items())


def derivative_along(field: Mapping[str, RationalFunction], function: RationalFunction) -> RationalFunction:
    """The derivative of a function along a vector field, which is given by its nonzero components."""
    top, bottom = RationalFunction(function.numerator), RationalFunction(function.denominator)
    above, below = (
        total(part.derivative(name) * field[name] for name in part.names if name in field)
        for part in (top, bottom)
    )
    return (above * bottom - top * below) / bottom**2 if below else above / bottom


def is_consistent(equation: DifferentialEquation) -> bool:
    """Whether Σ c_i x(ih) = h^m x^(m) + O(h^(m+1)), so that the polar map approximates its equation."""
    moments = (
        total(weight * fmpq(i**power, math.factorial(power)) for i, weight in enumerate(equation.stencil))
        for power in range(equation.order + 1)
    )
    return all(moment == int(power == equation.order) for power, moment in enumerate(moments))
