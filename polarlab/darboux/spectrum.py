"""Find a cofactor's constant, as an eigenvalue of P → (P∘φ)/∏A^e."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpz_mat, nmod_mat, nmod_poly

from polarlab import limits
from polarlab.algebra.polynomials import collect, factor, ring_of
from polarlab.algebra.rational import RationalFunction
from polarlab.darboux.atoms import Atoms, Powers
from polarlab.maps.lifter import LinearEquations
from polarlab.maps.members import Product, Sample, Specialisation
from polarlab.modular.echelon import nullspace, stable_subspace
from polarlab.modular.field import Field, Residues
from polarlab.modular.lifting import lift
from polarlab.modular.monomials import Monomials
from polarlab.runtime.chance import Chance, Unlucky

_STOCKED_POINTS = 128
_LIFTED_AT_ONCE = 4
_ROOTLESS_TRIES = 40


def darboux_equations(cofactor: Product, period: int = 1, multiple: int = 1) -> LinearEquations:
    """P∘φ^period = multiple·cofactor·P at random points."""

    def system(member: Specialisation, monomials: Monomials) -> Residues:
        field, sample = member.field, member.sample(len(monomials))
        values = sample.monomials(monomials)
        values *= field.multiply(sample.product(cofactor), field.array([-multiple]))
        values += sample.monomials(monomials, period)
        return sample.equations(field.reduce(values))

    return system


class Action(NamedTuple):
    """The largest subspace that the operator maps to itself, and its matrix there, which acts on rows."""

    field: Field
    basis: Residues
    matrix: Residues

    def characteristic(self) -> nmod_poly:
        entries = fmpz_mat(len(self.matrix), len(self.matrix), self.field.integers(self.matrix))
        return nmod_mat(entries, self.field.prime).charpoly()

    def eigenvalue_polynomial(self) -> nmod_poly:
        """The monic polynomial with each eigenvalue as a simple root."""
        characteristic = self.characteristic()
        return characteristic // characteristic.gcd(characteristic.derivative())

    def eigenspace(self, eigenvalue: int) -> Residues:
        shifted = self.field.reduce(self.matrix - eigenvalue * np.eye(len(self.matrix)))
        return self.field.matmul(nullspace(self.field, shifted.T), self.basis)

    def eigenvalues(self) -> list[tuple[int, int]]:
        """Those in the prime field, with their multiplicities."""
        roots = self.characteristic().roots() if len(self.matrix) else []
        return sorted((int(root), multiplicity) for root, multiplicity in roots)


class Operators:
    """P → (P∘φ)/∏A^e on the span of some monomials, for any exponents e, from one stock of random points."""

    def __init__(self, member: Specialisation, atoms: Atoms, monomials: Monomials) -> None:
        self._member, self._atoms, self._monomials = member, atoms, monomials
        self._stock: dict[int, tuple[Sample, Residues, Residues]] = {}

    def _points(self, count: int) -> tuple[Sample, Residues, Residues]:
        if (rounded := -(-count // 16) * 16) not in self._stock:
            if rounded > _STOCKED_POINTS:
                self._stock = {size: stock for size, stock in self._stock.items() if size <= _STOCKED_POINTS}
            sample = self._member.sample(rounded)
            now, later = (sample.monomials(self._monomials, shift) for shift in (0, self._atoms.period))
            self._stock[rounded] = sample, now, later
        return self._stock[rounded]

    def action(self, powers: Powers, basis: Residues | None) -> Action:
        """The operator within the span of `basis`, or of all the monomials."""
        field = self._member.field
        sample, before, after = self._points(2 * len(self._monomials if basis is None else basis))
        if basis is not None:
            before, after = field.matmul(basis, before), field.matmul(basis, after)
        before = field.multiply(before, sample.product(self._atoms.product(powers)))
        stable, matrix, _ = stable_subspace(field, sample.equations(before).T, sample.equations(after).T)
        return Action(field, stable if basis is None else field.matmul(stable, basis), matrix)


def rational_constants(
    atoms: Atoms, powers: Powers, support: Monomials, known: Sequence[RationalFunction], chance: Chance
) -> list[RationalFunction]:
    """The eigenvalues on these monomials that are rational in the parameters, besides the known ones.

    An eigenvalue modulo a prime may be the image of an irrational number, and nothing says which belongs to
    which at another prime. So the polynomial that has them all as roots is lifted, and factored.
    """

    def others(member: Specialisation) -> nmod_poly:
        polynomial = Operators(member, atoms, support).action(powers, None).eigenvalue_polynomial()
        for root in {member.constant(constant) for constant in known}:
            if not polynomial(root):
                polynomial //= nmod_poly([member.field.prime - root, 1], member.field.prime)
        return polynomial

    degree = others(atoms.family.random(chance)).degree()
    tries = 0 if degree <= _LIFTED_AT_ONCE else _ROOTLESS_TRIES
    if not degree or any(not others(atoms.family.random(chance)).roots() for _ in range(tries)):
        return []
    if degree > atoms.map.effort.amount(limits.CONSTANTS):
        raise atoms.map.effort.reached(limits.CONSTANTS)

    def oracle(field: Field, point: Sequence[int]) -> list[int]:
        polynomial = others(Specialisation(atoms.family, field, field.array(point), chance))
        if polynomial.degree() != degree:
            raise Unlucky("two eigenvalues met")
        return [int(coefficient) for coefficient in polynomial.coeffs()]

    parameters = atoms.map.parameters
    coefficients = lift(oracle, len(parameters), chance)
    terms = {(k, *key): number for k, part in enumerate(coefficients) for key, number in part.items()}
    factors = [collect(base, "#") for base, _ in factor(ring_of(["#", *parameters]).from_dict(terms))[1]]
    linear = [parts for parts in factors if set(parts) == {(0,), (1,)}]
    return [RationalFunction(-parts[(0,)], parts[(1,)]).in_ring(atoms.map.ring) for parts in linear]
