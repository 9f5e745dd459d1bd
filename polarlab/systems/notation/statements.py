"""From a pasted text to its equations, one by one."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property

from polarlab.systems.notation.passage import Passage, shortened
from polarlab.systems.notation.scanner import tokenize
from polarlab.systems.notation.tokens import (
    Token,
    check_brackets,
    entries,
    is_enclosed,
    kinds_at,
    split_at,
)

_CONNECTIVES = frozenset(["and", "with", "for", "where"])
_INITIAL_VALUE = re.compile(r"(\w+)['′″‴’]*[(\[] ?-?\d+(?:\.\.\d+)? ?[)\]]\s*:?=")


@dataclass(frozen=True)
class Statement:
    """A statement is one equation, value or remark among those of a passage."""

    passage: Passage
    tokens: list[Token]

    @cached_property
    def text(self) -> str:
        return self.passage.excerpt(self.tokens[0].start, max(token.end for token in self.tokens))

    @property
    def started(self) -> str | None:
        """The name that this gives an initial value, if it has the shape of `x'(0) = 1` or `a[1] == 1`."""
        found = _INITIAL_VALUE.match(self.text)
        return found[1] if found else None

    @property
    def left_out(self) -> str:
        return f"{shortened(self.text)} is left out: invariants hold for all initial values."


def statements(passage: Passage) -> list[Statement]:
    """The equations of a text. They may be separated by `;`, commas or lines, and be a list in brackets.

    >>> [statement.text for statement in statements(Passage("{x' = y, y' = -x}."))]
    ["x' = y", "y' = -x"]
    """
    tokens = tokenize(passage, equations=True)
    check_brackets(passage, tokens)
    for place, token in enumerate(tokens):
        if token.text in _CONNECTIVES and kinds_at(tokens, place + 1, "name"):
            tokens[place] = token._replace(kind=";")
        elif token.kind == "," and _is_decimal_comma(tokens, place):
            tokens[place] = token._replace(kind="decimal comma")
    return [Statement(passage, piece) for piece in _pieces(tokens)]


def _is_decimal_comma(tokens: list[Token], place: int) -> bool:
    """In `x' = 0,5*x` the comma must stay in its equation, to be refused for what it is."""
    if not (place and kinds_at(tokens, place - 1, "number", ",", "number")):
        return False
    after = tokens[place + 2 : place + 12]
    piece = split_at(after, ";", ",", "newline")[0]
    is_list = any(token.kind == "..." for token in after)
    return tokens[place - 1].end + 1 == tokens[place + 1].start and not is_list and not _states(piece)


def _states(tokens: list[Token]) -> bool:
    return any(token.kind in ("=", ":=", "->") or token.text == "Eq" for token in tokens)


def _pieces(tokens: list[Token]) -> list[list[Token]]:
    pieces = []
    for part in split_at(tokens, ";", ","):
        for line in _lines(part):
            piece = _bare(line)
            if is_enclosed(piece) and _states(piece):
                pieces += _pieces(piece[1:-1])
            elif piece:
                pieces.append([t._replace(kind=",") if t.kind == "decimal comma" else t for t in piece])
    return [[token for token in piece if token.kind != "newline"] for piece in pieces]


def _lines(tokens: list[Token]) -> list[list[Token]]:
    """A line with an = of its own starts an equation. Any other line continues one."""
    joined: list[list[Token]] = [[]]
    complete = False
    for line in split_at(tokens, "newline"):
        if _states(line):
            if complete:
                joined.append([])
            complete = True
        joined[-1] += line
    return joined


def _bare(tokens: list[Token]) -> list[Token]:
    """Without a label in front, such as `eq1 :=` or `Somos-4:`, and a range or a full stop behind."""
    for place, token in enumerate(tokens):
        if token.kind in (":", ":=") and _states(tokens[place + 1 :]):
            tokens = tokens[place + 1 :]
        if token.kind not in ("name", "number", "-") or "'" in token.text:
            break
    while tokens and tokens[-1].kind in (".", ":"):
        tokens.pop()
    if len(tokens) > 5 and kinds_at(tokens, len(tokens) - 5, "(", "name", ">", "number", ")"):
        tokens = tokens[:-5]
    return [token._replace(kind="=") if token.kind == ":=" else token for token in tokens]


def scalar_equations(statement: Statement) -> list[Statement]:
    """The equations in the form `left = right`, also from `Eq(left, right)` and `(x', y') = (y, -x)`."""
    passage, tokens = statement.passage, statement.tokens
    if tokens[0].text == "Eq" and is_enclosed(tokens[1:]) and len(sides := entries(tokens[1:])) == 2:
        sign = tokens[2 + len(sides[0])]._replace(kind="=")
    else:
        sides = split_at(tokens, "=")
        # Mathematica stores the terms of a sequence by a[n_] := a[n] = ...
        if len(sides) == 3 and [t.text for t in sides[0]] == [t.text for t in sides[1]]:
            tokens, sides = tokens[len(sides[0]) + 1 :], sides[1:]
        if len(sides) != 2:
            return [statement]
        sign = tokens[len(sides[0])]
    left, right = map(entries, sides)
    if len(left) != len(right):
        if min(len(left), len(right)) == 1:
            return [statement]
        raise passage.error(f"the left side has {len(left)} entries, and the right has {len(right)}.", sign)
    return [Statement(passage, [*a, sign, *b]) for a, b in zip(left, right, strict=True)]
