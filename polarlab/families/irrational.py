"""Examining an irrational value modulo primes in which its minimal polynomial has a root."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import Polynomial
from polarlab.darboux.finder import ansatz
from polarlab.errors import ComputationError
from polarlab.families.cases import Case, Gain
from polarlab.families.signals.periods import LONGEST_PERIOD
from polarlab.families.signals.probe import Axis, Probe, Signal
from polarlab.invariants.result import SearchResult
from polarlab.limits import PRODUCTS
from polarlab.maps.birational import BirationalMap
from polarlab.maps.members import Family, Specialisation
from polarlab.maps.modular_orbits import ModularOrbit
from polarlab.modular.echelon import nullspace, rank
from polarlab.modular.field import Residues
from polarlab.modular.polynomials import Polynomials
from polarlab.runtime.chance import Chance, retried

_PRIMES = 3
_ROOT_TRIES = 400


class _Counts(NamedTuple):
    """What one member has modulo one prime."""

    prime: int
    integrals: int
    #: The dimensions of the Darboux spaces that the signals are about, added up.
    darboux: int
    #: The part of that which products of the general member's Darboux polynomials do not span.
    new: int


class ModularCheck:
    """Compares members modulo primes with the general one. Each is given by a probe, at its origin."""

    def __init__(
        self, phi: BirationalMap, general: SearchResult, axis: Axis, signals: Sequence[Signal], chance: Chance
    ) -> None:
        self._map, self._general, self._axis, self._signals = phi, general, axis, signals
        self._chance, self._family = chance, Family(phi)
        self._monomials = ansatz(phi.state, general.degree)
        self._columns = {monomial: column for column, monomial in enumerate(self._monomials.exponents)}

    def case(self, condition: Polynomial) -> Case | None:
        """The case, if the same gain shows modulo every prime."""
        usual, seen = self._usual, list[_Counts]()
        gains: list[Gain] = ["integrals", "darboux"]
        while gains and len(seen) < _PRIMES:
            counts = retried(lambda: self._counts(self._at_root(condition)))
            holds = {
                "integrals": counts.integrals > max(usual.integrals, self._general.independent),
                # A fall in degree raises only the first, and two polynomials that meet only the second.
                "darboux": counts.darboux > usual.darboux and counts.new > usual.new,
            }
            gains = [gain for gain in gains if holds[gain]]
            seen.append(counts)
        if not gains:
            return None
        independent = max(self._general.independent, min(counts.integrals for counts in seen))
        primes = tuple(counts.prime for counts in seen)
        return Case((Formula(1, [(condition, 1)], ()),), tuple(gains), independent, primes=primes)

    @cached_property
    def _usual(self) -> _Counts:
        return retried(lambda: self._counts(Probe.random(self._axis, self._chance)))

    @cached_property
    def _generators(self) -> list[Polynomials]:
        phi = self._map
        formulas = [formula for space in self._general.darboux for formula in space.generators]
        return [
            Polynomials([formula.expanded().numerator], phi.parameters, phi.state) for formula in formulas
        ]

    def _at_root(self, condition: Polynomial) -> Probe:
        for _ in range(_ROOT_TRIES):
            probe = Probe.random(self._axis, self._chance)
            if roots := probe.restricted(self._axis, condition).roots():
                probe.origin = min(int(root) for root, _ in roots)
                return probe
        raise ComputationError("The condition has no root modulo any of the primes that were tried.")

    def _counts(self, probe: Probe) -> _Counts:
        field = probe.field
        values = dict(zip(self._axis.others, probe.values, strict=True)) | {self._axis.name: probe.origin}
        residues = field.array(values[name] for name in self._map.parameters)
        member = Specialisation(self._family, field, residues, self._chance)
        products, total, old = self._products(member), 0, 0
        for monomials, solutions in (signal.solutions(probe) for signal in self._signals if signal.solutions):
            if len(solutions):
                parts = products[:, [self._columns[monomial] for monomial in monomials]]
                outside = field.matmul(parts, nullspace(field, solutions).T).any(axis=1)
                total, old = total + len(solutions), old + rank(field, parts[~outside])
        return _Counts(field.prime, self._integrals(member), total, total - old)

    def _integrals(self, member: Specialisation) -> int:
        """Each independent integral costs the closure of an orbit one dimension."""
        field, monomials = member.field, self._monomials
        orbit = ModularOrbit(self._map, member)
        if orbit.return_time(len(monomials) + LONGEST_PERIOD):
            return len(self._map.state)
        return rank(
            field,
            monomials.gradients_at(
                field, orbit.vanishing(monomials, 1), orbit.coordinates(self._map.state, 1)[:, 0]
            ),
        )

    def _products(self, member: Specialisation) -> Residues:
        """A row for each product of the general Darboux polynomials, whose degrees may have fallen."""
        products = [member.flint_polynomial(self._monomials.subset([0]), np.ones(1))]
        for [generator] in map(member.to_flint, self._generators):
            newest, room = products, self._general.degree - generator.total_degree()
            while newest and not generator.is_constant():
                newest = [product * generator for product in newest if product.total_degree() <= room]
                products = products + newest
                if len(products) > self._map.effort.amount(PRODUCTS):
                    raise self._map.effort.reached(PRODUCTS)
        rows = np.zeros((len(products), len(self._monomials)))
        for row, product in zip(rows, products, strict=True):
            for monomial, number in product.terms():
                row[self._columns[tuple(map(int, monomial))]] = int(number)
        return member.field.reduce(rows)
