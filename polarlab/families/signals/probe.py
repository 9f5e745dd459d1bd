"""A line through parameter space modulo a prime: one parameter moves, and the others have values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from flint import nmod_poly

from polarlab.algebra.polynomials import Polynomial, degrees_by_name
from polarlab.families.signals.resultants import Table
from polarlab.modular.echelon import vandermonde_inverse
from polarlab.modular.field import Field, Residues
from polarlab.modular.polynomials import Polynomials
from polarlab.runtime.chance import Chance


@dataclass(frozen=True)
class Axis:
    """The parameter that is solved for, and all the others."""

    name: str
    others: tuple[str, ...]

    def height(self, polynomial: Polynomial) -> int:
        """The degree in the parameter that is solved for."""
        return degrees_by_name(polynomial).get(self.name, 0)

    def laid_out(self, polynomials: Sequence[Polynomial], variables: Sequence[str]) -> Polynomials:
        """The polynomials in the form that a probe evaluates."""
        return Polynomials(polynomials, self.others, [*variables, self.name])


class Probe:
    """A prime, and values of the other parameters. The moving one is sampled at origin, origin + 1, .."""

    def __init__(self, field: Field, values: Sequence[int], chance: Chance) -> None:
        self.field, self.values, self.chance = field, list(values), chance
        self.origin = chance.randrange(field.prime)

    def coefficients(self, polynomials: Polynomials) -> Residues:
        return polynomials.coefficients(self.field, self.field.array(self.values))

    def at_nodes(self, polynomials: Polynomials, points: Residues, degree: int) -> Residues:
        """Values indexed by polynomial, node and point, at enough nodes for a polynomial of this degree."""
        count = points.shape[1]
        nodes = self.field.array(range(self.origin, self.origin + degree + 1))
        grid = np.vstack([np.tile(points, degree + 1), np.repeat(nodes, count)])
        values = polynomials.monomials.combinations_at(self.field, self.coefficients(polynomials), grid)
        return values.reshape(-1, degree + 1, count)

    def interpolated(self, values: Residues) -> Residues:
        """The coefficients of the powers of the moving parameter, from rows of values at the nodes."""
        nodes = range(self.origin, self.origin + len(values))
        return self.field.matmul(vandermonde_inverse(self.field, nodes), values)

    def on_line(self, polynomial: Polynomials, line: Residues, height: int, degree: int) -> Table:
        """A polynomial along `line[:, 0] + s·line[:, 1]`, given its degrees in the parameter and in s."""
        field, places = self.field, range(degree + 1)
        points = field.reduce(line[:, :1] + line[:, 1:] * field.array(places))
        values = self.interpolated(self.at_nodes(polynomial, points, height)[0])
        return field.matmul(values, vandermonde_inverse(field, places).T)

    def given(self, axis: Axis, moving: Sequence[int]) -> dict[str, Sequence[int]]:
        """The parameters as a `Line` takes them, with these coefficients for the moving one."""
        return {axis.name: moving} | {name: [x] for name, x in zip(axis.others, self.values, strict=True)}

    def polynomial(self, coefficients: Sequence[int]) -> nmod_poly:
        return nmod_poly(list(coefficients), self.field.prime)

    def restricted(self, axis: Axis, condition: Polynomial) -> nmod_poly:
        """A polynomial in the parameters, as one in the moving parameter."""
        laid_out = axis.laid_out([condition], [])
        residues = self.field.integers(self.coefficients(laid_out))
        terms = dict(zip(laid_out.monomials.exponents, residues, strict=True))
        return self.polynomial([terms.get((power,), 0) for power in range(max(terms)[0] + 1)])


#: From a probe to a polynomial in the moving parameter that is not zero.
Roots = Callable[[Probe], nmod_poly]


@dataclass(frozen=True)
class Signal:
    """One reason for a value to be special, and the work of finding its values at one probe."""

    #: It vanishes at the special values, and at others that depend on its random choices. If those choices
    #: are repeated, its coefficients are rational functions of the other parameters.
    witness: Roots
    work: float
    #: The degree of the Darboux polynomials that it is about, or 0 if it is about the map alone.
    degree: int = 0
    #: Gives the special values for less than two witnesses cost.
    shortcut: Roots | None = None
    #: It has the wanted roots too. It is asked only when there are new ones, to weed out false ones.
    second_opinion: Roots | None = None

    def locus(self, probe: Probe) -> nmod_poly:
        """A polynomial whose roots are the special values."""
        return self.shortcut(probe) if self.shortcut else self.witness(probe).gcd(self.witness(probe))


def squarefree(polynomial: nmod_poly) -> nmod_poly:
    """The monic polynomial with the same roots, each of them once."""
    simple = polynomial // polynomial.gcd(polynomial.derivative())
    return simple * (1 / simple.leading_coefficient())
