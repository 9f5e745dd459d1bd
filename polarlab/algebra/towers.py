"""Towers of algebraic extensions, and exact arithmetic in them.

Irreducible relations among parameters leave some of them free. Each of the others is bound: it is a root of
an irreducible polynomial over the field of the free names and the bound names before it. Division by these
polynomials, which form a triangular set, gives every polynomial one normal form.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly_ctx

from polarlab.algebra.polynomials import (
    Exponents,
    Polynomial,
    collect,
    common_ring,
    degrees_by_name,
    embed,
    generator,
    primitive,
    ring_of,
)
from polarlab.algebra.rational import RationalFunction
from polarlab.algebra.text import polynomial_text


class Level(NamedTuple):
    """A bound name and its minimal polynomial, whose leading coefficient holds free names only."""

    name: str
    polynomial: Polynomial
    degree: int
    leading: Polynomial


class Tower:
    """The field that a triangular set defines. Its levels are listed from the bottom up.

    >>> c, s = ring_of("cs").gens()
    >>> circle = Tower().extended("s", c**2 + s**2 - 1)
    >>> circle.normal(s**3), circle.inverse(s)
    (-c^2*s + s, (-s)/(c^2 - 1))
    """

    def __init__(self, levels: Iterable[Level] = ()) -> None:
        self.levels = tuple(levels)
        self.bound = tuple(level.name for level in self.levels)
        occurring = {name: None for level in self.levels for name in degrees_by_name(level.polynomial)}
        self.free = tuple(sorted(name for name in occurring if name not in self.bound))
        self.names = (*self.free, *self.bound)
        #: The degree of the field over that of the free names.
        self.degree = math.prod(level.degree for level in self.levels)

    def extended(self, name: str, polynomial: Polynomial) -> Tower:
        """The tower with a root of this polynomial on top, which must be irreducible over it."""
        parts = collect(polynomial := self.normal(polynomial).numerator, [name])
        # The leading coefficient may hold names that become free only with this level.
        scaled = self.inverse(parts[max(parts)]) * polynomial
        polynomial = primitive(self.normal(scaled.numerator).numerator)
        parts = collect(polynomial, [name])
        shared = parts[max(parts)]
        for part in parts.values():
            shared = shared.gcd(part)
        return Tower(
            [*self.levels, Level(name, polynomial / shared, max(parts)[0], parts[max(parts)] / shared)]
        )

    def numbers(self) -> Tower:
        """The levels that are algebraic numbers, since they depend on no free name."""
        levels: list[Level] = []
        for level in self.levels:
            if degrees_by_name(level.polynomial).keys() <= {level.name, *(known.name for known in levels)}:
                levels.append(level)
        return Tower(levels)

    def nonlinear(self) -> Tower:
        """The levels of a degree above 1. The other bound names are rational, and occur in none of them."""
        return Tower(level for level in self.levels if level.degree > 1)

    def basis(self) -> list[Exponents]:
        """The monomials in the bound names that a normal form may hold, with 1 first."""
        return list(itertools.product(*(range(level.degree) for level in self.levels)))

    def normal(self, polynomial: Polynomial) -> RationalFunction:
        """The normal form. Its denominator holds free names only."""
        degrees = dict(zip(polynomial.context().names(), polynomial.degrees(), strict=True))
        if all(degrees.get(level.name, 0) < level.degree for level in self.levels):
            return RationalFunction(polynomial)
        ring = common_ring(polynomial.context(), ring_of(self.names))
        ordered = fmpq_mpoly_ctx.get(tuple(dict.fromkeys([*self.bound[::-1], *ring.names()])), "lex")
        top, bottom = embed(polynomial, ordered), ordered.constant(1)
        for level in reversed(self.levels):
            excess = degrees_by_name(top).get(level.name, 0) - level.degree
            if excess >= 0:
                if not level.leading.is_constant():
                    scale = embed(level.leading, ordered) ** (excess + 1)
                    top, bottom = top * scale, bottom * scale
                top %= embed(level.polynomial, ordered)
        return RationalFunction(embed(top, ring), embed(bottom, ring))

    def rationalised(self, function: RationalFunction) -> RationalFunction:
        """The normal form of a quotient, with no bound name below the line."""
        product = self.inverse(function.denominator) * function.numerator
        return self.normal(product.numerator) / product.denominator

    def inverse(self, element: Polynomial) -> RationalFunction:
        """Raises ZeroDivisionError for zero.

        An element is a root of its characteristic polynomial over the level below. So it divides the constant
        term of that polynomial, which is left to be inverted there.
        """
        normal = self.normal(element)
        occurring = degrees_by_name(normal.numerator)
        level = next((level for level in reversed(self.levels) if level.name in occurring), None)
        if level is None:
            return normal**-1
        ring = common_ring(normal.ring, ring_of([*self.names, "#root"]))
        top = embed(normal.numerator, ring)
        characteristic = embed(level.polynomial, ring).resultant(generator(ring, "#root") - top, level.name)
        parts, ring = collect(characteristic, ["#root"]), common_ring(normal.ring, ring_of(self.names))
        total = RationalFunction.constant(0, ring)
        for power in range(level.degree, 0, -1):
            total = total * normal.numerator + embed(parts.get((power,), top * 0), ring)
            total = self.normal(total.numerator) / total.denominator
        total *= -self.inverse(embed(parts[(0,)], ring)) * normal.denominator
        return self.normal(total.numerator) / total.denominator

    def norm(self, polynomial: Polynomial) -> Polynomial:
        """The product of all the conjugates, up to a factor in the free names."""
        for level in reversed(self.levels):
            polynomial = self.normal(polynomial).numerator
            ring = common_ring(polynomial.context(), level.polynomial.context())
            polynomial = embed(level.polynomial, ring).resultant(embed(polynomial, ring), level.name)
        return polynomial


class Element:
    """An element of a tower, which stands in for a rational number as the value of a coordinate."""

    __slots__ = ("tower", "value")

    def __init__(self, tower: Tower, function: RationalFunction) -> None:
        """The denominator must hold free names only."""
        self.tower, self.value = tower, tower.normal(function.numerator) / function.denominator

    def evaluate(self, polynomial: Polynomial, point: Mapping[str, Any]) -> Element:
        """The polynomial at a point whose values are rational numbers and elements of this tower."""
        occurring = degrees_by_name(polynomial)
        images = {name: point[name].value for name in occurring if isinstance(point[name], Element)}
        rest = polynomial.subs({name: point[name] for name in occurring if name not in images})
        return Element(self.tower, RationalFunction(rest).substitute(images, ring_of(self.tower.names)))

    def height_bits(self) -> int:
        """The size of all its coefficients together."""
        parts = (self.value.numerator, self.value.denominator)
        return sum(number.height_bits() for part in parts for number in part.coeffs())

    def __add__(self, other: Element | fmpq | int) -> Element:
        return Element(self.tower, self.value + _value(other))

    def __mul__(self, other: Element | fmpq | int) -> Element:
        return Element(self.tower, self.value * _value(other))

    def __pow__(self, power: int) -> Element:
        base = self.value if power >= 0 else self.tower.rationalised(self.value**-1)
        return Element(self.tower, base ** abs(power))

    def __neg__(self) -> Element:
        return self * -1

    def __sub__(self, other: Element | fmpq | int) -> Element:
        return self + -other

    def __rsub__(self, other: fmpq | int) -> Element:
        return -self + other

    def __truediv__(self, other: Element | fmpq | int) -> Element:
        return self * (other**-1 if isinstance(other, Element) else 1 / fmpq(other))

    def __rtruediv__(self, other: fmpq | int) -> Element:
        return self**-1 * other

    __radd__ = __add__
    __rmul__ = __mul__

    def __eq__(self, other: object) -> bool:
        return self.value == _value(other) if isinstance(other, Element | fmpq | int) else NotImplemented

    def __bool__(self) -> bool:
        return bool(self.value)

    def __repr__(self) -> str:
        top, bottom = map(polynomial_text, (self.value.numerator, self.value.denominator))
        return top if bottom == "1" else f"({top})/({bottom})"


def _value(number: Element | fmpq | int) -> RationalFunction | fmpq | int:
    return number.value if isinstance(number, Element) else number
