"""The exact formula of a rational function of the state, from its values modulo primes.

At one member of the family, Zippel's method frees the coordinates one at a time, so that the unknowns are
only the terms found so far, times powers of the next coordinate. Then those terms alone are lifted.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from flint import nmod_poly

from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import Exponents, collect
from polarlab.algebra.rational import RationalFunction
from polarlab.limits import Budget
from polarlab.maps.lifter import Lifter
from polarlab.maps.lines import Restriction
from polarlab.maps.members import Sample, Specialisation
from polarlab.modular.echelon import elimination_work, nullspace, vandermonde_inverse
from polarlab.modular.field import CALL_WORK, Field, Residues
from polarlab.modular.interpolation import simplest_fraction
from polarlab.modular.monomials import Monomials
from polarlab.runtime.chance import Unlucky

#: The values of a function at the points of a sample. It clears `regular` where it has none.
Values: TypeAlias = Callable[[Sample], Residues]

#: The name that stands for the function f in the relation P - f·Q = 0.
_VALUE = "#"


def on_line(member: Specialisation, direction: Residues, count: int) -> Sample:
    """So many points of a random line with this direction, at the places 0, 1, 2, .. along it."""
    field, start = member.field, member.field.draw(member.chance, len(direction), 1)
    return Sample(member, field.reduce(start + direction[:, None] * np.arange(count)))


def restriction(sample: Sample, values: Residues) -> Restriction | None:
    """The function that has these values along a line, or None if its degree is too high to tell."""
    if not sample.regular.all():
        raise Unlucky("a line met a pole")
    field, (inverse, nodes) = sample.field, _nodes(sample.field, len(values))
    fit = nmod_poly(field.integers(field.matmul(inverse, values[:, None])), field.prime)
    top, bottom = simplest_fraction(fit, nodes)
    return Restriction.reduced(top, bottom) if top.degree() + bottom.degree() + 3 <= len(values) else None


@lru_cache(maxsize=4)
def _nodes(field: Field, count: int) -> tuple[Residues, nmod_poly]:
    product = nmod_poly([1], field.prime)
    for node in range(count):
        product *= nmod_poly([-node % field.prime, 1], field.prime)
    return vandermonde_inverse(field, range(count)), product


def reconstructed(
    member: Specialisation,
    values: Values,
    degrees: tuple[int, int],
    point_work: float,
    budget: Budget,
    graded: bool = True,
) -> Formula:
    """The function, up to a constant, given the degrees of its numerator and its denominator.

    With `graded`, it must respect the scalings of the map.
    """
    phi, field = member.family.map, member.field
    size = len(phi.state)

    def equations(sample: Sample, monomials: Monomials) -> Residues:
        budget.spend(elimination_work(len(monomials)) + len(monomials) * point_work + 100 * CALL_WORK)
        points = np.vstack([sample.coordinates(phi.state), values(sample)])
        return sample.equations(monomials.at(sample.field, points))

    anchor = field.draw(member.chance, size, 1)
    terms: list[Exponents] = [(0,) * size + (side,) for side in range(2)]
    for place, axis in enumerate(np.eye(size)):
        line = on_line(member, axis, sum(degrees) + 3)
        if (along := restriction(line, values(line))) is None:
            raise Unlucky("no rational function fits the values on a line")
        monomials = Monomials(
            [*phi.state, _VALUE],
            [
                (*term[:place], power, *term[place + 1 :])
                for term in terms
                for power in range(min(along[term[-1]].degree(), degrees[term[-1]] - sum(term[:-1])) + 1)
            ],
        )
        points = member.sample(len(monomials)).coordinates(phi.state)
        points[place + 1 :] = anchor[place + 1 :]
        solutions = nullspace(field, equations(Sample(member, points), monomials))
        if len(solutions) != 1:
            raise Unlucky("a term vanished at a random point")
        terms = [monomials.exponents[column] for column in np.flatnonzero(solutions[0])]
    relation = Lifter(member.family, member.chance, graded).polynomial(
        lambda other, support: equations(other.sample(len(support)), support), monomials, solutions[0]
    )
    parts = collect(relation, [_VALUE])
    return phi.coefficients.formula(RationalFunction(parts[(0,)], parts[(1,)]).in_ring(phi.ring))
