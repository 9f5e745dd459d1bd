"""The Darboux polynomials found so far, and the products that they make."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import add
from typing import TypeAlias

import numpy as np

from polarlab import limits
from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import Polynomial, embed, monomial_count
from polarlab.algebra.rational import RationalFunction
from polarlab.darboux.atoms import Atoms, Powers
from polarlab.darboux.cofactors import Cofactor
from polarlab.maps.members import Sample, Specialisation
from polarlab.modular.echelon import echelon
from polarlab.modular.field import Residues
from polarlab.modular.monomials import Monomials
from polarlab.modular.polynomials import Polynomials
from polarlab.runtime.chance import Chance

#: A product, as the places of its factors among the generators, in ascending order.
Word: TypeAlias = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Generator:
    """A Darboux polynomial that is no sum of products of earlier ones."""

    formula: Formula
    cofactor: Cofactor
    atoms: Atoms

    @cached_property
    def polynomial(self) -> Polynomial:
        return embed(self.formula.expanded().numerator, self.atoms.map.ring)

    @cached_property
    def order_at_origin(self) -> int:
        return min(map(sum, self.compiled.monomials.exponents))

    @cached_property
    def compiled(self) -> Polynomials:
        return Polynomials([self.polynomial], self.atoms.map.parameters, self.atoms.map.state)


class Generators:
    """The generators found so far, with their products sorted by degree and by cofactor."""

    def __init__(self, atoms: Atoms) -> None:
        self._atoms = atoms
        self.members: list[Generator] = []
        self._by_degree: list[dict[Powers, list[Word]]] = [{(0,) * len(atoms.members): [()]}]

    def add(self, generator: Generator) -> None:
        self.members.append(generator)
        del self._by_degree[generator.formula.degree :]

    def words(self, powers: Powers, degree: int) -> list[Word]:
        """The products up to this degree whose cofactors have these exponents, lowest degree first."""
        while len(self._by_degree) <= degree:
            self._by_degree.append(self._of_degree(len(self._by_degree)))
        return [word for table in self._by_degree[: degree + 1] for word in table.get(powers, ())]

    def _of_degree(self, degree: int) -> dict[Powers, list[Word]]:
        table: dict[Powers, list[Word]] = defaultdict(list)
        total = 0
        for place, generator in enumerate(self.members):
            lower = degree - generator.formula.degree
            for powers, words in self._by_degree[lower].items() if lower >= 0 else ():
                if longer := [(*word, place) for word in words if not word or word[-1] <= place]:
                    table[tuple(map(add, powers, generator.cofactor.powers))] += longer
                    total += len(longer)
            if total > self._atoms.map.effort.amount(limits.PRODUCTS):
                raise self._atoms.map.effort.reached(limits.PRODUCTS)
        return dict(table)

    def by_constant(self, member: Specialisation, powers: Powers, degree: int) -> dict[int, list[Word]]:
        """Those products, grouped by the residue of the cofactor's constant."""
        residues = [member.constant(generator.cofactor.constant) for generator in self.members]
        groups = defaultdict(list)
        for word in self.words(powers, degree):
            groups[math.prod(residues[place] for place in word) % member.field.prime].append(word)
        return dict(groups)

    def constant(self, word: Word) -> RationalFunction:
        one = RationalFunction.constant(1, self._atoms.map.ring)
        product = math.prod((self.members[place].cofactor.constant for place in word), start=one)
        return self._atoms.map.coefficients.reduced(product)

    def cofactors(self, degree: int, most: int) -> list[Cofactor]:
        """Distinct cofactors of the products up to a degree that have the fewest factors, 1 among them."""
        one = Cofactor((0,) * len(self._atoms.members), self.constant(()))
        found, last = {one.key: one}, [(one, 0)]
        while last and len(found) < most:
            longer = [
                (
                    cofactor.times(generator.cofactor, self._atoms.map.coefficients),
                    total + generator.formula.degree,
                )
                for cofactor, total in last
                for generator in self.members
            ]
            last = []
            for cofactor, total in sorted(longer, key=lambda pair: (pair[1], pair[0].key)):
                if total <= degree and cofactor.key not in found:
                    found[cofactor.key] = cofactor
                    last.append((cofactor, total))
        # Those of single generators all count, however many they are.
        return list(found.values())[: max(most, 1 + len({g.cofactor.key for g in self.members}))]

    def formula(self, word: Word) -> Formula:
        one = Formula(1, [], self._atoms.map.parameters)
        return math.prod((self.members[place].formula for place in word), start=one)

    def values(self, sample: Sample, words: Sequence[Word]) -> Residues:
        known: dict[Word, Residues] = {(): np.ones(len(sample.regular))}

        def value(word: Word) -> Residues:
            if word not in known:
                last = sample.polynomials(self.members[word[-1]].compiled)[0]
                known[word] = sample.field.multiply(value(word[:-1]), last)
            return known[word]

        return np.array([value(word) for word in words]).reshape(len(words), len(sample.regular))

    def basis(self, member: Specialisation, cofactor: Cofactor, degree: int) -> list[Word]:
        """Linearly independent products that span all those with this cofactor."""
        words = self.by_constant(member, cofactor.powers, degree).get(member.constant(cofactor.constant), [])
        if len(words) < 2:
            return words
        size = len(self._atoms.map.state)
        sample = member.sample(min(len(words), monomial_count(size, degree)))
        return [words[place] for place in echelon(member.field, self.values(sample, words).T).pivots]

    def general_basis(self, cofactor: Cofactor, degree: int, chance: Chance) -> list[Word]:
        """A basis of those products for general parameters.

        Products can be dependent modulo one prime by chance, so the longer basis of two primes is taken.
        """
        bases = [self.basis(self._atoms.family.random(chance), cofactor, degree) for _ in range(2)]
        order = {word: place for place, word in enumerate(self.words(cofactor.powers, degree))}
        exact = [[word for word in basis if self.constant(word) == cofactor.constant] for basis in bases]
        return min(exact, key=lambda basis: (-len(basis), [order[word] for word in basis]))

    def coefficients(self, member: Specialisation, words: Sequence[Word], monomials: Monomials) -> Residues:
        """A row for each product."""
        columns = {monomial: column for column, monomial in enumerate(monomials.exponents)}
        factors = {
            place: member.to_flint(self.members[place].compiled)[0] for word in words for place in word
        }
        rows = np.zeros((len(words), len(monomials)))
        for row, word in zip(rows, words, strict=True):
            if not word:
                row[0] = 1
                continue
            product = math.prod((factors[place] for place in word[1:]), start=factors[word[0]])
            row[[columns[tuple(map(int, key))] for key in product.monoms()]] = list(
                map(int, product.coeffs())
            )
        return member.field.reduce(rows)
