"""From tokens to the tree of one formula."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from flint import fmpq, fmpz

from polarlab import limits
from polarlab.errors import InputError
from polarlab.systems.notation.characters import GREEK_NAMES
from polarlab.systems.notation.passage import Passage
from polarlab.systems.notation.refusals import is_function, not_rational
from polarlab.systems.notation.tokens import OPENING, Token, check_brackets, kinds_at, spelled


class Number(NamedTuple):
    """A number is exact, also where it was written with a decimal point."""

    value: fmpq
    start: int
    end: int


class Sum(NamedTuple):
    """Each term of a sum comes with its sign."""

    terms: list[tuple[Node, int]]
    start: int
    end: int


class Product(NamedTuple):
    """Each factor of a product comes with the exponent 1 or -1."""

    factors: list[tuple[Node, int]]
    start: int
    end: int


class Power(NamedTuple):
    """The exponent of a power is a formula too, since a parameter with a value may stand in it."""

    base: Node
    exponent: Node
    start: int
    end: int


class Call(NamedTuple):
    """A call such as sqrt(2) or cos(theta) stands for a constant. It is known by its text, `name`."""

    name: str
    function: Token
    argument: Expression
    start: int
    end: int


# A token in a tree is a name or a run of monomials.
Node: TypeAlias = Number | Sum | Product | Power | Call | Token


@dataclass(frozen=True)
class Expression:
    """An expression is a formula as it was written.

    `names` has the first mention of each name, in order. The names inside `calls` are not among them.
    """

    passage: Passage
    root: Node
    names: dict[str, Token]
    warnings: tuple[str, ...]
    calls: tuple[Call, ...] = ()


_OPERANDS = frozenset(["name", "number", "frac", *OPENING])
_FUNCTION_LETTERS = frozenset("fgFGHUVW")
_SHORTHAND = frozenset(["sqrt", "cos", "sin", "tan"])
_NAME = re.compile(r"[A-Za-z]\w*")


def parse(passage: Passage, tokens: list[Token]) -> Expression:
    """The tree of a formula."""
    return _Parser(passage, tokens).expression(equation=False)


def parse_equation(passage: Passage, tokens: list[Token]) -> Expression:
    """The tree of the left side minus the right side."""
    return _Parser(passage, tokens).expression(equation=True)


class _Parser:
    """It reads by recursive descent: a sum of products of powers of atoms."""

    def __init__(self, passage: Passage, tokens: list[Token]) -> None:
        self.passage = passage
        end = tokens[-1].end if tokens else len(passage.text)
        self.tokens = [*(token for token in tokens if token.kind != "newline"), Token("end", "", end, end)]
        check_brackets(passage, self.tokens)
        self.place = 0
        self.depth = 0
        self.names: dict[str, Token] = {}
        self.calls: list[Call] = []
        self.warnings: list[str] = []
        self.scientific: Token | None = None

    @property
    def next(self) -> Token:
        return self.tokens[self.place]

    def _take(self) -> Token:
        self.place += 1
        return self.tokens[self.place - 1]

    @property
    def _reached(self) -> int:
        return self.tokens[self.place - 1].end

    def expression(self, *, equation: bool) -> Expression:
        if self.next.kind == "end":
            raise self.passage.error("the formula is empty. Write one, such as x^2 + a*y.")
        root = self._sum()
        if equation:
            if self.next.kind == "end":
                raise self.passage.error("an equation needs an = and two sides, as in x'' = -x^3.", self.next)
            self._expect("=")
            root = Sum([(root, 1), (self._sum(), -1)], root.start, self._reached)
        self._expect("end")
        if self.scientific and (letter := re.sub("[^eE]", "", self.scientific.text)) in self.names:
            self.warnings.append(
                f"{self.passage.quote(self.scientific)} is read as a number with a power of ten. "
                f"For a product with the name {letter}, write a * before it."
            )
        return Expression(self.passage, root, self.names, tuple(self.warnings), tuple(self.calls))

    def _expect(self, kind: str) -> None:
        if self.next.kind != kind:
            raise self._unexpected()
        self.place += 1

    def _unexpected(self) -> InputError:
        token = self.next
        if (
            token.kind == ","
            and self.place
            and kinds_at(self.tokens, self.place - 1, "number", ",", "number")
        ):
            message = "a comma cannot stand in a number. Write decimals with a point, as in 0.5."
        elif token.kind == "=":
            message = "this = is one too many. Separate equations by ; and give a formula without an =."
        elif token.kind == "...":
            message = "dots stand for terms that polarlab cannot know. Write them all out."
        elif token.kind == ".":
            message = "a point belongs in a number. For a product, write *."
        else:
            message = (
                f"{self.passage.quote(token)} cannot stand here. A formula has only + - * / ^ and brackets."
            )
        return self.passage.error(message, token)

    def _sum(self) -> Node:
        start = self.next.start
        terms = [(self._product(), 1)]
        while (kind := self.next.kind) in ("+", "-", "monomials"):
            token = self._take()
            if kind == "monomials":
                for name in dict.fromkeys(_NAME.findall(token.text)):
                    if name not in self.names:
                        found = re.search(rf"\b{name}\b", token.text)
                        place = token.start + (found.start() if found else 0)
                        self._note(Token("name", name, place, place + len(name)))
                terms.append((token, 1))
            else:
                terms.append((self._product(), 1 if kind == "+" else -1))
        return terms[0][0] if len(terms) == 1 else Sum(terms, start, self._reached)

    def _product(self) -> Node:
        start = self.next.start
        factors = [(self._power(), 1)]
        while True:
            if self.next.kind in ("*", "/"):
                exponent = 1 if self._take().kind == "*" else -1
                factors.append((self._power(), exponent))
            elif self.next.kind in _OPERANDS:
                factors.append((self._implied_factor(start, *factors[-1]), 1))
            else:
                return factors[0][0] if len(factors) == 1 else Product(factors, start, self._reached)

    def _implied_factor(self, start: int, previous: Node, exponent: int) -> Node:
        token, quote = self.next, self.passage.quote
        if token.kind == "number":
            raise self.passage.error(
                f"a sign is missing before {quote(token)}. Write * for a product, or ^ for a power.", token
            )
        if any(kinds_at(self.tokens, self.place, left, "number", right) for left, right in ("()", "[]")):
            raise self.passage.error(
                "a number alone in brackets is ambiguous. "
                "Put * before a factor, and leave out the number of an equation or a reference.",
                token,
                self.tokens[self.place + 2],
            )
        is_mixed = kinds_at(self.tokens, self.place, "frac", "{", "number", "}", "{", "number", "}")
        if is_mixed and isinstance(previous, Number):
            raise self.passage.error(
                "a number before a fraction is ambiguous. Put + or * between them.", previous, token
            )
        factor = self._power()
        if exponent < 0:
            slash = self.passage.text.rfind("/", start, previous.start)
            top = quote(Token("", "", start, slash)).strip() if slash > start else "1"
            below, beside = quote(previous), quote(token, self.tokens[self.place - 1])
            raise self.passage.error(
                f"this is ambiguous: is {beside} above or below the line? "
                f"Write {top}/({below}*{beside}) or {top}/{below}*{beside}.",
                previous,
                self.tokens[self.place - 1],
            )
        return factor

    def _power(self) -> Node:
        start, sign = self.next.start, 1
        self.depth += 1
        if self.depth > limits.NESTING + 1:
            raise self.passage.error(
                f"the formula nests deeper than the limit of {limits.NESTING}.", self.next
            )
        while self.next.kind in ("+", "-"):
            sign *= 1 if self._take().kind == "+" else -1
        first = self.next
        node = self._atom()
        if self.next.kind == "^":
            self.place += 1
            node = Power(node, self._power(), first.start, self._reached)
        self.depth -= 1
        if sign < 0:
            return Product([(Number(fmpq(-1), start, start), 1), (node, 1)], start, self._reached)
        return node

    def _atom(self) -> Node:
        token = self.next
        if token.kind not in _OPERANDS:
            if token.kind in (",", ".", "...", ";", ":", ">", "<", "%", "$", "->"):
                raise self._unexpected()
            where = "at the end" if token.kind == "end" else f"before {self.passage.quote(token)}"
            raise self.passage.error(f"a number, a name or a bracket is missing {where}.", token)
        self.place += 1
        if token.kind == "number":
            return Number(self._number(token), token.start, token.end)
        if token.kind == "name":
            return self._named(token)
        if token.kind == "frac":
            return Product([(self._part(token), 1), (self._part(token), -1)], token.start, self._reached)
        inner = self._sum()
        if self.next.kind == "over":
            self.place += 1
            inner = Product([(inner, 1), (self._sum(), -1)], inner.start, self._reached)
        self._expect(OPENING[token.kind])
        # The wrapper keeps the brackets in what a message quotes.
        return Sum([(inner, 1)], token.start, self._reached)

    def _part(self, fraction: Token) -> Node:
        if self.next.kind != "{" and (self.next.kind not in ("name", "number") or self._is_long(self.next)):
            raise self.passage.error("\\frac needs two parts in braces, as in \\frac{a}{b}.", fraction)
        return self._atom()

    @staticmethod
    def _is_long(token: Token) -> bool:
        return len(token.text) > 1 and token.text not in GREEK_NAMES

    def _named(self, token: Token) -> Node:
        name = token.text
        if name == "Rational" and self.next.kind in ("(", "["):
            bracket, top = self._take(), self._sum_inside()
            self._expect(",")
            bottom = self._sum_inside()
            self._expect(OPENING[bracket.kind])
            return Product([(top, 1), (bottom, -1)], token.start, self._reached)
        if name.lower() in _SHORTHAND and self.next.kind in (*_OPERANDS, "^"):
            return self._call(token)
        if self.next.kind in OPENING and is_function(name, applied=True):
            raise self.passage.error(not_rational(name), token)
        if self.next.kind in ("(", "[") and self.next.start == token.end:
            self._check_applied(token)
        if name not in self.names:
            self._note(token)
        return token

    def _call(self, function: Token) -> Node:
        r"""The call in sqrt(2), \cos\theta or \cos^2\theta."""
        refusal = self.passage.error(not_rational(function.text), function)
        exponent = None
        self.depth += 1
        if self.next.kind == "^":
            self.place += 1
            exponent = self._atom()
        # cos^{-1} is the inverse function, and \sqrt[3] a cube root.
        is_inverse = exponent is not None and "-" in self.passage.folded[exponent.start : exponent.end]
        has_index = self.next.kind == "[" and function.text == "sqrt"
        if is_inverse or has_index or self.depth > limits.NESTING:
            raise refusal
        outer, first = (self.names, self.calls), self.place
        self.names, self.calls = {}, []
        root = self._atom()
        argument = Expression(self.passage, root, self.names, (), tuple(self.calls))
        self.names, self.calls = outer
        self.depth -= 1
        if self.tokens[first].kind not in OPENING and function.text.lower() != "sqrt":
            self._check_bare_angle(function)
        name = f"{function.text.lower()}({spelled(self.tokens[first : self.place])})"
        self.calls.append(call := Call(name, function, argument, function.start, self._reached))
        return call if exponent is None else Power(call, exponent, call.start, call.end)

    def _check_bare_angle(self, function: Token) -> None:
        """Without brackets, nothing shows where the angle of cos 2 theta or of cos a x ends."""
        is_greek = self.tokens[self.place - 1].text.partition("_")[0] in GREEK_NAMES
        is_followed = self.next.kind in _OPERANDS and self.next.text.lower() not in _SHORTHAND
        is_unclear = not is_greek or self.next.text in (*GREEK_NAMES, "t", "n")
        if self.next.kind in ("^", "/") or (is_followed and is_unclear):
            raise self.passage.error(
                f"the angle is ambiguous. Put it in brackets, as in {function.text}(2*theta).",
                function,
                self.next,
            )

    def _sum_inside(self) -> Node:
        self.depth += 1
        node = self._sum()
        self.depth -= 1
        return node

    def _check_applied(self, token: Token) -> None:
        """A name against a bracket is a product, unless it looks like a function."""
        name = token.text
        if kinds_at(self.tokens, self.place, "(", "number", ")"):
            number = self.passage.quote(self.tokens[self.place + 1])
            raise self.passage.error(
                f"{name}({number}) is ambiguous. Write {number}*{name} for a product, or use a subscript.",
                token,
                self.tokens[self.place + 2],
            )
        is_word = name.isalpha() and len(name) > 2 and name not in GREEK_NAMES
        alone = self.tokens[self.place + 1].kind == "name" and self.tokens[self.place + 2].kind in (
            ")",
            "]",
            ",",
        )
        if is_word or (alone and (name in _FUNCTION_LETTERS or self.tokens[self.place + 2].kind == ",")):
            raise self.passage.error(
                f"{name}(...) looks like a function, and polarlab knows none. "
                f"Write it out, or write {name}*(...) for a product.",
                token,
            )
        if alone:
            written = self.passage.quote(token, self.tokens[self.place + 2])
            self.warnings.append(
                f"{written} is read as the product {name}*{self.tokens[self.place + 1].text}."
            )

    def _note(self, token: Token) -> None:
        if is_function(token.text):
            raise self.passage.error(not_rational(token.text), token)
        if len(self.names) >= limits.NAMES or len(token.text) > limits.NAME_LENGTH:
            raise self.passage.error(
                f"the limit is {limits.NAMES} names of {limits.NAME_LENGTH} characters each.", token
            )
        self.names[token.text] = token

    def _number(self, token: Token) -> fmpq:
        mantissa, _, exponent = token.text.lower().replace("*^", "e").partition("e")
        whole, _, decimals = mantissa.partition(".")
        if exponent and self.scientific is None:
            self.scientific = token
        if len(exponent) > 9 or len(mantissa) + abs(int(exponent or 0)) > limits.DIGITS:
            raise self.passage.error(f"this number is past the limit of {limits.DIGITS:,} digits.", token)
        return fmpz(whole + decimals) * fmpq(10) ** (int(exponent or 0) - len(decimals))
