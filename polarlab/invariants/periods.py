"""Integrals of the iterates of a map, by the same sieve, started from the orbits of those iterates."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from polarlab import limits
from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import highest_degree, monomial_count
from polarlab.darboux.atoms import Atoms, Powers
from polarlab.darboux.bases import Bases
from polarlab.darboux.cofactors import Cofactor
from polarlab.darboux.finder import ansatz, eigenspaces, whole_space
from polarlab.darboux.short_forms import tidy
from polarlab.darboux.spectrum import darboux_equations, rational_constants
from polarlab.invariants.candidates import Candidate
from polarlab.invariants.level_sets import LevelSet
from polarlab.limits import OverBudget
from polarlab.maps.lifter import Lifter
from polarlab.maps.members import Product, Sample
from polarlab.maps.modular_orbits import SPARE_POINTS, ModularOrbit, up_to
from polarlab.modular.echelon import echelon, rank
from polarlab.modular.field import Residues
from polarlab.runtime.chance import Chance

_SMALL_ANSATZ = 130
_LONGEST_STENCIL = 16
_LONGEST_GLOBAL_PERIOD = 120


def _divisors(number: int) -> list[int]:
    return [k for k in range(1, number + 1) if number % k == 0]


class Iterates:
    """One random orbit, and for each period the polynomials that vanish on every so-manyth point of it."""

    def __init__(self, bases: Bases, degree: int, chance: Chance) -> None:
        self._bases, self._map, self._chance = bases, bases.map, chance
        self._atoms: dict[int, Atoms] = {}
        self._budget = self._map.effort.budget(limits.PERIODS)
        size, steps = len(self._map.state), self._map.window.steps
        low = highest_degree(size, _SMALL_ANSATZ, degree)
        # The degree searched for each period. Every shorter period divides one of these.
        cover = dict.fromkeys(range(7, 13) if low else (), low)
        if low < degree:
            cover = dict.fromkeys(range(4, 7), degree) | cover
        if 6 < steps <= _LONGEST_STENCIL:
            cover[steps] = degree
        length = max(k * (monomial_count(size, top) + SPARE_POINTS) for k, top in cover.items())
        self.orbit = ModularOrbit(
            self._map, bases.family.random(chance), max(length, _LONGEST_GLOBAL_PERIOD + 1)
        )
        self.level_set = LevelSet(self.orbit)
        self._global_period = self._find_global_period()
        self.vanishing: dict[int, Residues] = {}
        self._degrees: dict[int, int] = {}
        for multiple, top in ({1: degree} if self._global_period else cover).items():
            monomials = ansatz(self._map.state, top)
            basis = self.orbit.vanishing(monomials, multiple)
            for period in set(_divisors(multiple)) - self.vanishing.keys():
                self.vanishing[period] = self.orbit.vanishing_among(monomials, period, basis, multiple)
                self._degrees[period] = top
        #: The periods that were searched to the full degree.
        self.periods = sorted(period for period, top in self._degrees.items() if top == degree)
        if self._global_period:
            self.periods = _divisors(self._global_period)
        #: Those for which the orbit shows an integral that was too costly to find.
        self.unresolved: list[int] = []

    def _find_global_period(self) -> int | None:
        period = self.orbit.return_time()
        if period is None or period > _LONGEST_GLOBAL_PERIOD:
            return None
        # One orbit can close by chance modulo its prime.
        others = (
            ModularOrbit(self._map, self._bases.family.random(self._chance), period + 1) for _ in range(2)
        )
        return period if all(other.return_time() == period for other in others) else None

    def integrals(self, degree: int, known: Sequence[Candidate]) -> list[Candidate]:
        """Those of this degree and a period above 1 that known ones do not explain, with their images."""
        phi, found = self._map, list(known)
        if self._global_period:
            coordinates = [Formula(1, [(x, 1)], phi.parameters) for x in phi.ring.gens()[: len(phi.state)]]
            return [
                Candidate(x, self._least_period(x, self._global_period)) for x in coordinates if degree == 1
            ]
        for period in sorted(self._degrees.keys() - {1, *self.unresolved}):
            if any(self._degrees[divisor] < degree for divisor in _divisors(period)):
                continue
            try:
                self._search(period, degree, found)
            except OverBudget:
                self.periods = [other for other in self.periods if other != period]
                self.unresolved.append(period)
        return found[len(known) :]

    def _search(self, period: int, degree: int, found: list[Candidate]) -> None:
        start = self._vanishing(period, degree)
        if not self._is_new(period, degree, start, found):
            return
        if period not in self._atoms:
            self._atoms[period] = Atoms(self._bases, period)
        atoms = self._atoms[period]
        for powers, residue, vectors, _ in eigenspaces(self.orbit.member, atoms, degree, start, self._budget):
            if self._is_new(period, degree, vectors, found):
                found += self._ratios(atoms, degree, powers, residue)

    def _vanishing(self, period: int, degree: int) -> Residues:
        return up_to(self.vanishing[period], len(ansatz(self._map.state, degree)))

    def _is_new(self, period: int, degree: int, vectors: Residues, found: Sequence[Candidate]) -> bool:
        """Whether polynomials on this iterate's orbit show more than shorter periods and known integrals."""
        shorter = [self._vanishing(divisor, degree) for divisor in _divisors(period)[:-1]]
        if any(len(space) == len(self._vanishing(period, degree)) for space in shorter):
            return False
        has_period = math.lcm(*(i.period for i in found if i.expression.degree <= degree)) % period == 0
        if has_period and self.level_set.explains(found, ansatz(self._map.state, degree), vectors):
            return False
        return not any(
            len(space) >= len(vectors)
            and rank(self.orbit.member.field, np.concatenate([space, vectors])) == len(space)
            for space in shorter
        )

    def _ratios(self, atoms: Atoms, degree: int, powers: Powers, residue: int) -> Iterator[Candidate]:
        phi, member, monomials = self._map, self.orbit.member, ansatz(self._map.state, degree)
        space = whole_space(member, atoms, degree, powers, residue)
        if len(space) < 2:
            return
        support = monomials.subset(np.flatnonzero(space.any(axis=0)))
        constants = rational_constants(atoms, powers, support, [], self._chance)
        for constant in [constant for constant in constants if member.constant(constant) == residue][:1]:
            system = darboux_equations(Cofactor(powers, constant).product(atoms), atoms.period)
            lifter = Lifter(atoms.family, self._chance)
            basis = [lifter.polynomial(system, monomials, row) for row in echelon(member.field, space).rows()]
            basis.sort(key=len)
            bottom = tidy(phi, basis[0], [])
            for polynomial in basis[1:]:
                ratio = tidy(phi, polynomial, basis[:1]) / bottom
                if (period := self._least_period(ratio, atoms.period)) > 1:
                    yield from self._cycle(ratio, period)

    def _cycle(self, formula: Formula, period: int) -> Iterator[Candidate]:
        phi, image, budget = self._map, formula, self._map.effort.budget(limits.CYCLE)
        yield Candidate(formula, period)
        try:
            for shift in range(1, period):
                image = phi.formula_in_state(phi.shifted_formula(image, 1), budget)
                yield Candidate(image, period, phi.shifted_formula(formula, shift)).normalised()
        except OverBudget:
            return

    def _least_period(self, formula: Formula, multiple: int) -> int:
        # A difference at one prime is certain, and agreement is not.
        samples = [self._bases.family.random(self._chance).sample(0) for _ in range(2)]
        now = Product.of(formula, self._map.parameters)

        def differs(sample: Sample, period: int) -> bool:
            later = Product(now.number, tuple((base, period, power) for base, _, power in now.pieces))
            return bool(
                sample.field.reduce(sample.product(later) - sample.product(now))[sample.regular].any()
            )

        shorter = (k for k in _divisors(multiple)[:-1] if not any(differs(sample, k) for sample in samples))
        return next(shorter, multiple)
