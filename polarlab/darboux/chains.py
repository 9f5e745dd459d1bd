"""The Darboux polynomials that contain an atom.

If an atom A divides a Darboux polynomial, so does what is left of A∘φ once its atoms are taken out, and so
on. Either this chain ends in a constant and its product is Darboux, or A divides no Darboux polynomial.
So every Darboux polynomial is a product of chains and of one that has no atom: the kind the sieve finds.
"""

from __future__ import annotations

from dataclasses import dataclass

from polarlab import limits
from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import Polynomial
from polarlab.algebra.rational import RationalFunction
from polarlab.darboux.atoms import Atoms
from polarlab.darboux.short_forms import with_plain_scale
from polarlab.limits import OverBudget


@dataclass(frozen=True)
class Chains:
    """The products of the chains that end, which are Darboux polynomials."""

    products: list[Formula]
    #: No other chain has a degree up to this.
    exhausted: int
    #: The image of each link that was looked at, and the degree of what is left without its atoms.
    links: list[tuple[Formula, int]]


def find_chains(atoms: Atoms, degree: int) -> Chains:
    phi, line = atoms.map, atoms.bases.line
    products, exhausted, seen = [], degree, []
    for atom, unit in zip(atoms.members, atoms.units, strict=True):
        links, total = [atoms.formula(unit)], atom.degree
        try:
            while total <= degree:
                image = phi.shifted_formula(links[-1], 1)
                # The line gives the next link's degree for far less than the link itself costs.
                next_degree = atoms.split(line.restrict_formula(image))[0].top.degree()
                seen.append((image, next_degree))
                if next_degree == 0:
                    factors = [(_in_state(atoms, link), 1) for link in links]
                    products.append(with_plain_scale(Formula(1, factors, phi.parameters)))
                    break
                if (total := total + next_degree) <= degree:
                    links.append(Formula(1, [(_without_atoms(atoms, image), 1)], phi.parameters))
        except OverBudget:
            exhausted = min(exhausted, total - 1)
    return Chains(products, exhausted, seen)


def _in_state(atoms: Atoms, formula: Formula) -> Polynomial:
    """The numerator, less any factor in the parameters alone."""
    phi, budget = atoms.map, atoms.map.effort.budget(limits.CHAIN_LINK)
    function = RationalFunction.constant(1, phi.ring)
    for base, power in formula.factors:
        function *= phi.in_state(RationalFunction(base), budget) ** power
    return phi.coefficients.without_content(phi.coefficients.reduced(function).numerator, phi.state)


def _without_atoms(atoms: Atoms, formula: Formula) -> Polynomial:
    polynomial = _in_state(atoms, formula)
    powers = atoms.split(atoms.bases.line.restrict(polynomial))[1]
    for unit, power in zip(atoms.units, powers, strict=True):
        if power:
            polynomial = atoms.map.coefficients.divide_out(polynomial, _in_state(atoms, atoms.formula(unit)))[
                0
            ]
    return polynomial
