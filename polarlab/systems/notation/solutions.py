"""Solving equations for their highest derivatives or their latest terms."""

from __future__ import annotations

from collections.abc import Sequence

from polarlab.algebra.polynomials import degrees_by_name, generator
from polarlab.algebra.rational import RationalFunction
from polarlab.errors import InputError
from polarlab.systems.notation.evaluation import within_limits
from polarlab.systems.notation.passage import listed
from polarlab.systems.notation.scope import Scope
from polarlab.systems.notation.syntax import Expression


def solve_for(
    unknowns: Sequence[str], equations: Sequence[Expression], scope: Scope
) -> list[RationalFunction]:
    """The one solution, by elimination.

    Each step takes an equation that is linear in one unknown, with a coefficient free of the others.
    So no step divides by something that could vanish on a second solution.
    """
    residuals = [scope.evaluate(equation) for equation in equations]
    waiting = dict(enumerate(residual.numerator for residual in residuals))
    solved: dict[str, RationalFunction] = {}
    with within_limits(equations[0].passage, None, "the solution of the equations"):
        while waiting:
            left = [name for name in unknowns if name not in solved]
            pivots = (
                (place, name)
                for place, polynomial in waiting.items()
                for name in left
                if degrees_by_name(polynomial).get(name) == 1
                and degrees_by_name(polynomial.derivative(name)).keys().isdisjoint(left)
            )
            if (pivot := next(pivots, None)) is None:
                place = min(waiting)
                raise _unsolvable(equations[place], left, degrees_by_name(waiting[place]), scope)
            place, name = pivot
            polynomial = waiting.pop(place)
            slope = polynomial.derivative(name)
            rest = RationalFunction(slope * generator(scope.ring, name) - polynomial)
            value = scope.arithmetic.product(rest, RationalFunction(slope) ** -1)
            waiting = {
                key: _replaced(RationalFunction(other), name, value, scope).numerator
                for key, other in waiting.items()
            }
            solved = {key: _replaced(other, name, value, scope) for key, other in solved.items()}
            solved[name] = value
        for equation, residual in zip(equations, residuals, strict=True):
            denominator = RationalFunction(residual.denominator)
            for name, value in solved.items():
                denominator = _replaced(denominator, name, value, scope)
            if not denominator:
                raise equation.passage.error(
                    "division by zero: the only solution makes a denominator vanish.", equation.root
                )
    return [solved[name] for name in unknowns]


def miscounted(equations: Sequence[Expression], names: Sequence[str], noun: str) -> InputError:
    count = "is 1" if len(equations) == 1 else f"are {len(equations)}"
    return equations[-1].passage.error(
        f"there must be one equation for each {noun}, and there {count} for {listed(names)}."
    )


def _replaced(
    function: RationalFunction, name: str, value: RationalFunction, scope: Scope
) -> RationalFunction:
    """Pivots are free of the unknowns, so an unknown can occur only in the numerator."""
    if name not in function.names:
        return function
    top = scope.arithmetic.compose(function.numerator, {name: value}, scope.ring)
    return scope.arithmetic.product(top, RationalFunction(function.denominator) ** -1)


def _unsolvable(equation: Expression, left: list[str], degrees: dict[str, int], scope: Scope) -> InputError:
    present = [name for name in left if name in degrees]
    if present:
        return equation.passage.error(
            f"the equation is not linear in {listed(present)}, so it has no single rational solution. "
            "Solve it, and give the branch that you mean.",
            equation.names.get(present[0], equation.root),
        )
    cause = f" with the value given to {listed(scope.values)}" if scope.values else ""
    return equation.passage.error(
        f"the equations do not determine {listed(left)}, which drops out{cause}. "
        + ("Choose another value." if scope.values else "Give one independent equation for each variable."),
        equation.root,
    )
