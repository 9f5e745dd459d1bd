"""Polynomials over a tower, reduced modulo primes, and the way back from a result that is computed there."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

from flint import fmpq_mat, fmpz_mat, nmod_mpoly, nmod_mpoly_ctx

from polarlab.algebra.coefficients import CoefficientField
from polarlab.algebra.polynomials import Polynomial, degree_in, embed, exponents_of, primitive, ring_of
from polarlab.algebra.towers import Tower
from polarlab.modular.field import PRIME_RANGE, Field
from polarlab.modular.lifting import lift_polynomials
from polarlab.modular.polynomials import Polynomials
from polarlab.runtime.chance import Chance, Unlucky, retried

_PLAIN_LENGTH = 1.3
_KEPT_IMAGES = 500


class Reductions:
    """The images of some normal forms at places where they keep their degrees in the variables."""

    def __init__(
        self,
        polynomials: Sequence[Polynomial],
        variables: Sequence[str],
        field: CoefficientField,
        chance: Chance,
    ) -> None:
        self._variables, self._field, self._chance = tuple(variables), field, chance
        self._tables = [Polynomials([part], field.tower.names, variables) for part in polynomials]
        self._degrees = [max(map(sum, table.monomials.exponents)) for table in self._tables]

    def draw(self) -> list[nmod_mpoly]:
        def attempt() -> list[nmod_mpoly]:
            prime, values = self._field.draw(self._chance, span=PRIME_RANGE)
            return self.at(Field(prime), values)

        return retried(attempt)

    def lifted(self, operation: Callable[..., nmod_mpoly]) -> Polynomial:
        """The polynomial whose images the operation gives, up to a scalar, as the shortest such multiple.

        That multiple does not depend on the primes, nor on the order of the names in any ring.
        """
        tower = self._field.tower
        ring = ring_of([*self._variables, *tower.names])
        first = operation(*self.draw())
        if first.is_constant():
            return ring.constant(1)
        # A coefficient can vanish at one place by chance.
        second = operation(*self.draw())
        if first.monomial(0) != second.monomial(0):
            raise Unlucky("a result changed its degree")
        support = sorted({*first.monoms(), *second.monoms()}, reverse=True)

        def oracle(field: Field, point: Mapping[str, int]) -> list[int]:
            terms = operation(*self.at(field, point)).to_dict()
            numbers = [int(terms.pop(monomial, 0)) for monomial in support]
            if terms or not numbers[0]:
                raise Unlucky("a result changed its terms")
            scale = pow(numbers[0], -1, field.prime)
            return [number * scale % field.prime for number in numbers]

        unrelated, scalars = set(self._field.parameters) - set(tower.names), ring_of(tower.names)
        parts = [
            embed(part, scalars) for part in lift_polynomials(self._field, oracle, self._chance, unrelated)
        ]
        pairs = zip(support, parts, strict=True)
        terms = {(*monomial, *key): number for monomial, part in pairs for key, number in part.terms()}
        return shortest_multiple(ring.from_dict(terms), tower.numbers())

    def at(self, field: Field, point: Mapping[str, int]) -> list[nmod_mpoly]:
        """Raises Unlucky if a polynomial loses its degree there."""
        ring, images = nmod_mpoly_ctx.get(self._variables, modulus=field.prime), []
        values = field.array(point[name] for name in self._field.tower.names)
        for table, degree in zip(self._tables, self._degrees, strict=True):
            terms = zip(
                table.monomials.exponents, field.integers(table.coefficients(field, values)), strict=True
            )
            images.append(ring.from_dict({monomial: number for monomial, number in terms if number}))
            if images[-1].total_degree() != degree:
                raise Unlucky("a polynomial lost its degree")
        return images


class Glance:
    """The images of polynomials at one random place, each made once.

    Most pairs of polynomials that are compared have nothing in common, and one place proves that.
    """

    def __init__(self, field: CoefficientField, chance: Chance) -> None:
        self._field, self._chance = field, chance
        # FLINT's polynomials have no hash. Each is kept beside its image, so that its id stays its own.
        self._images: dict[tuple[tuple[str, ...], int], tuple[Polynomial, nmod_mpoly]] = {}

    @cached_property
    def _place(self) -> tuple[Field, dict[str, int]]:
        prime, values = self._field.draw(self._chance, span=PRIME_RANGE)
        return Field(prime), values

    def _image(self, polynomial: Polynomial, variables: tuple[str, ...]) -> nmod_mpoly:
        if (key := (variables, id(polynomial))) not in self._images:
            if len(self._images) > _KEPT_IMAGES:
                self._images.clear()
            reductions = Reductions([polynomial], variables, self._field, self._chance)
            self._images[key] = polynomial, reductions.at(*self._place)[0]
        return self._images[key][1]

    def proves(self, claim: Callable[[nmod_mpoly, nmod_mpoly], bool], *pair: Polynomial) -> bool:
        """Whether neither polynomial vanishes or loses degree here, and the claim holds of their images."""
        names = {name for part in pair for name in part.context().names()} - set(self._field.tower.names)
        try:
            return all(pair) and claim(*(self._image(part, tuple(sorted(names))) for part in pair))
        except Unlucky:
            return False


def shortest_multiple(polynomial: Polynomial, numbers: Tower) -> Polynomial:
    """The polynomial times the algebraic number that makes its integer coefficients few and small.

    The multiples with integer coefficients form a lattice, which is reduced. One with a rational constant
    term is preferred, since a polar map's polynomials are perturbations of 1.
    """
    ring, polynomial = polynomial.context(), primitive(polynomial)
    if degree_in(polynomial, numbers.bound) < 1:
        return polynomial
    multiples = []
    for powers in numbers.basis():
        given = dict(zip(numbers.bound, powers, strict=True))
        monomial = ring.term(1, [given.get(name, 0) for name in ring.names()])
        multiples.append(primitive(numbers.normal(polynomial * monomial).numerator))
    tables = [dict(zip(exponents_of(part), part.coeffs(), strict=True)) for part in multiples]
    columns = sorted({key for table in tables for key in table})
    rows = fmpz_mat([[table[key].p if key in table else 0 for key in columns] for table in tables])
    # The columns span a lattice, and in a basis of it the rows span all the integer vectors of their space.
    change = fmpq_mat(rows.transpose().hnf().tolist()[: len(tables)]).transpose()
    reduced = change.solve(fmpq_mat(rows)).numer_denom()[0].lll().tolist()
    short = [ring.from_dict({key: c for key, c in zip(columns, row, strict=True) if c}) for row in reduced]
    shortest = primitive(min([polynomial, *short], key=_length))
    constant = polynomial.subs({name: 0 for name in ring.names() if name not in numbers.bound})
    if constant:
        plain = primitive(numbers.normal(polynomial * numbers.inverse(constant).numerator).numerator)
        return plain if _length(plain) <= _PLAIN_LENGTH * _length(shortest) else shortest
    return shortest


def _length(polynomial: Polynomial) -> int:
    """About the number of characters that it takes."""
    return sum(8 + int(number.p.bit_length()) for number in polynomial.coeffs())
