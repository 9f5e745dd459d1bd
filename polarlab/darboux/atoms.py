"""The atoms of a map: the irreducible factors of its Jacobian and of its denominator.

Cofactors are made of atoms. An atom can have millions of terms, so each is kept as a product of small
polynomials along the orbit, and is multiplied out only when it has to be factored.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from flint import fmpq, nmod_poly

from polarlab import limits
from polarlab.algebra.formula import Formula
from polarlab.darboux.bases import Bases
from polarlab.maps.lines import Restriction
from polarlab.maps.members import Product
from polarlab.maps.scalings import Integers

#: One integer exponent for each atom.
Powers: TypeAlias = tuple[int, ...]


@dataclass(frozen=True)
class Atom:
    """A polynomial in the state, as the product of (base∘φ^shift)^power over `pieces[base, shift]`."""

    pieces: Counter[tuple[int, int]]
    on_line: nmod_poly

    @property
    def degree(self) -> int:
        return self.on_line.degree()


class Atoms:
    """The finite atoms of φ^period, highest degree first, and the degree of that iterate.

    The pull-back of an irreducible polynomial has at most one factor besides earlier atoms, because the map
    is birational. So the atoms of an iterate need no factoring.
    """

    def __init__(self, bases: Bases, period: int = 1) -> None:
        self.bases, self.period, self.map, self.family = bases, period, bases.map, bases.family
        found: list[Atom] = []
        for shift in range(period):
            # The sieve interpolates on lines, at a cost that grows as the cube of the iterate's degree.
            if shift:
                self.map.effort.require(limits.ITERATE_DEGREE, bases.line.degree(shift + 1))
            for place, base in enumerate(bases.polynomials):
                rest, powers = bases.line.restrict(base, shift).without([atom.on_line for atom in found])
                if rest.top.degree() > 0:
                    pieces = Counter({(place, shift): 1})
                    for atom, power in zip(found, powers, strict=True):
                        pieces.subtract({piece: power * k for piece, k in atom.pieces.items()})
                    found.append(Atom(pieces, rest.top))
        self.degree, bottom = bases.line.degree(period), bases.line.denominator(period)
        denominator = Restriction(bottom, bottom**0)
        self.members = sorted(
            found if period == 1 else self._surviving(found, denominator), key=lambda a: -a.degree
        )
        #: The exponents of the common denominator.
        self.poles = self.split(denominator)[1]

    def _surviving(self, found: Sequence[Atom], denominator: Restriction) -> list[Atom]:
        """Where singularities are confined, most factors cancel from the iterate's Jacobian."""
        divisors = [atom.on_line for atom in found]
        jacobians = [self.map.shifted_formula(self.map.jacobian, shift) for shift in range(self.period)]
        rows = [self.bases.line.restrict_formula(jacobian).without(divisors)[1] for jacobian in jacobians]
        columns = zip(found, denominator.without(divisors)[1], zip(*rows, strict=True), strict=True)
        return [atom for atom, pole, powers in columns if pole or sum(powers)]

    def split(self, function: Restriction) -> tuple[Restriction, Powers]:
        return function.without([atom.on_line for atom in self.members])

    def _pieces(self, powers: Powers) -> dict[tuple[int, int], int]:
        total: Counter[tuple[int, int]] = Counter()
        for atom, power in zip(self.members, powers, strict=True):
            total.update({piece: power * k for piece, k in atom.pieces.items()})
        return {piece: power for piece, power in sorted(total.items()) if power}

    def product(self, powers: Powers) -> Product:
        """∏ atom^power, to evaluate modulo a prime."""
        pieces = self._pieces(powers).items()
        return Product(fmpq(1), tuple((self.bases.compiled[base], shift, k) for (base, shift), k in pieces))

    def weight(self, powers: Powers) -> Integers:
        """The exponents of a monomial that has the weight of ∏ atom^power under the map's scalings."""
        grading, total = self.bases.classes.grading, np.zeros(len(self.map.state), dtype=np.int64)
        for (base, shift), power in self._pieces(powers).items():
            action = np.linalg.matrix_power(grading.action, shift)
            total += power * grading.weight(self.bases.polynomials[base]) @ action
        return total

    def formula(self, powers: Powers) -> Formula:
        """∏ atom^power, exactly. It reaches past the window where an atom was not multiplied out."""
        formula = Formula(1, [(self.map.ring.constant(1), 1)], self.map.parameters)
        for (base, shift), power in self._pieces(powers).items():
            piece = Formula(1, [(self.bases.polynomials[base], power)], self.map.parameters)
            formula *= self.map.shifted_formula(piece, shift) if shift else piece
        return formula

    @cached_property
    def units(self) -> list[Powers]:
        """The exponents of each single atom."""
        return [tuple(int(i == j) for j in range(len(self.members))) for i in range(len(self.members))]
