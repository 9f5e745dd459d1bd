"""A line through parameter space modulo a prime: one parameter moves, and the others have values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from flint import nmod_mpoly, nmod_mpoly_ctx, nmod_poly

from polarlab.algebra.polynomials import Exponents, Polynomial, degrees_by_name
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

    @staticmethod
    def random(axis: Axis, chance: Chance) -> Probe:
        field = Field.random(chance)
        return Probe(field, field.integers(field.draw(chance, len(axis.others))), chance)

    def coefficients(self, polynomials: Polynomials) -> Residues:
        return polynomials.coefficients(self.field, self.field.array(self.values))

    def at_nodes(self, polynomials: Polynomials, points: Residues, degree: int) -> Residues:
        """Values indexed by polynomial, node and point, at enough nodes for a polynomial of this degree."""
        count = points.shape[1]
        nodes = self.field.array(range(self.origin, self.origin + degree + 1))
        grid = np.vstack([np.tile(points, degree + 1), np.repeat(nodes, count)])
        values = polynomials.monomials.combinations_at(self.field, self.coefficients(polynomials), grid)
        return values.reshape(-1, degree + 1, count)

    def interpolated(self, values: Residues) -> nmod_mpoly:
        """The polynomial in t and s with these values, where t runs over the nodes and s over 0, 1, .."""
        field, (height, width) = self.field, values.shape
        table = field.matmul(vandermonde_inverse(field, range(self.origin, self.origin + height)), values)
        table = field.matmul(table, vandermonde_inverse(field, range(width)).T)
        terms = zip(np.ndindex(height, width), field.integers(table), strict=True)
        return nmod_mpoly_ctx.get(("t", "s"), modulus=field.prime).from_dict({m: c for m, c in terms if c})

    def resultant(self, first: nmod_mpoly, second: nmod_mpoly) -> nmod_poly:
        """The polynomial in t that vanishes where these two share a root s."""
        terms = {int(monomial[0]): int(number) for monomial, number in first.resultant(second, "s").terms()}
        return self.polynomial([terms.get(power, 0) for power in range(max(terms, default=0) + 1)])

    def polynomial(self, coefficients: Sequence[int]) -> nmod_poly:
        return nmod_poly(list(coefficients), self.field.prime)

    def restricted(self, axis: Axis, condition: Polynomial) -> nmod_poly:
        """A polynomial in the parameters, as one in the moving parameter."""
        laid_out = axis.laid_out([condition], [])
        residues = self.field.integers(self.coefficients(laid_out))
        terms = dict(zip(laid_out.monomials.exponents, residues, strict=True))
        return self.polynomial([terms.get((power,), 0) for power in range(max(terms)[0] + 1)])


#: From a probe to a polynomial that is not zero. Its roots must not depend on the probe's random choices.
Locus = Callable[[Probe], nmod_poly]


@dataclass(frozen=True)
class Signal:
    """One reason for a value to be special. Its `work` is that of one probe."""

    locus: Locus
    work: float
    #: A costlier locus that has the wanted roots too, for when the first has any new ones.
    second_opinion: Locus | None = None
    #: The Darboux polynomials that it is about, at a probe's origin: their monomials and coefficients.
    solutions: Callable[[Probe], tuple[Sequence[Exponents], Residues]] | None = None
