"""A system is a differential equation, a potential, a recurrence or a map. This module tells which."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from polarlab.errors import InputError
from polarlab.systems.equations import DifferenceEquation, DifferentialEquation, Equations
from polarlab.systems.notation.arrows import map_table
from polarlab.systems.notation.differential import read_equations, read_potential
from polarlab.systems.notation.models import Model, read_model
from polarlab.systems.notation.passage import listed
from polarlab.systems.notation.recurrences import read_recurrence
from polarlab.systems.notation.scope import Givens, Scope, read_expression
from polarlab.systems.notation.tables import Table, canonical
from polarlab.systems.window import Window

_MISPLACED = {
    "equations": "equations must have derivatives, as in x'' = -x^3. "
    "For a discrete system, use the key recurrence or the table [map].",
    "recurrence": "a recurrence has no derivatives and no arrows. For a differential equation, use the key "
    "equations. If a prime means the next point, add discrete = true.",
    "map": "a map has one arrow, with brackets on both sides, as in (x, y) -> (y, (a + y)/x).",
}


def table_of(text: str, discrete: bool = False, known: Collection[str] = ()) -> tuple[Table, list[str]]:
    """The table of a file that says what this text says, and notices. `known` names have values.

    >>> table_of("(x, y) -> (y, -x)")[0], table_of("x' = a*x; a = 2")[0]
    ({'map': {'x': 'y', 'y': '-x'}}, {'equations': ["x' = a*x"], 'values': {'a': '2'}})
    """
    model = read_model([text], discrete=discrete, known=known, strict=True)
    return _with_model({}, model), model.notices


def tidied(table: Table, known: Collection[str]) -> tuple[Table, list[str]]:
    """The canonical table with nothing but equations under the key for them, and notices."""
    key = next(key for key in ("equations", "recurrence", "map", "potential") if key in table)
    if key == "potential" or isinstance(table[key], dict):
        return table, []
    discrete = table.get("discrete", False)
    model = read_model(_texts(table[key]), discrete=discrete, known=[*table.get("values", ()), *known])
    if model.form != key and not discrete:
        raise model.equations[0].passage.error(_MISPLACED[key])
    if model.form == key and not (model.notices or model.values or model.relations):
        return table, []
    dropped = (key,) if model.form == key else (key, "order")
    return _with_model({k: value for k, value in table.items() if k not in dropped}, model), model.notices


def _texts(texts: str | list[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else texts


def _with_model(table: Table, model: Model) -> Table:
    table[model.form] = map_table(model.equations) if model.form == "map" else model.texts
    if model.values:
        table["values"] = model.values | table.get("values", {})
    if model.relations:
        table["assume"] = [*model.relations, *table.get("assume", ())]
    return canonical(table)


def read_table(table: Table) -> tuple[Equations, Scope]:
    """The equations of a canonical table, with its values put in."""
    givens = Givens(table.get("values", {}), table.get("assume", ()))
    equations, scope = _read(table, givens)
    is_special = (givens or givens.assumptions) and "stencil" not in table
    if is_special and isinstance(equations, DifferentialEquation):
        equations, scope = _in_its_family(table, givens, equations, scope)
    if table.get("branch", 1) > 1 and "recurrence" not in table:
        raise InputError("Only an implicit recurrence or map has branches. Leave out --branch.")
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


def _read(table: Table, givens: Givens) -> tuple[Equations, Scope]:
    stencil = [read_expression(text, "stencil") for text in table.get("stencil", ())]
    if "potential" in table:
        matrix = [[read_expression(text, "K") for text in row] for row in table.get("K", ())]
        potential = read_expression(table["potential"], "potential")
        return read_potential(table["variables"], potential, table.get("order", 2), matrix, stencil, givens)
    if isinstance(table.get("map"), dict):
        return _read_map(table["map"], givens)
    texts = table.get("equations") or table.get("recurrence") or table["map"]
    model = read_model(_texts(texts), known=table.get("values", ()))
    if model.form == "equations":
        return read_equations(model.equations, stencil, givens)
    if model.form == "recurrence":
        return read_recurrence(model.equations, givens, table.get("branch"))
    return _read_map(map_table(model.equations), givens)


def _in_its_family(
    table: Table, givens: Givens, equations: DifferentialEquation, scope: Scope
) -> tuple[Equations, Scope]:
    """Keep the symbolic equation's stencil, so that values specialise a map and never switch to another."""
    if equations.order > 1 or equations.polynomials:
        return equations, scope
    try:
        general, _ = _read(table, Givens({}))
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
    if "n" in scope.named and "n" not in scope.values:
        scope.warnings.append(
            "n is read as a constant parameter. If it counts the steps, write a recurrence: x(n+1) = n*x(n)."
        )
    return DifferenceEquation(Window(variables, (1,) * len(variables)), scope.parameters, following), scope
