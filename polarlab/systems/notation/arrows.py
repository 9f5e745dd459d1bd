"""Explicit maps, written with an arrow or as a function."""

from __future__ import annotations

from collections.abc import Sequence

from polarlab.systems.notation.columns import rows_of
from polarlab.systems.notation.derivatives import has_derivative
from polarlab.systems.notation.statements import Statement
from polarlab.systems.notation.syntax import parse
from polarlab.systems.notation.tokens import Token, entries, is_enclosed, kinds_at, split_at

_MAP_NAMES = frozenset(["f", "g", "F", "G", "T", "phi", "Phi"])


def arguments_of(statement: Statement) -> list[str]:
    """The names in the brackets, if this begins like `f(x, y) = ` or `f[{x_, y_}] := `."""
    head, *others = split_at(statement.tokens, "=")
    if len(others) != 1 or not kinds_at(head, 0, "name") or not is_enclosed(head[1:]):
        return []
    group = head[2:-1] if is_enclosed(head[2:-1]) else head[1:]
    names = split_at(group[1:-1], ",")
    is_list = all(len(name) == 1 and name[0].text.isidentifier() for name in names)
    return [name[0].text for name in names] if is_list and not has_derivative(statement) else []


def is_map(statement: Statement, *, alone: bool = True) -> bool:
    """A function of one name is a map only if it is `alone`, and cannot be the term of a sequence."""
    if len(split_at(statement.tokens, "->")) > 1:
        return True
    names, (name, *rest) = arguments_of(statement), [token.text for token in statement.tokens]
    is_function = name in _MAP_NAMES and not any(other.partition("_")[0] == name for other in rest)
    return len(names) > 1 or (alone and len(names) == 1 and is_function and names[0] not in ("n", "k", "t"))


def _sides(statement: Statement) -> list[list[Token]]:
    arrows = split_at(statement.tokens, "->")
    return arrows if len(arrows) > 1 or not is_map(statement) else split_at(statement.tokens[1:], "=")


def _names(side: list[Token]) -> list[list[Token]]:
    while is_enclosed(side[1:-1]) and is_enclosed(side):
        side = side[1:-1]
    return [name[1:-1] if is_enclosed(name) else name for name in entries(side)]


def mapped_names(statement: Statement) -> list[str]:
    return [token.text for token in _sides(statement)[0] if token.kind == "name"]


def map_table(statements: Sequence[Statement]) -> dict[str, str]:
    """The text of each variable's image, from `(x, y) -> (y, -x)` or from `x -> y; y -> -x`."""
    images: dict[str, str] = {}
    for statement in statements:
        passage, sides = statement.passage, _sides(statement)
        if len(sides) != 2 or not all(sides):
            raise statement.error(
                "a map has one arrow, with brackets on both sides, as in (x, y) -> (y, (a + y)/x)."
            )
        names, formulas = _names(sides[0]), rows_of(sides[1], statement)
        if len(names) != len(formulas):
            raise passage.error(
                f"the map takes {len(names)} coordinates to {len(formulas)}. Give each variable one formula.",
                sides[1][0],
                sides[1][-1],
            )
        is_typed = formulas == entries(sides[1])
        for name, formula in zip(names, formulas, strict=True):
            if len(name) != 1 or not name[0].text.isidentifier() or name[0].text in images:
                raise passage.error(
                    "the left of the arrow must list the variables, each once, as in (x, y).",
                    *(name[:1] or sides[0][:1]),
                )
            image = Statement(passage, formula) if is_typed else statement.restated(formula)
            parse(image.passage, image.tokens)
            images[name[0].text] = image.text
    return images
