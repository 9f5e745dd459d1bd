"""Split a factor of the Jacobian that is too large to multiply out.

The map contracts each component of it, mostly into a quadric or a cubic G = 0. Then G∘φ has that component
as a factor, and is small. On a random plane modulo a prime, the components and such G are easy to find.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from flint import nmod_mpoly, nmod_mpoly_ctx

from polarlab.algebra.polynomials import Exponents, Polynomial, monomial_count
from polarlab.errors import ComputationError
from polarlab.maps.lifter import Lifter
from polarlab.maps.members import Family, Specialisation
from polarlab.modular.echelon import echelon, nullspace
from polarlab.modular.field import Residues
from polarlab.modular.monomials import Monomials, up_to_degree
from polarlab.modular.polynomials import Polynomials
from polarlab.runtime.chance import Chance, Unlucky

_HIGHEST_DEGREE = 3
_MAX_UNKNOWNS = 300
_TRIED_PER_COMPONENT = 2


class _Plane:
    """The image of a random plane, and the curves in which the plane meets `base` = 0 after one step."""

    def __init__(self, member: Specialisation, base: Polynomials) -> None:
        family, self._field = member.family, member.field
        ring = nmod_mpoly_ctx.get(("s", "t"), modulus=self._field.prime)
        s, t = ring.gens()
        rows = (self._field.integers(self._field.draw(member.chance, 3)) for _ in family.window.state)
        plane = {name: s * a + t * b + c for name, (a, b, c) in zip(family.window.state, rows, strict=True)}
        parts = [part.compose(*plane.values(), ctx=ring) for part in member.to_flint(family.parts)]
        bottoms, self._bottom = parts[len(family.under) :], ring.constant(1)
        for bottom in bottoms:
            self._bottom *= bottom / bottom.gcd(self._bottom)
        tops = {name: value * self._bottom for name, value in plane.items()}
        for name, top, under in zip(family.next_names, parts, family.under, strict=False):
            tops[name] = top * (self._bottom / bottoms[under])
        self._tops = [tops[family.window.shifted(name, 1)] for name in family.window.state]
        numbers = self._field.integers(member.coefficients(base))
        terms = zip(self._pulled_back(base.monomials.exponents), numbers, strict=True)
        curve = sum((monomial * number for monomial, number in terms), ring.constant(0))
        self.components = sorted((part for part, _ in curve.factor()[1]), key=nmod_mpoly.total_degree)

    def _pulled_back(self, monomials: Sequence[Exponents]) -> list[nmod_mpoly]:
        degree = max(map(sum, monomials))
        return [
            math.prod(map(pow, self._tops, monomial), start=self._bottom ** (degree - sum(monomial)))
            for monomial in monomials
        ]

    def equations(self, component: nmod_mpoly, monomials: Monomials) -> Residues:
        """For the G whose pull-back the component divides."""
        columns = [dict((part % component).terms()) for part in self._pulled_back(monomials.exponents)]
        terms = {term: None for column in columns for term in column}
        rows = [[float(int(column.get(term, 0))) for column in columns] for term in terms]
        return self._field.reduce(np.array(rows).reshape(len(terms), len(columns)))


def splitters(family: Family, base: Polynomial, known: Sequence[int], chance: Chance) -> Iterator[Polynomial]:
    """Polynomials G such that G∘φ probably shares a factor with `base`, which is in the next state.

    The components that have the `known` degrees are passed over.
    """
    state = family.window.state
    compiled = Polynomials([base], family.parameters, [family.window.shifted(name, 1) for name in state])
    member, lifter = family.random(chance), Lifter(family, chance)
    plane = _Plane(member, compiled)
    components = list(plane.components)
    for degree in known:
        places = [place for place, part in enumerate(components) if part.total_degree() == degree]
        if len(places) == 1:
            del components[places[0]]
    for degree in range(1, _HIGHEST_DEGREE + 1):
        if monomial_count(len(state), degree) > _MAX_UNKNOWNS:
            return
        monomials = Monomials(state, up_to_degree(len(state), degree))
        for component in list(components):
            solutions = nullspace(member.field, plane.equations(component, monomials))
            system = partial(_equations, compiled, int(component.total_degree()))
            for vector in sorted(solutions, key=np.count_nonzero)[:_TRIED_PER_COMPONENT]:
                try:
                    yield lifter.polynomial(system, monomials, vector)
                except ComputationError:
                    continue
                components.remove(component)
                break


def _equations(base: Polynomials, degree: int, member: Specialisation, support: Monomials) -> Residues:
    """A component is known again by its degree, and by having a solution on this support."""
    plane = _Plane(member, base)
    systems = [plane.equations(part, support) for part in plane.components if part.total_degree() == degree]
    solvable = [system for system in systems if echelon(member.field, system).rank < len(support)]
    if not solvable:
        raise Unlucky("a component was not found again")
    return np.concatenate(solvable)
