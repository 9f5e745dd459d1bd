"""Polynomials whose coefficients obey relations: their lowest terms, divisors and factors.

FLINT has none of these over an algebraic extension. So each is computed modulo primes at which the relations
hold, lifted, and then checked by exact multiplication. That two polynomials are coprime, or that one is
irreducible, is proved by a single prime at which they keep their degrees.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial, reduce

from flint import fmpq_mpoly_ctx, nmod_mpoly
from flint.utils.flint_exceptions import DomainError

from polarlab.algebra.coefficients import CoefficientField
from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import (
    Polynomial,
    Ring,
    collect,
    common_ring,
    content_in,
    degree_in,
    degrees_by_name,
    divide_out,
    embed,
    factor,
    generator,
    primitive,
    ring_of,
    simplicity,
)
from polarlab.algebra.rational import RationalFunction
from polarlab.algebra.towers import Tower
from polarlab.limits import Effort
from polarlab.modular import units
from polarlab.modular.places import Places
from polarlab.modular.reductions import Glance, Reductions, shortest_multiple
from polarlab.runtime.chance import Chance, Unlucky, retried

_LINE_BITS = 10
_SHORT_DIVIDEND = 300


class Extension(CoefficientField):
    """The field of parameters that obey irreducible relations. All other names are its variables."""

    def __init__(
        self,
        parameters: Sequence[str],
        relations: Iterable[Polynomial],
        tower: Tower,
        chance: Chance,
        effort: Effort,
    ) -> None:
        super().__init__(parameters, effort)
        self.relations, self.tower, self._chance = tuple(relations), tower, chance
        self._places, self._nonlinear = Places(tower, effort), tower.nonlinear()
        self._glance = Glance(self, chance.about("glance"))
        self._normalised: dict[str, Polynomial] = {}
        self._factors: dict[str, list[tuple[Polynomial, int]]] = {}

    def draw(self, chance: Chance, prime: int = 0, span: Sequence[int] = ()) -> tuple[int, dict[str, int]]:
        prime, related = self._places.draw(chance, prime, span)
        return prime, super().draw(chance, prime)[1] | related

    def reduced(self, function: RationalFunction) -> RationalFunction:
        if set(function.names).isdisjoint(self.tower.names):
            return function
        function = self.tower.normal(function.numerator) / self.tower.normal(function.denominator)
        top, bottom = function.numerator, function.denominator
        if self.is_scalar(bottom):
            return self.tower.rationalised(function)
        shared = self.gcd(top, bottom)
        above, upper = (top, RationalFunction.constant(1)) if shared.is_one() else self._divided(top, shared)
        below, lower = self._divided(bottom, shared)
        return (self.tower.rationalised(upper / lower * above) / below).in_ring(self._ring(top))

    def normalised(self, polynomial: Polynomial) -> Polynomial:
        if degrees_by_name(polynomial).keys().isdisjoint(self.tower.names):
            return primitive(polynomial)
        if (key := str(primitive(polynomial))) not in self._normalised:
            normal = self.tower.normal(polynomial).numerator
            self._normalised[key] = self._divided(normal, normal**0)[0] if normal else normal
        return primitive(embed(self._normalised[key], self._ring(polynomial)))

    def is_scalar(self, polynomial: Polynomial) -> bool:
        return degrees_by_name(self.tower.normal(polynomial).numerator).keys() <= set(self.tower.names)

    def factors(self, polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
        ring, found = self._ring(polynomial), dict[str, tuple[Polynomial, int]]()
        for base, power in factor(self.tower.normal(polynomial).numerator)[1]:
            if (key := str(base)) not in self._factors:
                self._factors[key] = [] if self.is_scalar(base) else retried(partial(self._split, base))
            for part, multiplicity in self._factors[key]:
                key = str(embedded := primitive(embed(part, ring)))
                found[key] = embedded, power * multiplicity + found.get(key, (part, 0))[1]
        return sorted(found.values(), key=lambda pair: simplicity(pair[0]))

    def formula(self, function: RationalFunction | Polynomial) -> Formula:
        if not isinstance(function, RationalFunction):
            function = RationalFunction(function)
        function = self.tower.normal(function.numerator) / self.tower.normal(function.denominator)
        if not function:
            return super().formula(function)
        function = function.in_ring(self._ring(function.numerator))
        variables, factors = self._variables(function.numerator, function.denominator), []
        scalar = RationalFunction.constant(1, function.ring)
        for side, sign in ((function.numerator, 1), (function.denominator, -1)):
            scalar *= RationalFunction(_leading(side, variables)) ** sign
            for base, power in self.factors(side):
                factors.append((base, sign * power))
                scalar = self.tower.rationalised(
                    scalar / RationalFunction(_leading(base, variables)) ** (sign * power)
                )
        return Formula(1, factors, self.parameters) * super().formula(self.tower.rationalised(scalar))

    def gcd(self, first: Polynomial, second: Polynomial) -> Polynomial:
        if self._glance.proves(_are_coprime, first, second):
            return self._ring(first, second).constant(1)
        first, second = (self.tower.normal(part).numerator for part in (first, second))
        return self._gcd([first, second]) if first and second else first or second

    def quotient(self, polynomial: Polynomial, divisor: Polynomial) -> Polynomial:
        return self._divided(*(self.tower.normal(part).numerator for part in (polynomial, divisor)))[0]

    def divide_out(self, polynomial: Polynomial, divisor: Polynomial) -> tuple[Polynomial, int]:
        if self._glance.proves(lambda *images: _quotient_if_exact(*images) is None, polynomial, divisor):
            return self.tower.normal(polynomial).numerator, 0
        polynomial, divisor = (self.tower.normal(part).numerator for part in (polynomial, divisor))
        if self.is_scalar(polynomial) or self.is_scalar(divisor):
            return polynomial, 0
        reductions = self._reductions(polynomial, divisor)

        def attempt() -> tuple[Polynomial, int]:
            image, base = reductions.draw()
            _, power = divide_out(image, base)
            return (self.quotient(polynomial, divisor**power) if power else polynomial), power

        return retried(attempt)

    def without_content(self, polynomial: Polynomial, names: Collection[str]) -> Polynomial:
        polynomial = self.tower.normal(polynomial).numerator
        polynomial = polynomial / content_in(polynomial, names)
        shared = self._gcd(sorted(collect(polynomial, names).values(), key=len))
        return self.normalised(polynomial) if shared.is_one() else self.quotient(polynomial, shared)

    def unit_products(
        self, constants: Sequence[RationalFunction], rows: Sequence[Sequence[int]]
    ) -> list[list[int]]:
        return units.unit_products(self, constants, rows, self._chance.about(*constants))

    def sign(self, constants: Sequence[RationalFunction], exponents: Sequence[int]) -> int:
        return units.sign(self, constants, exponents, self._chance.about(*constants))

    def _ring(self, *polynomials: Polynomial) -> Ring:
        return common_ring(*(polynomial.context() for polynomial in polynomials), ring_of(self.tower.names))

    def _variables(self, *polynomials: Polynomial) -> list[str]:
        return sorted(
            {name for part in polynomials for name in degrees_by_name(part)} - set(self.tower.names)
        )

    def _is_plain(self, *polynomials: Polynomial) -> bool:
        """Whether these normal forms have the same common divisors and short forms as over Q."""
        return all(degrees_by_name(part).keys().isdisjoint(self._nonlinear.names) for part in polynomials)

    def _reductions(self, *polynomials: Polynomial) -> Reductions:
        chance = self._chance.about(*polynomials)
        return Reductions(polynomials, self._variables(*polynomials), self, chance)

    def _gcd(self, polynomials: Sequence[Polynomial]) -> Polynomial:
        """Of nonzero normal forms. It is checked by whoever divides by it."""
        ring = self._ring(*polynomials)
        if any(map(self.is_scalar, polynomials)):
            return ring.constant(1)
        if self._is_plain(*polynomials):
            return self.normalised(reduce(Polynomial.gcd, (embed(part, ring) for part in polynomials)))
        if len(polynomials) > 1 and self._glance.proves(_are_coprime, *polynomials[:2]):
            return ring.constant(1)
        reductions = self._reductions(*polynomials)
        return embed(retried(lambda: reductions.lifted(lambda *images: reduce(nmod_mpoly.gcd, images))), ring)

    def _divided(self, polynomial: Polynomial, divisor: Polynomial) -> tuple[Polynomial, RationalFunction]:
        """The normalised quotient of normal forms, and the scalar that is left over."""
        ring, variables = self._ring(polynomial, divisor), self._variables(polynomial)
        polynomial, divisor = embed(polynomial, ring), embed(divisor, ring)
        if self._is_plain(polynomial, divisor):
            top, bottom = (part / content_in(part, variables) for part in (polynomial, divisor))
            quotient = primitive(top / bottom)
        elif not self.tower.free and (divisor.is_one() or len(polynomial) <= _SHORT_DIVIDEND):
            quotient = primitive(embed(self._long_division(polynomial, divisor, variables), ring))
        else:
            lifted = retried(partial(self._reductions(polynomial, divisor).lifted, _exact_quotient))
            quotient = primitive(embed(lifted, ring))
        product = self.tower.normal(quotient * divisor)
        top, bottom = _leading(polynomial, variables), _leading(product.numerator, variables)
        if not self.is_zero(polynomial * bottom - product.numerator * top):
            raise Unlucky("a quotient failed its exact check")
        return quotient, RationalFunction(top * product.denominator, bottom)

    def _long_division(self, polynomial: Polynomial, divisor: Polynomial, variables: list[str]) -> Polynomial:
        """The normalised quotient over a field of numbers. It takes no primes, but its remainders swell."""

        def monic(part: Polynomial) -> Polynomial:
            return self.tower.normal(part * self.tower.inverse(_leading(part, variables)).numerator).numerator

        names = [*variables, *self.tower.names]
        if not self.is_scalar(divisor):
            ordered = fmpq_mpoly_ctx.get(tuple(names), "lex")
            quotient = embed(polynomial, ordered) // embed(monic(divisor), ordered)
            polynomial = self.tower.normal(embed(quotient, divisor.context())).numerator
        return shortest_multiple(embed(monic(polynomial), ring_of(names)), self.tower)

    def _split(self, base: Polynomial) -> list[tuple[Polynomial, int]]:
        """The factors of a polynomial that is irreducible over Q."""
        if self.tower.degree == 1 or degree_in(base, self._variables(base)) == 1:
            return [(self.normalised(base), 1)]
        reductions = self._reductions(base)
        if [power for _, power in reductions.draw()[0].factor()[1]] == [1]:
            return [(self.normalised(base), 1)]
        radical = reductions.lifted(lambda image: _product(image, lambda _: True))
        factors, rest = [], base
        for part in retried(partial(self._by_norm, radical, self._chance.about("line", base))):
            rest, power = self.divide_out(rest, part)
            factors.append((part, power))
        if not (self.is_scalar(rest) and all(power for _, power in factors)):
            raise Unlucky("a factorisation failed its exact check")
        return factors

    def _by_norm(self, radical: Polynomial, chance: Chance) -> list[Polynomial]:
        """Trager's method on a random line, for a polynomial without repeated factors.

        Once the line is shifted by an algebraic amount, the factors on it correspond to those of their norm
        over Q. Each of these tells, modulo any prime, which of the factors there belong together.
        """
        ring, variables = ring_of(["#line", *self.tower.names]), self._variables(radical)
        shift = sum(generator(ring, name) * (chance.getrandbits(5) + 1) for name in self._nonlinear.bound)
        line = [
            (ring.gen(0) + shift) * (chance.getrandbits(_LINE_BITS) + 1) + chance.getrandbits(_LINE_BITS)
            for _ in variables
        ]
        images = dict(zip(variables, map(RationalFunction, line), strict=True))
        norm = self._nonlinear.norm(RationalFunction(radical).substitute(images, ring).numerator)
        parts = [part for part, _ in factor(norm)[1] if "#line" in degrees_by_name(part)]
        if sum(degree_in(p, ["#line"]) for p in parts) != self.tower.degree * degree_in(radical, variables):
            raise Unlucky("a norm has a repeated factor")
        if len(parts) == 1:
            return [radical]

        def belonging(whole: nmod_mpoly, part: nmod_mpoly, *along: nmod_mpoly) -> nmod_mpoly:
            given = dict(zip(variables, along, strict=True))
            values = [given.get(name, part) for name in whole.context().names()]
            product = _product(whole, lambda base: not part % base.compose(*values))
            if product.is_constant():
                raise Unlucky("a polynomial has more factors on a line than in space")
            return product

        return [self._reductions(radical, part, *line).lifted(belonging) for part in parts]


def _leading(polynomial: Polynomial, variables: Sequence[str]) -> Polynomial:
    """The scalar coefficient of the greatest monomial in the variables."""
    ring = polynomial.context()
    for name in variables:
        if power := degrees_by_name(polynomial).get(name):
            polynomial = polynomial // generator(ring, name) ** power
    return polynomial


def _are_coprime(first: nmod_mpoly, second: nmod_mpoly) -> bool:
    return first.gcd(second).is_constant()


def _quotient_if_exact(polynomial: nmod_mpoly, divisor: nmod_mpoly) -> nmod_mpoly | None:
    """An exact division gives up at once where it fails, whereas a remainder can grow very large."""
    try:
        return polynomial / divisor
    except DomainError:
        return None


def _exact_quotient(polynomial: nmod_mpoly, divisor: nmod_mpoly) -> nmod_mpoly:
    if (quotient := _quotient_if_exact(polynomial, divisor)) is None:
        raise Unlucky("a divisor modulo one prime does not divide modulo another")
    return quotient


def _product(polynomial: nmod_mpoly, is_wanted: Callable[[nmod_mpoly], bool]) -> nmod_mpoly:
    """The product of some of its distinct factors."""
    return math.prod((base for base, _ in polynomial.factor()[1] if is_wanted(base)), start=polynomial**0)
