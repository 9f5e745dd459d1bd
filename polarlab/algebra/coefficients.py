"""The field that the coefficients of a map lie in."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from polarlab.algebra import lattices
from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import Polynomial, content_in, divide_out, factor, primitive
from polarlab.algebra.rational import RationalFunction, Value
from polarlab.algebra.towers import Element, Tower
from polarlab.limits import Effort
from polarlab.runtime.chance import Chance


class CoefficientField:
    """The rational functions of independent parameters. Relations among them make a subclass of it.

    Code that asks this object for its primes, normal forms and factors works modulo any relations. A *scalar*
    is a nonzero function of the related parameters alone; without relations it is a rational number.
    """

    #: The polynomials that are assumed to vanish, and a triangular set that says the same.
    relations: tuple[Polynomial, ...] = ()
    tower = Tower()

    def __init__(self, parameters: Sequence[str] = (), effort: Effort | None = None) -> None:
        self.parameters, self.effort = tuple(parameters), effort or Effort()

    def draw(self, chance: Chance, prime: int = 0, span: Sequence[int] = ()) -> tuple[int, dict[str, int]]:
        """A prime, and random values of the parameters that obey the relations modulo it.

        The prime is large, unless it or its span is given. Raises Unlucky if a given one has no such values.
        """
        prime = prime or chance.prime(*span)
        return prime, {name: chance.randrange(prime) for name in self.parameters}

    def symbols(self) -> dict[str, Value]:
        """Each related parameter as its own exact value, since no rational number need be a value of it."""
        return {name: Element(self.tower, RationalFunction.named(name)) for name in self.tower.names}

    def is_zero(self, function: RationalFunction | Polynomial) -> bool:
        return not self.tower.normal(
            function.numerator if isinstance(function, RationalFunction) else function
        )

    def reduced(self, function: RationalFunction) -> RationalFunction:
        """The one form that equal functions share. Raises ZeroDivisionError if the denominator vanishes."""
        return function

    def normalised(self, polynomial: Polynomial) -> Polynomial:
        """The one short multiple that all the scalar multiples of a polynomial share."""
        return primitive(polynomial)

    def is_scalar(self, polynomial: Polynomial) -> bool:
        return polynomial.is_constant()

    def factors(self, polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
        """The normalised irreducible factors, scalars aside, with their multiplicities, simplest first."""
        return factor(polynomial)[1]

    def formula(self, function: RationalFunction | Polynomial) -> Formula:
        """The function in irreducible factors."""
        return Formula.of(function, self.parameters)

    def gcd(self, first: Polynomial, second: Polynomial) -> Polynomial:
        """A greatest common divisor of two polynomials of one ring, up to a scalar."""
        return first.gcd(second)

    def quotient(self, polynomial: Polynomial, divisor: Polynomial) -> Polynomial:
        """The quotient by a divisor, up to a scalar."""
        return polynomial / divisor

    def divide_out(self, polynomial: Polynomial, divisor: Polynomial) -> tuple[Polynomial, int]:
        """The quotient by the highest power of the divisor that divides, up to a scalar, and that power."""
        return divide_out(polynomial, divisor)

    def without_content(self, polynomial: Polynomial, names: Collection[str]) -> Polynomial:
        """The polynomial without its factors that are free of these names, up to a scalar."""
        return polynomial / content_in(polynomial, names)

    def unit_products(
        self, constants: Sequence[RationalFunction], rows: Sequence[Sequence[int]]
    ) -> list[list[int]]:
        """A Hermite basis of the integer vectors e with Σ e·row = 0 and ∏ constant^e = ±1.

        The constants are nonzero functions of the parameters, in one ring.
        """
        exponents = lattices.exponent_rows([self.formula(constant) for constant in constants])
        return lattices.relations([[*row, *more] for row, more in zip(rows, exponents, strict=True)])

    def sign(self, constants: Sequence[RationalFunction], exponents: Sequence[int]) -> int:
        """The value of such a product."""
        pairs = zip(constants, exponents, strict=True)
        return (
            -1 if sum(k for constant, k in pairs if constant.numerator.leading_coefficient() < 0) % 2 else 1
        )
