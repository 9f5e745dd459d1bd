"""Explicit maps, given as a table or with an arrow."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from polarlab.systems.equations import DifferenceEquation
from polarlab.systems.notation.brackets import entries, is_enclosed, split_at
from polarlab.systems.notation.derivatives import has_derivative
from polarlab.systems.notation.scope import Scope
from polarlab.systems.notation.statements import Statement
from polarlab.systems.notation.syntax import Expression, parse
from polarlab.systems.window import Window


def read_map(images: Mapping[str, Expression], values: Mapping[str, str]) -> tuple[DifferenceEquation, Scope]:
    variables = tuple(images)
    scope = Scope(variables, variables, list(images.values()), values)
    following = tuple(map(scope.evaluate, images.values()))
    return DifferenceEquation(Window(variables, (1,) * len(variables)), scope.parameters, following), scope


def is_map(statement: Statement) -> bool:
    return len(split_at(statement.tokens, "->")) > 1 or _is_definition(statement)


def _is_definition(statement: Statement) -> bool:
    """Whether this begins like `f(x, y) = ...`."""
    sides = split_at(statement.tokens, "=")
    head = [token.kind for token in sides[0]]
    arguments = len(head) // 2 - 1
    is_call = arguments > 1 and head == ["name", "(", *["name", ","] * (arguments - 1), "name", ")"]
    return len(sides) == 2 and is_call and not has_derivative(statement)


def map_table(statements: Sequence[Statement]) -> dict[str, str]:
    """The text of each variable's image, from `(x, y) -> (y, -x)` or from `x -> y; y -> -x`."""
    images: dict[str, str] = {}
    for statement in statements:
        passage, tokens = statement.passage, statement.tokens
        sides = split_at(tokens[1:], "=") if _is_definition(statement) else split_at(tokens, "->")
        if len(sides) != 2 or not all(sides):
            raise passage.error(
                "a map has one arrow, with brackets on both sides, as in (x, y) -> (y, (a + y)/x).",
                tokens[0],
                tokens[-1],
            )
        names, formulas = (entries(side) for side in sides)
        if len(names) != len(formulas):
            raise passage.error(
                f"the map takes {len(names)} coordinates to {len(formulas)}. Give each variable one formula.",
                sides[1][0],
                sides[1][-1],
            )
        for name, formula in zip(names, formulas, strict=True):
            name = name[1:-1] if is_enclosed(name) else name
            if len(name) != 1 or not name[0].text.isidentifier() or name[0].text in images:
                raise passage.error(
                    "the left of the arrow must list the variables, each once, as in (x, y).",
                    *(name[:1] or sides[0][:1]),
                )
            parse(passage, formula)
            images[name[0].text] = Statement(passage, formula).text
    return images
