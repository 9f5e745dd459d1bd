"""Values at which the linear equations for Darboux polynomials have more solutions."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from flint import fmpz_mat
from numpy.typing import NDArray

from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import (
    Exponents,
    Polynomial,
    degree_in,
    degrees_by_name,
    embed,
    exponents_of,
    lcm,
)
from polarlab.families.signals.blocks import Block
from polarlab.families.signals.probe import Axis, Probe, Signal
from polarlab.maps.birational import BirationalMap
from polarlab.modular.monomials import up_to_degree
from polarlab.modular.polynomials import Polynomials


@dataclass(frozen=True, eq=False)
class _Base:
    """A factor of cofactors."""

    polynomial: Polynomial
    laid_out: Polynomials
    #: Its degree in the parameter.
    height: int
    #: One of its monomials in the state, and the lattice of the quotients of all of them.
    monomial: NDArray[np.int64]
    relations: list[Exponents]


class DarbouxEquations:
    """P∘φ = C·P at random points, as a matrix of polynomials in the parameter of an axis."""

    def __init__(self, phi: BirationalMap, axis: Axis) -> None:
        self._map, self._axis = phi, axis
        bottom = lcm((image.denominator for image in phi.images), phi.ring)
        parts = [bottom, *(image.numerator * (bottom / image.denominator) for image in phi.images)]
        self.denominator = Formula.of(bottom, phi.parameters)
        #: The degree of the map in projective space.
        self.map_degree = max(degree_in(part, phi.state) for part in parts)
        self._parts = axis.laid_out(parts, phi.state)
        self._height = max(map(self._height_of, parts))
        self._bases: list[_Base] = []
        size = len(phi.state)
        weights = [self._weights(part) for part in parts]
        # The scalings that commute with φ are those that leave all these monomials alone.
        shifts = weights[0][0] + np.eye(size + 1, size, -1, dtype=np.int64)
        self._relations = _lattice(np.concatenate([w - s for w, s in zip(weights, shifts, strict=True)]))

    def _height_of(self, polynomial: Polynomial) -> int:
        return degrees_by_name(polynomial).get(self._axis.name, 0)

    def _weights(self, polynomial: Polynomial) -> NDArray[np.int64]:
        exponents = np.array(exponents_of(embed(polynomial, self._map.ring)))
        return np.unique(exponents[:, : len(self._map.state)], axis=0)

    def _base(self, polynomial: Polynomial) -> _Base:
        # A long polynomial is far cheaper to compare than to hash, which FLINT leaves to its text.
        polynomial = embed(polynomial, self._map.ring)
        for base in self._bases:
            if base.polynomial == polynomial:
                return base
        weights, laid_out = self._weights(polynomial), self._axis.laid_out([polynomial], self._map.state)
        relations = _lattice(weights - weights[0])
        self._bases.append(_Base(polynomial, laid_out, self._height_of(polynomial), weights[0], relations))
        return self._bases[-1]

    def key(self, cofactor: Formula) -> Hashable:
        """Equal for cofactors that agree up to their sign."""
        return abs(cofactor.number), frozenset((self._base(base), power) for base, power in cofactor.factors)

    def _classes(self, cofactor: Formula, degree: int) -> list[list[Exponents]]:
        """The monomials, in classes that do not mix because a symmetry of φ and C tells them apart."""
        relations, total = list(self._relations), np.zeros(len(self._map.state), dtype=int)
        for base, power in cofactor.factors:
            total += power * self._base(base).monomial
            relations += self._base(base).relations
        lattice = _lattice([*relations, total])
        blocks: dict[Exponents, list[Exponents]] = {}
        for monomial in up_to_degree(len(self._map.state), degree):
            blocks.setdefault(_residue(monomial, lattice), []).append(monomial)
        return list(blocks.values())

    def _blocks_of(self, cofactor: Formula, degree: int) -> list[Block]:
        """There are none where the equations are free of the parameter."""
        cleared = cofactor * self.denominator**degree
        heights = [power * self._base(base).height for base, power in cleared.factors]
        above, below = sum(k for k in heights if k > 0), -sum(k for k in heights if k < 0)
        height = max(degree * self._height + below, above)
        factors = tuple((self._base(base).laid_out, power) for base, power in cleared.factors)
        return [
            Block(self._parts, cleared.number, factors, degree, height, tuple(monomials))
            for monomials in (self._classes(cofactor, degree) if height else ())
        ]

    def signals(self, cofactor: Formula, degree: int) -> Iterator[Signal]:
        """For the polynomials up to this degree with this cofactor."""
        for block in self._blocks_of(cofactor, degree):
            yield Signal(block.locus, block.work(1), solutions=block.solutions)

    def least_shape_work(self, shape: Formula, degree: int) -> float:
        return sum(block.work(2) for block in self._blocks_of(shape, degree))

    def shape_signals(self, shape: Formula, degree: int, probe: Probe) -> Iterator[Signal]:
        """For the polynomials whose cofactor is any constant times this one."""
        for block in self._blocks_of(shape, degree):
            links, endless, _ = block.endless_chains(probe)
            yield Signal(
                partial(block.chain_locus, links),
                block.work(links + 1) * (2 if len(endless) else 1),
                # One more link weeds out most of the values at which a chain is merely a little longer.
                second_opinion=partial(block.chain_locus, links + 1),
                solutions=block.eigenvectors,
            )


def _lattice(vectors: Iterable[Iterable[int]]) -> list[Exponents]:
    """A basis in Hermite's normal form."""
    rows = fmpz_mat([list(row) for row in {tuple(map(int, vector)) for vector in vectors}]).hnf().tolist()
    return [tuple(map(int, row)) for row in rows if any(row)]


def _residue(vector: Exponents, lattice: Sequence[Exponents]) -> Exponents:
    for row in lattice:
        pivot = next(place for place, entry in enumerate(row) if entry)
        multiple = vector[pivot] // row[pivot]
        vector = tuple(a - multiple * b for a, b in zip(vector, row, strict=True))
    return vector
