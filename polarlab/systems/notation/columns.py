"""Equations between tuples or columns, taken apart into one equation for each row."""

from __future__ import annotations

from collections.abc import Sequence

from polarlab.systems.notation.statements import Statement, bracketed, written
from polarlab.systems.notation.tokens import (
    OPENING,
    Token,
    entries,
    group_end,
    is_enclosed,
    outermost,
    split_at,
)

_CALLS = frozenset(["diff", "Diff", "Derivative", "D", "Rational"])


def scalar_equations(statement: Statement) -> list[Statement]:
    """The equations in the form `left = right`, also from `Eq(left, right)` and `(x', y') = (y, -x)`."""
    tokens = statement.tokens
    if tokens[0].text == "Eq" and is_enclosed(tokens[1:]) and len(sides := entries(tokens[1:])) == 2:
        return scalar_equations(statement.restated([*sides[0], *written("="), *sides[1]]))
    sides = split_at(tokens, "=")
    # Mathematica stores the terms of a sequence by a[n_] := a[n] = ...
    if len(sides) == 3 and [t.text for t in sides[0]] == [t.text for t in sides[1]]:
        return [statement.restated(tokens[len(sides[0]) + 1 :])]
    if len(sides) != 2:
        return [statement]
    left, right = (rows_of(side, statement) for side in sides)
    if [token.text for token in sides[1]] == ["0"]:
        right *= len(left)
    if min(len(left), len(right)) == 1:
        return [statement]
    if len(left) != len(right):
        raise statement.error(f"the left side has {len(left)} entries, and the right has {len(right)}.")
    return [statement.restated([*a, *written("="), *b]) for a, b in zip(left, right, strict=True)]


def rows_of(side: list[Token], statement: Statement) -> list[list[Token]]:
    """The rows of a tuple, or of a sum of columns, each perhaps with a factor or a matrix before it."""
    cuts = [place for place, token in outermost(side) if token.kind in "+-" and _follows_operand(side, place)]
    terms = [side[start:end] for start, end in zip([0, *cuts], [*cuts, len(side)], strict=True)]
    columns = [_rows_of_term(term, statement) for term in terms]
    if len({len(column) for column in columns}) > 1:
        raise statement.error("the terms of this sum are columns of different heights. Write out each row.")
    return [[token for column in columns for token in column[row]] for row in range(len(columns[0]))]


def _follows_operand(tokens: Sequence[Token], place: int) -> bool:
    return place > 0 and tokens[place - 1].kind not in ("+", "-", "*", "/", "^")


def _tuples(term: list[Token]) -> list[tuple[int, int, list[list[Token]]]]:
    """The start, the end and the entries of each tuple in a product."""
    found = []
    for place, token in outermost(term):
        before = term[place - 1]
        is_call = place > 0 and before.kind == "name" and (before.end == token.start or before.text in _CALLS)
        if token.kind in OPENING and not is_call:
            group = term[place : (end := group_end(term, place))]
            while is_enclosed(group[1:-1]):
                group = group[1:-1]
            if len(parts := entries(group)) > 1:
                found.append((place, end, parts))
    return found


def _rows_of_term(term: list[Token], statement: Statement) -> list[list[Token]]:
    tuples = _tuples(term)
    if not tuples:
        return [term]
    start, end, column = tuples.pop()
    if (start, end) == (0, len(term)):
        return column
    is_inverted = start > 0 and term[start - 1].kind in ("/", "^")
    if is_inverted or (term[end : end + 1] and term[end].kind == "^") or len(tuples) > 1:
        raise statement.error(
            "only sums of columns, and one matrix times a column, are read. Write out each row."
        )
    if tuples:
        first, last, rows = tuples[0]
        matrix = [entries(row) for row in rows]
        is_product = all(token.kind in ("*", ".") for token in term[last:start])
        if not is_product or any(len(row) != len(column) for row in matrix):
            raise statement.error(
                "a matrix needs one entry in each row for each of the column that follows it."
            )
        start, column = first, [_dot(row, column) for row in matrix]
    # A lone name needs no brackets, and so stays within reach of d/dt before it.
    return [[*term[:start], *_as_factor(entry), *term[end:]] for entry in column]


def _as_factor(entry: list[Token]) -> list[Token]:
    if len(entry) == 1 and entry[0].kind == "name":
        return entry
    # A number alone in brackets would be taken for the number of an equation.
    return bracketed([*written("+"), *entry] if len(entry) == 1 else entry)


def _dot(row: Sequence[list[Token]], column: Sequence[list[Token]]) -> list[Token]:
    products = [[*bracketed(a), *written("*"), *bracketed(b)] for a, b in zip(row, column, strict=True)]
    return [token for product in products for token in (*written("+"), *product)][1:]
