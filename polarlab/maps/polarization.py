"""The polarization of a polynomial."""

from __future__ import annotations

import math
from collections.abc import Sequence

from flint import fmpq

from polarlab.algebra.polynomials import degree_in, embed, generator, ring_of
from polarlab.algebra.rational import RationalFunction
from polarlab.limits import Budget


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
) -> RationalFunction:
    """The symmetric function of d points, affine in each, that equals f on the diagonal.

    f is a polynomial of degree at most d in the variables. The result is the sum of f at the means of the
    2^d - 1 nonempty subsets of the points, with `subset_weights`. Since only one function has the three
    properties, it is built here one point at a time, in d steps: the first polar of a polynomial g of
    degree k at the point p is g + (p - x)·∇g/k.

    >>> polarization(RationalFunction.named("x") ** 2, ["x"], [["x_0"], ["x_1"], ["x_2"]])
    1/3*x_0*x_1 + 1/3*x_0*x_2 + 1/3*x_1*x_2
    """
    if degree_in(f.numerator, variables) > len(points) or degree_in(f.denominator, variables) > 0:
        raise ValueError(f"not a polynomial of degree at most {len(points)}")
    coefficients = [name for name in f.ring.names() if name not in variables]
    ring = ring_of([*(name for point in points for name in point), *coefficients])
    # A point may bear the variables' own names.
    hidden = {name: f"#{name}" for name in variables}
    wide = ring_of([*hidden.values(), *ring.names()])
    polar = embed(f.numerator, wide, hidden)
    for taken, point in enumerate(points):
        if budget:
            budget.spend(len(polar) * len(variables) * wide.nvars())
        slope = wide.constant(0)
        for old, new in zip(hidden.values(), point, strict=True):
            slope += (generator(wide, new) - generator(wide, old)) * polar.derivative(old)
        polar += slope / (len(points) - taken)
    return RationalFunction(embed(polar, ring), embed(f.denominator, ring))
