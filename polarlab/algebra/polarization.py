"""The polarization of a polynomial in some variables and their derivatives, which are named x', x'', ...

The factors of a monomial get disjoint sets of points, k + 1 of them for a k-th derivative. Each factor
becomes k! times the divided difference on its set, and the products are averaged over all the ways to choose
the sets. Without derivatives this is the classical polar form, or blossom, of the polynomial.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Collection, Sequence
from typing import TypeAlias

from flint import fmpq

from polarlab.algebra.polynomials import Polynomial, Ring, collect, embed, exponents_of, generator, ring_of
from polarlab.algebra.rational import RationalFunction
from polarlab.limits import Budget

#: The place of a variable, and the order of its derivative.
_Factor: TypeAlias = tuple[int, int]

# The factor 1 takes each point that a monomial leaves over.
_ONE: _Factor = (-1, 0)
# What one product of small polynomials costs in the interpreter.
_PRODUCT_WORK = 500


def primed(variable: str, order: int) -> str:
    """The name of a derivative."""
    return variable + "'" * order


def weight_of(f: RationalFunction, variables: Collection[str], offset: int = 1) -> int:
    """The number of points that f needs: the most, over its terms, of Σ (order + 1) over their factors.

    With an offset of 0 it is the most derivatives that one term has.

    >>> weight_of(RationalFunction.named("x") * RationalFunction.named("x'"), ["x"])
    3
    """
    weights = [(name.count("'") + offset) * (name.rstrip("'") in variables) for name in f.ring.names()]
    terms = exponents_of(f.numerator)
    return max((sum(map(int.__mul__, weights, term)) for term in terms), default=0)


def subset_weights(degree: int) -> tuple[fmpq, ...]:
    """The weight of f at the mean of a subset of the points, for subsets of size 1 to `degree`.

    >>> subset_weights(3)
    (1/6, -4/3, 9/2)
    """
    sizes = range(1, degree + 1)
    return tuple(fmpq((-1) ** (degree - size) * size**degree, math.factorial(degree)) for size in sizes)


def polarization(
    f: RationalFunction,
    variables: Sequence[str],
    points: Sequence[Sequence[str]],
    budget: Budget | None = None,
    step: RationalFunction | None = None,
) -> RationalFunction:
    """The function of the points that the rule gives. They lie `step` apart in time, by default 1.

    It is affine in each point. If f has no derivatives, it is the one such function that is symmetric and
    equals f on the diagonal: the sum of f at the means of the subsets of the points, with `subset_weights`.

    >>> x, points = RationalFunction.named("x"), [["x_0"], ["x_1"], ["x_2"]]
    >>> polarization(x**2, ["x"], points)
    1/3*x_0*x_1 + 1/3*x_0*x_2 + 1/3*x_1*x_2
    >>> polarization(x * RationalFunction.named("x'"), ["x"], points)
    -1/2*x_0*x_1 + 1/2*x_1*x_2
    """
    jets = [name for name in f.ring.names() if name.rstrip("'") in variables]
    if weight_of(f, variables) > len(points) or not set(jets).isdisjoint(
        RationalFunction(f.denominator).names
    ):
        raise ValueError(f"not a polynomial of weight at most {len(points)}")
    ring = ring_of([*itertools.chain(*points), *(name for name in f.ring.names() if name not in jets)])
    kinds = [(variables.index(name.rstrip("'")), name.count("'")) for name in jets]
    placements = _Placements(ring, points, budget or Budget())
    by_derivatives = {0: ring.constant(0)}
    for powers, coefficient in collect(f.numerator, jets).items():
        factors = [kind for kind, power in zip(kinds, powers, strict=True) for _ in range(power)]
        count = sum(order for _, order in factors)
        earlier = by_derivatives.get(count, ring.constant(0))
        by_derivatives[count] = placements.added(earlier, embed(coefficient, ring), placements.mean(factors))
    result = RationalFunction(by_derivatives.pop(0))
    for count, part in by_derivatives.items():
        result += RationalFunction(part) / (step**count if step else 1)
    return result if f.denominator.is_one() else result / embed(f.denominator, ring)


class _Placements:
    """Sums over the ways to share out the points among factors.

    There are up to N! ways for N points, so they are never listed. The first point goes to some factor,
    and what is left is a smaller problem of the same kind, which is solved once for all the ways to reach it.
    """

    def __init__(self, ring: Ring, points: Sequence[Sequence[str]], budget: Budget) -> None:
        self._ring, self._budget = ring, budget
        self._points = [[generator(ring, name) for name in point] for point in points]
        self._sums: dict[tuple[tuple[int, ...], tuple[_Factor, ...]], Polynomial] = {
            ((), ()): ring.constant(1)
        }
        self._differences: dict[tuple[int, tuple[int, ...]], Polynomial] = {}

    def mean(self, factors: Sequence[_Factor]) -> Polynomial:
        """The polarization of one monomial."""
        size = len(self._points)
        padded = sorted([*factors, *[_ONE] * (size - sum(order + 1 for _, order in factors))])
        # Neither the order within a set counts, nor that among the sets of equal factors.
        repeats = [*(order + 1 for _, order in padded), *Counter(padded).values()]
        ways = math.factorial(size) // math.prod(map(math.factorial, repeats))
        return self._sum(tuple(range(size)), tuple(padded)) / ways

    def added(self, total: Polynomial, left: Polynomial, right: Polynomial) -> Polynomial:
        """total + left·right, paid for from the budget."""
        self._budget.spend(_PRODUCT_WORK + len(total) + len(left) * len(right) * self._ring.nvars())
        return total + left * right

    def _sum(self, times: tuple[int, ...], factors: tuple[_Factor, ...]) -> Polynomial:
        if (times, factors) not in self._sums:
            total = self._ring.constant(0)
            for variable, order in dict.fromkeys(factors):
                place = factors.index((variable, order))
                others = factors[:place] + factors[place + 1 :]
                for later in itertools.combinations(times[1:], order):
                    rest = self._sum(tuple(time for time in times[1:] if time not in later), others)
                    total = self.added(total, self._difference(variable, (times[0], *later)), rest)
            self._sums[times, factors] = total
        return self._sums[times, factors]

    def _difference(self, variable: int, times: tuple[int, ...]) -> Polynomial:
        """k! times the divided difference of a variable at these k + 1 times."""
        if variable == _ONE[0]:
            return self._ring.constant(1)
        if (variable, times) not in self._differences:
            scale, total = math.factorial(len(times) - 1), self._ring.constant(0)
            for time in times:
                gaps = math.prod(time - other for other in times if other != time)
                total += self._points[time][variable] * fmpq(scale, gaps)
            self._differences[variable, times] = total
        return self._differences[variable, times]
