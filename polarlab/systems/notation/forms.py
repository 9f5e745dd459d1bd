"""Which of the four forms a text or a table has, and the equations that it gives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from polarlab import limits
from polarlab.errors import InputError
from polarlab.systems.equations import DifferentialEquation, Equations
from polarlab.systems.notation.derivatives import has_derivative
from polarlab.systems.notation.differential import read_equations, read_potential
from polarlab.systems.notation.maps import is_map, map_table, read_map
from polarlab.systems.notation.passage import Passage, listed
from polarlab.systems.notation.recurrences import FORMS, read_recurrence
from polarlab.systems.notation.scope import Scope, read_expression
from polarlab.systems.notation.statements import Statement, scalar_equations, statements
from polarlab.systems.notation.tables import Table


def table_of(text: str) -> Table:
    """The table of a file that says what this text says.

    >>> table_of("(x, y) -> (y, -x)"), table_of("x' = y; y' = -x")
    ({'map': {'x': 'y', 'y': '-x'}}, {'equations': ["x' = y", "y' = -x"]})
    """
    found = _statements([text])
    if any(map(is_map, found)):
        return {"map": map_table(found)}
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
    values = table.get("values", {})
    equations, scope = _read(table, values)
    if (
        values
        and "stencil" not in table
        and isinstance(equations, DifferentialEquation)
        and equations.order == 1
    ):
        equations, scope = _in_its_family(table, equations, scope)
    if tuple(table.get("variables", scope.variables)) != scope.variables:
        raise InputError(
            f"variables lists {listed(table['variables'])}, but the system is in {listed(scope.variables)}. "
            "Give the same names in the same order, or remove the list: only a potential needs one."
        )
    if isinstance(equations, DifferentialEquation) and table.get("order", equations.order) != equations.order:
        raise InputError(
            f"order is {table['order']}, but the primes give order {equations.order}. Remove the key."
        )
    return equations, scope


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
    if isinstance(images, str):
        images = map_table(_statements([images]))
    return read_map(
        {name: read_expression(text, f"the image of {name}") for name, text in images.items()}, values
    )


def _in_its_family(table: Table, equations: DifferentialEquation, scope: Scope) -> tuple[Equations, Scope]:
    """Keep the symbolic equation's stencil, so that values specialise a map and never switch to another."""
    try:
        general, _ = _read(table, {})
    except InputError:
        # The equation has a meaning only with its values, as x' = x^k has.
        return equations, scope
    assert isinstance(general, DifferentialEquation)
    if len(general.stencil) == len(equations.stencil):
        return equations, scope
    special, scope = _read({**table, "stencil": [repr(entry) for entry in general.stencil]}, table["values"])
    scope.warnings.append(
        f"the values lower the degree, and the map stays the {len(general.stencil) - 1}-step map of the "
        "general equation. For the map of the lower degree, leave out the terms that vanish."
    )
    return special, scope
