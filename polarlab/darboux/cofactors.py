"""Cofactors: a constant times powers of the atoms."""

from __future__ import annotations

from dataclasses import dataclass
from operator import add

from polarlab.algebra.coefficients import CoefficientField
from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import Polynomial
from polarlab.algebra.rational import RationalFunction
from polarlab.darboux.atoms import Atoms, Powers
from polarlab.darboux.bases import Bases
from polarlab.errors import ComputationError
from polarlab.maps.birational import BirationalMap
from polarlab.maps.members import Family, Product, Specialisation
from polarlab.runtime.chance import Chance, Unlucky, retried


@dataclass(frozen=True, eq=False)
class Cofactor:
    """The C of P∘φ = C·P, as one exponent for each atom and a constant."""

    powers: Powers
    #: A reduced function of the parameters, in the map's ring.
    constant: RationalFunction

    @property
    def key(self) -> tuple[Powers, str]:
        return self.powers, repr(self.constant)

    def __neg__(self) -> Cofactor:
        return Cofactor(self.powers, -self.constant)

    def times(self, other: Cofactor, field: CoefficientField) -> Cofactor:
        return Cofactor(
            tuple(map(add, self.powers, other.powers)), field.reduced(self.constant * other.constant)
        )

    def formula(self, atoms: Atoms) -> Formula:
        return Formula.of(self.constant, atoms.map.parameters) * atoms.formula(self.powers)

    def product(self, atoms: Atoms) -> Product:
        parameters = atoms.map.parameters
        return Product.of(Formula.of(self.constant, parameters), parameters) * atoms.product(self.powers)


def as_cofactor(atoms: Atoms, function: Formula, chance: Chance) -> Cofactor | None:
    """The function as a constant times powers of atoms, or None if it has another factor."""
    rest, powers = atoms.split(atoms.bases.line.restrict_formula(function))
    if not rest.is_constant:
        return None
    return Cofactor(powers, constant_value(atoms.family, function / atoms.formula(powers), chance))


def constant_value(family: Family, ratio: Formula, chance: Chance) -> RationalFunction:
    """The function of the parameters that a formula equals, given that it is constant along every orbit."""
    phi = family.map
    if set(ratio.names) <= set(phi.parameters):
        return phi.coefficients.reduced(ratio.expanded().in_ring(phi.ring))
    product = Product.of(ratio, phi.parameters)

    def value(member: Specialisation) -> list[int]:
        sample = member.sample(0)
        values = sample.product(product)[sample.regular]
        if not values.any():
            raise Unlucky("a constant vanished")
        return [1, *member.field.integers(values[:1])]

    bottom, top = retried(lambda: family.lift(value, chance))
    return phi.coefficients.reduced(RationalFunction(top, bottom).in_ring(phi.ring))


def darboux_cofactor(atoms: Atoms, polynomial: Formula, chance: Chance) -> Cofactor | None:
    return as_cofactor(atoms, atoms.map.shifted_formula(polynomial, 1) / polynomial, chance)


def cofactor_of(phi: BirationalMap, polynomial: Polynomial) -> Formula | None:
    """The cofactor of a nonzero polynomial, or None if it is not Darboux. The caller must prove it."""
    chance, formula = phi.chance.about(polynomial), Formula(1, [(polynomial, 1)], phi.parameters)
    atoms = Atoms(Bases(phi, chance))
    if cofactor := darboux_cofactor(atoms, formula, chance):
        return cofactor.formula(atoms)
    # An atom that was too large to split may be needed only in part.
    ratio = phi.shifted_formula(formula, 1) / formula
    rest = atoms.bases.line.restrict_formula(ratio)
    parts = [part for side in rest for part, _ in side.factor()[1]]
    if all(any((atom.on_line % part).is_zero() for atom in atoms.members) for part in parts):
        return phi.formula_in_state(ratio)
    return None


def required(cofactor: Cofactor | None) -> Cofactor:
    """For a function that theory says is made of atoms."""
    if cofactor is None:
        raise ComputationError("A cofactor is not made of the map's atoms. Please report this system.")
    return cofactor
