"""A system is a differential equation, a potential, a recurrence or a map. This module tells which."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from polarlab import limits
from polarlab.errors import InputError
from polarlab.systems.equations import DifferenceEquation, DifferentialEquation, Equations
from polarlab.systems.notation.derivatives import has_derivative
from polarlab.systems.notation.differential import read_equations, read_potential
from polarlab.systems.notation.passage import Passage, listed
from polarlab.systems.notation.recurrences import FORMS, read_recurrence
from polarlab.systems.notation.scope import Givens, Scope, read_expression
from polarlab.systems.notation.statements import Statement, scalar_equations, statements
from polarlab.systems.notation.syntax import parse
from polarlab.systems.notation.tables import Table
from polarlab.systems.notation.tokens import entries, is_enclosed, split_at
from polarlab.systems.window import Window


def table_of(text: str) -> Table:
    """The table of a file that says what this text says.

    >>> table_of("(x, y) -> (y, -x)"), table_of("x' = y; y' = -x")
    ({'map': {'x': 'y', 'y': '-x'}}, {'equations': ["x' = y", "y' = -x"]})
    """
    found = _statements([text])
    if any(map(_is_map, found)):
        return {"map": _map_table(found)}
    key = "equations" if any(map(has_derivative, found)) else "recurrence"
    return {key: [statement.text for statement in found]}


def _statements(texts: Sequence[str]) -> list[Statement]:
    found: list[Statement] = []
    for number, text in enumerate(texts, 1):
        found += statements(Passage(text, f"equation {number}" if len(texts) > 1 else ""))
        if len(found) > 2 * limits.DIMENSION:
            raise InputError(f"The system has more than the limit of {limits.DIMENSION} equations.")
    if not found:
        raise InputError(f"The system is empty. {FORMS}")
    return found


def _equations(texts: Sequence[str]) -> list[Statement]:
    return [equation for statement in _statements(texts) for equation in scalar_equations(statement)]


def read_table(table: Table) -> tuple[Equations, Scope]:
    """The equations of a canonical table, with its values put in."""
    givens = Givens(table.get("values", {}), table.get("assume", ()))
    equations, scope = _read(table, givens)
    is_special = (givens or givens.assumptions) and "stencil" not in table
    if is_special and isinstance(equations, DifferentialEquation):
        equations, scope = _in_its_family(table, givens, equations, scope)
    if tuple(table.get("variables", scope.variables)) != scope.variables:
        raise InputError(
            f"variables lists {listed(table['variables'])}, but the system is in {listed(scope.variables)}. "
            "Give the same names in the same order, or remove the list: only a potential needs one."
        )
    if isinstance(equations, DifferentialEquation) and table.get("order", equations.order) != equations.order:
        raise InputError(
            f"order is {table['order']}, but the primes give order {equations.order}. Remove the key."
        )
    return replace(equations, relations=scope.relations), scope


def _read(table: Table, values: Mapping[str, str]) -> tuple[Equations, Scope]:
    stencil = [read_expression(text, "stencil") for text in table.get("stencil", ())]
    if "potential" in table:
        matrix = [[read_expression(text, "K") for text in row] for row in table.get("K", ())]
        potential = read_expression(table["potential"], "potential")
        return read_potential(table["variables"], potential, table.get("order", 2), matrix, stencil, values)
    if "equations" in table:
        found = _equations(table["equations"])
        if not any(map(has_derivative, found)):
            raise found[0].passage.error(
                "equations must have derivatives, as in x'' = -x^3. "
                "For a discrete system, use the key recurrence or the table [map]."
            )
        return read_equations(found, stencil, values)
    if "recurrence" in table:
        texts = table["recurrence"]
        found = _equations([texts] if isinstance(texts, str) else texts)
        if derived := next(filter(has_derivative, found), None):
            raise derived.passage.error(
                "a recurrence has no derivatives. For a differential equation, use the key equations."
            )
        return read_recurrence(found, values)
    images = table["map"]
    return _read_map(_map_table(_statements([images])) if isinstance(images, str) else images, values)


def _in_its_family(
    table: Table, givens: Givens, equations: DifferentialEquation, scope: Scope
) -> tuple[Equations, Scope]:
    """Keep the symbolic equation's stencil, so that values specialise a map and never switch to another."""
    if equations.order > 1 or equations.polynomials:
        return equations, scope
    try:
        general, _ = _read(table, {})
    except InputError:
        # The equation has a meaning only with its values, as x' = x^k has.
        return equations, scope
    assert isinstance(general, DifferentialEquation)
    if general.polynomials or len(general.stencil) == len(equations.stencil):
        return equations, scope
    special, scope = _read({**table, "stencil": [repr(entry) for entry in general.stencil]}, givens)
    scope.warnings.append(
        f"the values lower the degree, and the map stays the {len(general.stencil) - 1}-step map of the "
        "general equation. For the map of the lower degree, leave out the terms that vanish."
    )
    return special, scope


def _read_map(texts: Mapping[str, str], values: Mapping[str, str]) -> tuple[DifferenceEquation, Scope]:
    variables = tuple(texts)
    images = [read_expression(text, f"the image of {name}") for name, text in texts.items()]
    scope = Scope(variables, variables, images, values)
    following = tuple(map(scope.evaluate, images))
    return DifferenceEquation(Window(variables, (1,) * len(variables)), scope.parameters, following), scope


def _is_map(statement: Statement) -> bool:
    return len(split_at(statement.tokens, "->")) > 1 or _is_definition(statement)


def _is_definition(statement: Statement) -> bool:
    """Whether this begins like `f(x, y) = ...`."""
    sides = split_at(statement.tokens, "=")
    head = [token.kind for token in sides[0]]
    arguments = len(head) // 2 - 1
    is_call = arguments > 1 and head == ["name", "(", *["name", ","] * (arguments - 1), "name", ")"]
    return len(sides) == 2 and is_call and not has_derivative(statement)


def _map_table(statements: Sequence[Statement]) -> dict[str, str]:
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
