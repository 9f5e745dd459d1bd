"""Values at which the linear equations for Darboux polynomials have more solutions.

At random points, P∘φ = C·P is a matrix of polynomials in the parameter, which loses rank at such a value.
Where the constant of C is unknown, the chain P₀∘φ = C·P₁, P₁∘φ = C·P₂, .. keeps the equations linear: a
Darboux polynomial with any constant starts a chain that never ends.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from polarlab.algebra.formula import Formula
from polarlab.algebra.lattices import coset, hermite_basis
from polarlab.algebra.polynomials import Exponents, Polynomial, degree_in, embed, exponents_of, lcm
from polarlab.families.signals.probe import Axis, Probe, Signal
from polarlab.families.signals.rank import rank_drop_work, rank_signal
from polarlab.maps.birational import BirationalMap
from polarlab.maps.scalings import invariant_monomials
from polarlab.modular.echelon import stable_subspace
from polarlab.modular.field import Residues
from polarlab.modular.monomials import Monomials, up_to_degree
from polarlab.modular.polynomials import Polynomials

_SPARE_POINTS = 3


@dataclass(frozen=True)
class _Block:
    """The equations for one cofactor and one class of monomials."""

    #: The map's denominator D and its numerators.
    parts: Polynomials
    #: C·D^degree, as a number and factors with their exponents.
    number: fmpq
    factors: tuple[tuple[Polynomials, int], ...]
    degree: int
    #: The degree of the equations in the parameter.
    height: int
    monomials: tuple[Exponents, ...]

    def work(self, unknowns: int) -> float:
        """The work of finding where the rank falls, with so many unknown polynomials."""
        width = len(self.monomials)
        terms = len(self.parts.monomials) + sum(len(base.monomials) for base, _ in self.factors)
        values = (min(2, unknowns) * width + _SPARE_POINTS) * (self.height + 1) * terms
        return rank_drop_work(unknowns * width, self.height) + values

    def _sides(self, probe: Probe, unknowns: int, height: int) -> tuple[Residues, Residues]:
        """P∘φ and C·P without denominators, by node, point and monomial, for so many unknown polynomials."""
        field, state = probe.field, self.parts.monomials.names[:-1]
        count = unknowns * len(self.monomials) + _SPARE_POINTS
        points = field.draw(probe.chance, len(state), count)
        images = probe.at_nodes(self.parts, points, height).reshape(len(state) + 1, -1)
        forms = Monomials(["#z", *state], [(self.degree - sum(m), *m) for m in self.monomials])
        after = forms.at(field, images).T.reshape(height + 1, count, -1)
        before = Monomials(state, self.monomials).at(field, points).T * np.ones((height + 1, 1, 1))
        before = field.multiply(before, field.array([field.residue(self.number)]))
        for base, power in self.factors:
            values = field.power(probe.at_nodes(base, points, height)[0], abs(power))[:, :, None]
            if power > 0:
                before = field.multiply(before, values)
            else:
                after = field.multiply(after, values)
        return after, before

    def matrices(self, probe: Probe) -> Residues:
        """The equations at each node."""
        after, before = self._sides(probe, 1, self.height)
        return probe.field.reduce(after - before)

    def chain_matrices(self, links: int, probe: Probe) -> Residues:
        """The equations of a chain with so many links, at each node."""
        link = np.concatenate(self._sides(probe, 2, self.height), axis=2)
        count, width = link.shape[1], len(self.monomials)
        matrices = np.zeros((len(link), links * count, (links + 1) * width))
        for k in range(links):
            matrices[:, k * count : (k + 1) * count, k * width : (k + 2) * width] = link
        return matrices

    def endless_chains(self, probe: Probe) -> tuple[int, int]:
        """How many independent polynomials start endless chains, and a length that no other chain reaches."""
        after, before = (side[0].T for side in self._sides(probe, 2, 0))
        basis, _, steps = stable_subspace(probe.field, before, after)
        return len(basis), max(1, steps)


@dataclass(frozen=True, eq=False)
class _Base:
    """A factor of cofactors, with what the equations need to know of it."""

    polynomial: Polynomial
    laid_out: Polynomials
    #: One of its monomials in the state, and the lattice of the quotients of all of them.
    monomial: NDArray[np.int64]
    quotients: list[Exponents]


class DarbouxEquations:
    """Makes the signals for any cofactor and degree of one map."""

    def __init__(self, phi: BirationalMap, axis: Axis) -> None:
        self._map, self._axis = phi, axis
        bottom = lcm((image.denominator for image in phi.images), phi.ring)
        parts = [bottom, *(image.numerator * (bottom / image.denominator) for image in phi.images)]
        self.denominator = phi.coefficients.formula(bottom)
        #: The degree of the map in projective space.
        self.map_degree = max(degree_in(part, phi.state) for part in parts)
        self._parts = axis.laid_out(parts, phi.state)
        self._height = max(map(axis.height, parts))
        self._bases: list[_Base] = []
        self._invariant = invariant_monomials(phi, phi.state)

    def _base(self, polynomial: Polynomial) -> _Base:
        # A long polynomial is far cheaper to compare than to hash, which FLINT leaves to its text.
        polynomial = embed(polynomial, self._map.ring)
        for base in self._bases:
            if base.polynomial == polynomial:
                return base
        state = self._map.state
        weights = np.unique(np.array(exponents_of(polynomial))[:, : len(state)], axis=0)
        laid_out = self._axis.laid_out([polynomial], state)
        self._bases.append(_Base(polynomial, laid_out, weights[0], hermite_basis(weights - weights[0])))
        return self._bases[-1]

    def key(self, cofactor: Formula) -> Hashable:
        """Two cofactors have the same key if they agree up to their sign."""
        return abs(cofactor.number), frozenset((self._base(base), power) for base, power in cofactor.factors)

    def _classes(self, cofactor: Formula, degree: int) -> list[list[Exponents]]:
        """The monomials, in classes that do not mix because a symmetry of φ and C tells them apart."""
        quotients, total = list(self._invariant), np.zeros(len(self._map.state), dtype=int)
        for base, power in cofactor.factors:
            total += power * self._base(base).monomial
            quotients += self._base(base).quotients
        lattice = hermite_basis([*quotients, total])
        blocks: dict[Exponents, list[Exponents]] = {}
        for monomial in up_to_degree(len(self._map.state), degree):
            blocks.setdefault(coset(monomial, lattice), []).append(monomial)
        return list(blocks.values())

    def _blocks_of(self, cofactor: Formula, degree: int) -> list[_Block]:
        """One block for each class, or none if the equations are free of the parameter."""
        cleared = cofactor * self.denominator**degree
        heights = [power * self._axis.height(base) for base, power in cleared.factors]
        above, below = sum(k for k in heights if k > 0), -sum(k for k in heights if k < 0)
        height = max(degree * self._height + below, above)
        factors = tuple((self._base(base).laid_out, power) for base, power in cleared.factors)
        return [
            _Block(self._parts, cleared.number, factors, degree, height, tuple(monomials))
            for monomials in (self._classes(cofactor, degree) if height else ())
        ]

    def signals(self, cofactor: Formula, degree: int) -> Iterator[Signal]:
        """The signals for further polynomials of at most this degree with this cofactor."""
        for block in self._blocks_of(cofactor, degree):
            yield rank_signal(block.matrices, block.work(1), degree)

    def least_shape_work(self, shape: Formula, degree: int) -> float:
        return sum(block.work(2) for block in self._blocks_of(shape, degree))

    def shape_signals(self, shape: Formula, degree: int, probe: Probe) -> Iterator[Signal]:
        """The signals for further polynomials whose cofactor is any constant times this shape."""
        for block in self._blocks_of(shape, degree):
            endless, links = block.endless_chains(probe)
            work = block.work(links + 1) * (2 if endless else 1)
            # One more link weeds out most of the values at which a chain is merely a little longer.
            chains, longer = (partial(block.chain_matrices, length) for length in (links, links + 1))
            yield rank_signal(chains, work, degree, check=longer)
