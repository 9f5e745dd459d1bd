"""Formulas with logarithms of rational functions, such as x + y - log(x) - log(y).

Each logarithm is that of an absolute value, and is split into those of irreducible polynomials and of primes.
The logarithms of distinct irreducible polynomials are algebraically independent over the rational functions,
so they can stand as further variables, and an identity among them can be decided exactly.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TypeAlias

from polarlab.algebra.coefficients import CoefficientField
from polarlab.algebra.rational import RationalFunction
from polarlab.algebra.text import polynomial_text
from polarlab.systems.notation.passage import Passage
from polarlab.systems.notation.scanner import tokenize
from polarlab.systems.notation.syntax import Expression, parse
from polarlab.systems.notation.tokens import CLOSING, OPENING, Token

#: The value of a formula, in which some names have these meanings.
Evaluation: TypeAlias = Callable[[Expression, Mapping[str, RationalFunction]], RationalFunction]

_FACTORED_BITS = 128


class Logarithms:
    """Reads a formula, and keeps the argument of each logarithm in it, under a name such as `log(x + 1)`."""

    def __init__(self, field: CoefficientField) -> None:
        self.field = field
        self.arguments: dict[str, RationalFunction] = {}

    def read(self, text: str, evaluate: Evaluation) -> RationalFunction:
        """The formula as a rational function of its names and of the logarithms."""
        passage = Passage(text)
        tokens, place = tokenize(passage), 0
        outer: list[Token] = []
        meanings: dict[str, RationalFunction] = {}
        while place < len(tokens):
            token = tokens[place]
            place += 1
            if token.kind == "name" and token.text.lower() in ("log", "ln"):
                inner, place = _argument(passage, tokens, place)
                token = Token("name", f"log#{len(meanings)}", token.start, tokens[place - 1].end)
                meanings[token.text] = self._split(evaluate(parse(passage, inner), {}), passage, token)
            outer.append(token)
        return evaluate(parse(passage, outer), meanings)

    def _split(self, argument: RationalFunction, passage: Passage, token: Token) -> RationalFunction:
        if not argument:
            raise passage.error("this is the logarithm of zero.", token)
        formula = self.field.formula(argument)
        number, factors = abs(formula.number), list(formula.factors)
        if any(self.field.is_scalar(base) for base, _ in factors):
            raise passage.error(
                "the logarithm of a constant that obeys a relation cannot be checked. Leave it out.", token
            )
        if number.height_bits() > _FACTORED_BITS:
            raise passage.error("this logarithm has too large a constant factor. Leave that out.", token)
        for part, sign in ((number.p, 1), (number.q, -1)):
            factors += [(argument.ring.constant(prime), sign * power) for prime, power in part.factor()]
        total = RationalFunction.constant(0)
        for base, power in factors:
            name = f"log({polynomial_text(base)})"
            self.arguments[name] = RationalFunction(base)
            total += RationalFunction.named(name) * int(power)
        return total


def _argument(passage: Passage, tokens: list[Token], place: int) -> tuple[list[Token], int]:
    """The tokens of the argument that starts here, without any `abs`, and the place after them."""
    kinds = [token.kind for token in tokens[place : place + 2]]
    # In `log x y` and `log x^2` the argument might go on, so a bare name must end its term.
    if kinds[:1] == ["name"] and (kinds[1:] in ([], ["+"], ["-"]) or kinds[1] in CLOSING):
        return tokens[place : place + 1], place + 1
    if (end := _closing(tokens, place)) is None:
        raise passage.error("put the argument of a logarithm in brackets, as in log(x).", tokens[place - 1])
    inner = tokens[place : end + 1]
    if inner[1].text.lower() == "abs" and _closing(inner, 2) == len(inner) - 2:
        inner = inner[2:-1]
    if nested := [token for token in inner if token.text.lower() in ("log", "ln")]:
        raise passage.error("a logarithm of a logarithm cannot be checked.", nested[0])
    return inner, end + 1


def _closing(tokens: list[Token], place: int) -> int | None:
    """The place of the bracket that closes the one here, if one opens here."""
    depth = 0
    for end, token in enumerate(tokens[place:], place):
        depth += (token.kind in OPENING) - (token.kind in CLOSING)
        if depth <= 0:
            return end if end > place else None
    return None
