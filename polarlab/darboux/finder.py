"""Turn what the sieve leaves into exact Darboux polynomials."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polarlab.algebra.formula import Formula
from polarlab.algebra.rational import RationalFunction
from polarlab.darboux.atoms import Atoms, Powers
from polarlab.darboux.cofactors import Cofactor
from polarlab.darboux.generators import Generator, Generators, Word
from polarlab.darboux.short_forms import tidy
from polarlab.darboux.sieve import Sieve
from polarlab.darboux.spectrum import Operators, darboux_equations, rational_constants
from polarlab.limits import Budget
from polarlab.maps.lifter import Lifter
from polarlab.maps.members import Specialisation
from polarlab.modular.echelon import echelon, nullspace, rank
from polarlab.modular.field import CALL_WORK, ENTRY_WORK, FLOP_WORK, Field, Residues
from polarlab.modular.monomials import Monomials, up_to_degree
from polarlab.runtime.chance import Chance, Unlucky


@lru_cache(maxsize=64)
def ansatz(state: tuple[str, ...], degree: int) -> Monomials:
    return Monomials(state, up_to_degree(len(state), degree))


def by_degree(field: Field, monomials: Monomials, vectors: Residues) -> Iterator[tuple[int, Residues]]:
    """For each degree that some member of a space has, the members of at most that degree."""
    reduced = echelon(field, vectors[:, ::-1])
    degrees = np.array([sum(monomials.exponents[-1 - pivot]) for pivot in reduced.pivots])
    for degree in sorted(set(degrees.tolist())):
        yield degree, reduced.rows()[degrees <= degree, ::-1][:, : len(ansatz(monomials.names, degree))]


class Eigenspace(NamedTuple):
    """The Darboux polynomials of one cofactor, modulo a prime."""

    powers: Powers
    #: The cofactor's constant modulo the prime, and its multiplicity as an eigenvalue.
    residue: int
    vectors: Residues
    multiplicity: int


def eigenspaces(
    member: Specialisation, atoms: Atoms, degree: int, start: Residues | None, budget: Budget
) -> Iterator[Eigenspace]:
    """The Darboux spaces modulo a prime within `start`, or among all the polynomials."""
    monomials = ansatz(atoms.map.state, degree)
    operators = Operators(member, atoms, monomials)
    for powers, basis in Sieve(member, atoms, monomials, start, budget).candidates():
        size = len(monomials) if basis is None else len(basis)
        budget.spend(
            (30 + 3 * size) * CALL_WORK + 4 * size * len(monomials) * (ENTRY_WORK + size * FLOP_WORK)
        )
        operator = operators.action(powers, basis)
        size = len(operator.matrix)
        # Any number of the eigenvalues may lie in the prime field, so the charge is for all of them.
        budget.spend(size**3 * (0.2 + size * FLOP_WORK) + size**2 * CALL_WORK)
        for residue, multiplicity in operator.eigenvalues():
            yield Eigenspace(powers, residue, operator.eigenspace(residue), multiplicity)


def whole_space(member: Specialisation, atoms: Atoms, degree: int, powers: Powers, residue: int) -> Residues:
    """All the polynomials up to a degree with one cofactor."""
    system = darboux_equations(atoms.product(powers), atoms.period, residue)
    return nullspace(member.field, system(member, ansatz(atoms.map.state, degree)))


class Finder:
    """Collects the generators of a map's Darboux polynomials. Give it the degrees in ascending order."""

    def __init__(self, atoms: Atoms, jacobian: Cofactor, chance: Chance) -> None:
        self.atoms, self.known = atoms, Generators(atoms)
        self._jacobian, self._chance = jacobian, chance
        self._lifter = Lifter(atoms.family, chance)

    def offer(self, formula: Formula, cofactor: Cofactor) -> None:
        """Keep a Darboux polynomial that was found in another way, unless products span it."""
        generator = Generator(formula, cofactor, self.atoms)
        words = self.known.general_basis(cofactor, formula.degree, self._chance)

        def is_new() -> bool:
            sample = self.atoms.family.random(self._chance).sample(len(words) + 1)
            values = np.concatenate(
                [self.known.values(sample, words), sample.polynomials(generator.compiled)]
            )
            return rank(sample.field, values) > len(words)

        # Independence modulo one prime is certain, and dependence is not.
        if not words or is_new() or is_new():
            self.known.add(generator)

    def sift(self, member: Specialisation, degree: int, start: Residues | None, budget: Budget) -> bool:
        """Find all Darboux polynomials of this degree, or the pencils that have a member in `start`.

        Returns whether exact polynomials now account for every eigenvalue, with its multiplicity.
        """
        monomials, new, accounted = ansatz(self.atoms.map.state, degree), [], True
        constants: dict[tuple[Powers, bytes], list[RationalFunction]] = {}
        for powers, residue, vectors, multiplicity in eigenspaces(member, self.atoms, degree, start, budget):
            accounted &= multiplicity == len(vectors)
            products = self.known.by_constant(member, powers, degree)
            if self._spans(member, products.get(residue, []), monomials, vectors):
                continue
            if (
                start is not None
                and len(vectors := whole_space(member, self.atoms, degree, powers, residue)) < 2
            ):
                continue
            likely = [self.known.constant(words[0]) for words in products.values()]
            if powers == self._jacobian.powers:
                likely += [self._jacobian.constant, -self._jacobian.constant]
            if residue not in map(member.constant, likely):
                support = np.flatnonzero(vectors.any(axis=0))
                if (key := (powers, support.tobytes())) not in constants:
                    used = monomials.subset(support)
                    constants[key] = rational_constants(self.atoms, powers, used, likely, self._chance)
                likely = constants[key]
            if constant := next((c for c in likely if member.constant(c) == residue), None):
                new.append((Cofactor(powers, constant), vectors))
            else:
                accounted = False
        for cofactor, vectors in sorted(new, key=lambda pair: pair[0].key):
            self._extend(member, cofactor, monomials, vectors)
        return accounted

    def solve(self, cofactor: Cofactor, degree: int) -> None:
        """Find the polynomials of one cofactor."""
        member = self.atoms.family.random(self._chance)
        vectors = whole_space(member, self.atoms, degree, cofactor.powers, member.constant(cofactor.constant))
        self._extend(member, cofactor, ansatz(self.atoms.map.state, degree), vectors)

    def _spans(
        self, member: Specialisation, words: Sequence[Word], monomials: Monomials, vectors: Residues
    ) -> bool:
        if len(words) < len(vectors):
            return False
        sample = member.sample(min(len(monomials), len(words) + len(vectors)))
        values = np.concatenate([self.known.values(sample, words), sample.combinations(monomials, vectors)])
        return bool(echelon(member.field, values.T).pivots[-1] < len(words))

    def _extend(
        self, member: Specialisation, cofactor: Cofactor, monomials: Monomials, space: Residues
    ) -> None:
        """Lift the part of a space that products do not span, in a basis that every prime agrees on."""
        field, phi = member.field, self.atoms.map
        system = darboux_equations(cofactor.product(self.atoms))
        for degree, vectors in by_degree(field, monomials, space):
            lower, words = ansatz(phi.state, degree), self.known.basis(member, cofactor, degree)
            old = echelon(field, self.known.coefficients(member, words, lower))
            rest = echelon(field, field.subtract_product(vectors.copy(), vectors[:, old.pivots], old.rows()))
            if old.rank + rest.rank != len(vectors):
                raise Unlucky("the constants of two cofactors met")
            polynomials = [self._lifter.polynomial(system, lower, vector) for vector in rest.rows()]
            small = [formula for formula in map(self.known.formula, words[:8]) if formula.terms < 300]
            others = [formula.expanded().in_ring(phi.ring).numerator for formula in small]
            formulas = []
            for place, polynomial in enumerate(polynomials):
                formulas.append(
                    tidy(phi, polynomial, others + polynomials[:place] + polynomials[place + 1 :])
                )
                polynomials[place] = formulas[-1].expanded().in_ring(phi.ring).numerator
            for formula in sorted(formulas, key=lambda formula: formula.terms):
                self.known.add(Generator(formula, cofactor, self.atoms))
