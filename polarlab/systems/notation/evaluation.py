"""From the tree of a formula to its exact value."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from flint import fmpq, fmpz

from polarlab import limits
from polarlab.algebra.polynomials import Exponents, Polynomial, Ring, ring_of
from polarlab.algebra.rational import RationalFunction
from polarlab.systems.notation.expansion import BoundedArithmetic, TooLarge, check_power
from polarlab.systems.notation.passage import Passage, Span, listed
from polarlab.systems.notation.refusals import ROOT_ADVICE, not_rational
from polarlab.systems.notation.syntax import Call, Expression, Node, Number, Power, Product, Sum
from polarlab.systems.notation.tokens import Token

_MONOMIAL = re.compile(r"([-+])([^-+/]+)(?:/(\d+))?")
# Results have low powers of long polynomials, and there the bound on the expansion is far too high.
_LOW_POWER = 12


@contextmanager
def within_limits(passage: Passage, part: Span | None, subject: str = "this part") -> Iterator[None]:
    try:
        yield
    except TooLarge as excess:
        raise passage.error(f"{subject} {excess}", part) from None


class Evaluator:
    """It evaluates one expression in a ring. A name stands for its entry in `meanings`, or for itself."""

    def __init__(
        self,
        expression: Expression,
        ring: Ring,
        meanings: Mapping[str, RationalFunction],
        arithmetic: BoundedArithmetic | None = None,
        powers: Mapping[int, RationalFunction] | None = None,
    ) -> None:
        #: The values of powers such as q^n, by the identity of their nodes.
        self.powers = powers or {}
        self.expression, self.passage = expression, expression.passage
        self.ring, self.arithmetic = ring, arithmetic or BoundedArithmetic()
        self.given = [name for name in expression.names if name in meanings and name not in ring.names()]
        self.meanings = {
            name: meanings[name].in_ring(ring) if name in meanings else RationalFunction.named(name, ring)
            for name in expression.names
        }
        calls = [call.name for call in expression.calls if call.name in meanings]
        self.meanings |= {name: meanings[name].in_ring(ring) for name in calls}

    def expanded(self) -> RationalFunction:
        return self.value(self.expression.root)

    def factored(self) -> list[tuple[Polynomial, int]]:
        """The outermost product as written, with only its factors multiplied out."""
        root = self.expression.root
        factors = self._factors(root, 1)
        pairs = [pair for f, k in factors for pair in ((f.numerator, k), (f.denominator, -k))]
        degrees = [int(base.total_degree()) * power for base, power in pairs if base]
        if max(sum(d for d in degrees if d > 0), -sum(d for d in degrees if d < 0)) > limits.DEGREE:
            raise self.passage.error(f"the degree is past the limit of {limits.DEGREE}.", root)
        number = RationalFunction.constant(1, self.ring)
        with within_limits(self.passage, root):
            for base, power in pairs:
                if base.is_constant() and not base.is_one():
                    number = self.arithmetic.product(
                        number, self.arithmetic.power(RationalFunction(base), power)
                    )
        return [(number.numerator, 1), *(pair for pair in pairs if not pair[0].is_constant())]

    def _factors(self, node: Node, power: int) -> list[tuple[RationalFunction, int]]:
        match node:
            case Sum(terms=[(inner, 1)]):
                return self._factors(inner, power)
            case Product():
                parts = node.factors
            case Power():
                parts = [(node.base, self._exponent(node))]
            case _:
                value = self.value(node)
                if abs(power) > _LOW_POWER:
                    with within_limits(self.passage, node, "the power of this part"):
                        check_power(value, power)
                return [(value, power)] if power else []
        factors = []
        for part, k in parts:
            if k == 0:
                self.value(node)
                continue
            inner_factors = self._factors(part, power * k)
            if k < 0:
                for value, _ in inner_factors:
                    self._nonzero(value, part)
            factors += inner_factors
        return factors

    def value(self, node: Node) -> RationalFunction:
        if id(node) in self.powers:
            return self.powers[id(node)]
        if isinstance(node, Call):
            if node.name not in self.meanings:
                raise self.passage.error(not_rational(node.function.text), node.function)
            return self.meanings[node.name]
        if isinstance(node, Number):
            return RationalFunction.constant(node.value, self.ring)
        if isinstance(node, Token) and node.kind == "name":
            return self.meanings[node.text]
        with within_limits(self.passage, node):
            if isinstance(node, Token):
                return self._monomials(node.text)
            if isinstance(node, Sum):
                return self.arithmetic.sum(
                    [self.value(t) if s > 0 else -self.value(t) for t, s in node.terms]
                )
            if isinstance(node, Power):
                base, power = self.value(node.base), self._exponent(node)
                if not base and power == 0:
                    raise self.passage.error("0^0 has no value. Write the number that is meant.", node)
                return self.arithmetic.power(self._nonzero(base, node.base) if power < 0 else base, power)
            product = self.value(node.factors[0][0])
            for factor, power in node.factors[1:]:
                value = self.value(factor)
                product = self.arithmetic.product(
                    product, value if power > 0 else self._nonzero(value, factor) ** -1
                )
            return product

    def _nonzero(self, value: RationalFunction, node: Node) -> RationalFunction:
        if value:
            return value
        cause = f" with the value given to {listed(self.given)}" if self.given else ""
        advice = "Choose another value." if self.given else "Correct the denominator."
        raise self.passage.error(f"division by zero: this part is 0{cause}. {advice}", node)

    def _exponent(self, node: Power) -> int:
        value = self.value(node.exponent)
        number = value.as_number()
        if number is None:
            raise self.passage.error(
                f"an exponent must be a whole number, and this one depends on {listed(value.names)}. "
                "Write a number, or give a parameter a value with --set.",
                node.exponent,
            )
        if number.q != 1:
            raise self.passage.error(
                f"an exponent must be a whole number: a root is not a rational function. {ROOT_ADVICE}",
                node.exponent,
            )
        if abs(number) > 4 * limits.DIGITS:
            raise self.passage.error(
                f"this exponent is too large. The limit is degree {limits.DEGREE}, "
                f"and {limits.DIGITS:,} digits for a number.",
                node.exponent,
            )
        return int(number.p)

    def _monomials(self, text: str) -> RationalFunction:
        """A run of plain monomials, gathered term by term with no polynomial arithmetic."""
        # FLINT cannot compose from a ring without names.
        meanings = self.meanings or {"unused": RationalFunction.constant(1, self.ring)}
        names = list(meanings)
        places = {name: place for place, name in enumerate(names)}
        known: dict[str, tuple[int, int]] = {}
        terms: dict[Exponents, fmpq] = {}
        for sign in "+-":
            text = text.replace(f" {sign}", sign).replace(f"{sign} ", sign)
        for sign, product, bottom in _MONOMIAL.findall(text.replace("**", "^").rstrip().replace(" ", "*")):
            exponents, top = [0] * len(names), fmpz(1 if sign == "+" else -1)
            for factor in product.split("*"):
                if factor not in known:
                    if factor[0].isdigit():
                        top *= fmpz(factor)
                        continue
                    name, _, power = factor.partition("^")
                    known[factor] = places[name], int(power or 1)
                place, exponent = known[factor]
                exponents[place] += exponent
            key = tuple(exponents)
            terms[key] = fmpq(top, fmpz(bottom or 1)) + terms.get(key, 0)
        return self.arithmetic.compose(ring_of(names).from_dict(terms), meanings, self.ring)
