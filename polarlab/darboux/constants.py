"""Which eigenvalues modulo a prime are the images of rational functions of the parameters.

An eigenvalue may be the image of an irrational number, and nothing says which belongs to which at another
prime. But a rational one is there at every prime, so one member of the family without any rules them all out,
provided that a second member has no more distinct eigenvalues than it.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from flint import fmpz, nmod_poly

from polarlab import limits
from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import Exponents, collect, content, content_in, degree_in, ring_of
from polarlab.algebra.rational import RationalFunction
from polarlab.darboux.atoms import Atoms, Powers
from polarlab.darboux.spectrum import Operators
from polarlab.limits import Budget
from polarlab.maps.members import Specialisation
from polarlab.modular.monomials import Monomials
from polarlab.runtime.chance import Chance, Unlucky

_TRIES_PER_ROOT = 2
_MOST_TRIES = 40
_GUESSES = 3000
_HIGHEST_GUESSED_POWER = 12
_SMOOTH_BITS = 20


class Constants:
    """Finds the rational eigenvalues of P → (P∘φ)/∏A^e, and remembers what it has ruled out."""

    def __init__(self, atoms: Atoms, chance: Chance) -> None:
        self._atoms, self._chance = atoms, chance
        #: The last member at which the irrational eigenvalues all lay outside the prime field.
        self._witness: list[Specialisation] = []
        self._answers: dict[tuple[Powers, tuple[Exponents, ...]], list[RationalFunction]] = {}

    def on(
        self, powers: Powers, support: Monomials, known: Sequence[RationalFunction], budget: Budget
    ) -> list[RationalFunction]:
        """A list that holds every rational eigenvalue on these monomials. It begins with the known ones."""
        if (key := (powers, tuple(support.exponents))) not in self._answers:
            self._answers[key] = self._find(powers, support, list(known), budget)
        return [*known, *self._answers[key]]

    def _find(
        self, powers: Powers, support: Monomials, found: list[RationalFunction], budget: Budget
    ) -> list[RationalFunction]:
        def spectrum(member: Specialisation) -> nmod_poly:
            """The polynomial that has each eigenvalue as a simple root."""
            return (
                Operators(member, self._atoms, support, budget).action(powers, None).eigenvalue_polynomial()
            )

        def others(member: Specialisation, polynomial: nmod_poly) -> nmod_poly:
            """The part of it whose roots are not yet found."""
            for root in {member.constant(constant) for constant in found}:
                if not polynomial(root):
                    polynomial //= nmod_poly([member.field.prime - root, 1], member.field.prime)
            return polynomial

        guesses: set[int] = set()
        count, witness = 0, None
        for tries in range(1, _MOST_TRIES + 1):
            member = (self._witness if tries == 1 else None) or [self._atoms.family.random(self._chance)]
            whole = spectrum(member[0])
            # Where two eigenvalues meet, a rational one may hide behind one that is found.
            if whole.degree() < count:
                continue
            if witness and whole.degree() == count:
                self._witness = witness
                return found
            count, witness, polynomial = whole.degree(), None, others(member[0], whole)
            if roots := [int(root) for root, _ in polynomial.roots()]:
                # A guess is believed once it has fitted at two members in a row.
                earlier, guesses = guesses, self._fitting(member[0], roots)
                found += map(self._guess, sorted(earlier & guesses))
                polynomial = others(member[0], polynomial)
            if not polynomial.roots():
                if tries > 1:
                    self._witness = member if polynomial.degree() else self._witness
                    return found
                witness = member
            elif tries >= _TRIES_PER_ROOT * polynomial.degree():
                break
        self._atoms.map.effort.require(limits.CONSTANTS, polynomial.degree())

        def coefficients(member: Specialisation) -> list[int]:
            rest = others(member, spectrum(member))
            if rest.degree() != polynomial.degree():
                raise Unlucky("two eigenvalues met")
            return [int(coefficient) for coefficient in rest.coeffs()]

        # The polynomial that has them all as roots is rational, so it can be lifted and factored.
        phi, lifted = self._atoms.map, self._atoms.family.lift(coefficients, self._chance)
        terms = {(k, *key): number for k, part in enumerate(lifted) for key, number in part.terms()}
        factors = phi.coefficients.factors(ring_of(["#", *phi.parameters]).from_dict(terms))
        linear = [parts for base, _ in factors if set(parts := collect(base, "#")) == {(0,), (1,)}]
        zeros = (RationalFunction(-parts[(0,)], parts[(1,)]).in_ring(phi.ring) for parts in linear)
        return [*found, *map(phi.coefficients.reduced, zeros)]

    @cached_property
    def _units(self) -> list[RationalFunction]:
        """The factors at which the map degenerates. By Gauss's lemma a constant has no other."""
        phi = self._atoms.map
        formulas = [phi.jacobian]
        formulas += [Formula.of(content_in(f.denominator, phi.state), phi.parameters) for f in phi.following]
        numbers = [formulas[0].number.p, formulas[0].number.q]
        numbers += [(content(f.numerator) / content(f.denominator)).q for f in phi.following]
        primes = {int(p) for number in numbers for p, _ in fmpz(number).factor_smooth(_SMOOTH_BITS)}
        bases = {
            str(base): base
            for formula in formulas
            for base, _ in formula.factors
            if not degree_in(base, set(formula.names) - formula.parameters)
        }
        units = [*map(RationalFunction.constant, sorted(primes)), *map(RationalFunction, bases.values())]
        return [unit.in_ring(phi.ring) for unit in units]

    @cached_property
    def _products(self) -> Monomials:
        """The simplest products of the units and their inverses."""
        count = len(self._units)
        exponents: list[Exponents] = []
        for degree in range(_HIGHEST_GUESSED_POWER + 1):
            for choice in itertools.combinations_with_replacement(range(2 * count), degree):
                if len(exponents) < _GUESSES and not any(place + count in choice for place in choice):
                    exponents.append(tuple(map(choice.count, range(2 * count))))
            if len(exponents) == _GUESSES:
                break
        return Monomials([str(place) for place in range(2 * count)], exponents)

    def _fitting(self, member: Specialisation, roots: Sequence[int]) -> set[int]:
        """The products that are roots at this member, by their places. Their negatives come after them."""
        field = member.field
        units = field.array(map(member.constant, self._units))
        values = self._products.at(field, np.concatenate([units, field.inverse(units)])[:, None])
        return set(np.flatnonzero(np.isin(field.integers(np.concatenate([values, -values])), roots)).tolist())

    def _guess(self, place: int) -> RationalFunction:
        is_negative, place = divmod(place, len(self._products))
        powers, count = self._products.exponents[place], len(self._units)
        sign = RationalFunction.constant(-1 if is_negative else 1, self._atoms.map.ring)
        factors = (unit ** (powers[i] - powers[count + i]) for i, unit in enumerate(self._units))
        return self._atoms.map.coefficients.reduced(math.prod(factors, start=sign))
