"""Split the unknowns by their weights under the scalings that the map normalises.

The atoms are made homogeneous, so a cofactor C has a weight c. If P∘φ = C·P, then the part of P of weight w
goes to C times the part of weight w·A - c, where A is the action of the map on weights. The parts therefore
come in cycles, and the sum over one cycle is a Darboux polynomial with the same cofactor.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from flint import fmpz_mat

from polarlab.algebra.lattices import hermite_basis, relations
from polarlab.algebra.polynomials import Exponents, Polynomial
from polarlab.maps.birational import BirationalMap
from polarlab.maps.scalings import Grading, Integers, weights
from polarlab.modular.monomials import Monomials

# Below this size the calls cost more than the arithmetic, so classes are taken together up to it.
_SMALL_CLASS = 64


class Classes:
    """Classes of monomials that can be solved for apart. Each is given as places among the monomials."""

    def __init__(self, phi: BirationalMap, bases: Sequence[Polynomial]) -> None:
        self._map, self._bases = phi, bases

    @cached_property
    def grading(self) -> Grading:
        return Grading(self._map, self._bases)

    def for_any_cofactor(self, monomials: Monomials) -> list[list[int]]:
        """Each class is a union of cycles, whatever the cofactor. The monomials may reach past the state."""
        if len(monomials) <= _SMALL_CLASS:
            return [list(range(len(monomials)))]
        exponents = np.array(monomials.exponents) @ self.grading.in_state(monomials.names)
        functionals, lattice = self._constant_on_cycles
        keys = np.hstack([exponents @ functionals.T, weights(exponents, lattice)])
        return _gathered(_grouped(keys).values())

    @cached_property
    def _constant_on_cycles(self) -> tuple[Integers, list[Exponents]]:
        """Two coarser gradings, as rows of weights and as a lattice.

        Where A is unipotent, a cycle of an affine map of rational space is one point. And where A is the
        identity, a cycle needs c to have finite order, so it is one point once such c are taken for zero.
        """
        grading, size = self.grading, len(self._map.state)
        change = (grading.action - np.eye(size, dtype=np.int64)).tolist()
        power = [list(map(int, row)) for row in (fmpz_mat(change) ** size).tolist()]
        unipotent = _functionals([*grading.lattice, *power], size)
        lattice = hermite_basis([*grading.lattice, *change])
        if self._bases:
            atoms = np.array([grading.weight(base) for base in self._bases])
            finite = relations((atoms @ _functionals(lattice, size).T).tolist())
            lattice = hermite_basis([*lattice, *(np.array(row) @ atoms for row in finite)])
        return unipotent, lattice

    def for_cofactor(self, monomials: Monomials, weight: Integers, period: int) -> list[list[int]]:
        """The cycles for one cofactor of φ^period. A monomial that lies in none is left out."""
        lattice = self.grading.lattice
        groups = _grouped(weights(np.array(monomials.exponents), lattice))
        images = np.array(list(groups)) @ np.linalg.matrix_power(self.grading.action, period) - weight
        following = dict(zip(groups, map(tuple, weights(images, lattice).tolist()), strict=True))
        cycles = []
        for first in list(following):
            places, key = [], first
            while key in following:
                places += groups[key]
                key = following.pop(key)
            if places and key == first:
                cycles.append(places)
        return _gathered(cycles)


def _functionals(vectors: Sequence[Sequence[int]], size: int) -> Integers:
    """Rows that span the linear forms which vanish on the vectors."""
    rows = relations([[int(vector[i]) for vector in vectors] for i in range(size)])
    return np.array(rows, dtype=np.int64).reshape(-1, size)


def _grouped(keys: Integers) -> dict[Exponents, list[int]]:
    groups: dict[Exponents, list[int]] = {}
    for place, key in enumerate(keys.tolist()):
        groups.setdefault(tuple(key), []).append(place)
    return groups


def _gathered(classes: Iterable[list[int]]) -> list[list[int]]:
    gathered: list[list[int]] = []
    for places in sorted(classes, key=len):
        if gathered and len(gathered[-1]) + len(places) <= _SMALL_CLASS:
            gathered[-1] += places
        else:
            gathered.append(list(places))
    return [sorted(places) for places in gathered]
