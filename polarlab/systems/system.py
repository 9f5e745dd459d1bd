"""A system as the user gave it: its equations, its values, and what its file says about it."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias

from flint import fmpq

from polarlab.algebra.formula import Formula
from polarlab.algebra.rational import RationalFunction
from polarlab.algebra.text import polynomial_text
from polarlab.errors import InputError
from polarlab.systems.equations import DifferentialEquation, Equations
from polarlab.systems.notation.characters import folded
from polarlab.systems.notation.constants import Constants
from polarlab.systems.notation.documents import read_document
from polarlab.systems.notation.forms import read_table, table_of, tidied
from polarlab.systems.notation.formulas import read_in_window
from polarlab.systems.notation.passage import printable, shortened
from polarlab.systems.notation.scope import is_name
from polarlab.systems.notation.sympy_objects import plain, sympy_relations, sympy_table
from polarlab.systems.notation.tables import Table, canonical, formulas_by_name, with_options

Value: TypeAlias = str | int | float | Fraction | fmpq

_SHOWN_TERMS = 60
_SHOWN_CHARACTERS = 800


@dataclass(frozen=True)
class Claims:
    """Claims are what a file says of its system. No search reads them."""

    independent: int | None = None
    integrals: tuple[str, ...] = ()
    densities: tuple[str, ...] = ()
    measure: bool | None = None


@dataclass(frozen=True, eq=False, repr=False)
class System:
    """A differential equation, a recurrence or a map. Make one with `parse`, `from_sympy` or `load`.

    Two systems are equal when their equations are, however these were written.

    >>> system = System.parse("x'' + a x + b x³ = 0", {"b": "1/2"})
    >>> system.state, system.parameters
    (('x_0', 'x_1'), ('a', 'h'))
    >>> system == System.parse("x'' = -a*x - x^3/2")
    True
    """

    equations: Equations
    warnings: tuple[str, ...]
    _table: Table
    _values: Mapping[str, RationalFunction]
    _constants: Constants = field(default_factory=Constants)
    _remarks: tuple[str, ...] = ()

    @staticmethod
    def parse(
        text: str,
        values: Mapping[str, Value] | None = None,
        *,
        discrete: bool = False,
        branch: int | None = None,
        assume: str | Sequence[str] = (),
    ) -> System:
        """The system of differential equations, recurrences or an arrow map, separated by `;`.

        With `discrete` a prime means the next point. `branch` chooses a rational solution of an implicit
        map, counting from 1. `assume` gives relations among the parameters, such as "a^2 + a = 1".

        >>> System.parse("u(n+1) u(n-1) = a + u(n)").describe()[0]
        'u_2 = (u_1 + a)/u_0'
        """
        if not isinstance(text, str):
            raise InputError("System.parse takes text. For SymPy expressions, use System.from_sympy.")
        table, notices = table_of(text, discrete, formulas_by_name(values or {}, "the values"))
        system = System.from_table(table, values, discrete=discrete, branch=branch, assume=assume)
        return system._with_warnings(notices)

    @staticmethod
    def from_table(
        table: Mapping[str, Any],
        values: Mapping[str, Value] | None = None,
        *,
        discrete: bool = False,
        branch: int | None = None,
        assume: str | Sequence[str] = (),
    ) -> System:
        """The system that a file with these keys gives. The other arguments are those of `parse`.

        `values` add to the table's, or replace them. The value "a" for a leaves it a symbol.

        >>> System.from_table({"variables": ["x"], "potential": "x^4/4"}).describe()[0]
        "x'' = -x^3"
        """
        added = formulas_by_name(values or {}, "the values")
        checked, notices = tidied(with_options(canonical(table), discrete, branch, assume), added)
        older = checked.get("values", {})
        freed = [name for name, value in added.items() if is_name(value, name)]
        if added:
            kept = {name: value for name, value in (older | added).items() if name not in freed}
            checked = canonical({**checked, "values": kept})
        equations, scope = read_table(checked)
        # A new value may leave an older one with nothing to apply to: a=1 in place of a=2*c, c=3.
        replaces = not added.keys().isdisjoint(older)
        for name in [*scope.unused, *(name for name in freed if name not in scope.named)]:
            if name in added or not replaces:
                raise scope.unknown_value(name)
            del checked["values"][name]
        warnings = tuple(dict.fromkeys([*notices, *scope.warnings]))
        return System(
            equations, warnings, checked, scope.values, scope.constants, tuple(dict.fromkeys(scope.remarks))
        )

    @staticmethod
    def from_sympy(
        equations: Any = None,
        *,
        potential: Any = None,
        variables: Sequence[Any] | None = None,
        order: int | None = None,
        K: Any = None,
        stencil: Sequence[Any] | None = None,
        values: Mapping[Any, Any] | None = None,
        branch: int | None = None,
        assume: Any = (),
    ) -> System:
        """The system of SymPy equations, of a dictionary from variables to their images, or of a potential.

        Equations are differential equations or recurrences; a bare expression is set to zero.
        With `order`, the dictionary gives the derivatives of that order, and not a map.

        >>> from sympy import Eq, Function, symbols
        >>> t, x, y, a = symbols("t x y a")
        >>> q = Function("q")(t)
        >>> System.from_sympy(Eq(q.diff(t, 2), -q**3)).describe()[0]
        "q'' = -q^3"
        >>> System.from_sympy({x: y, y: (a + y)/x}).describe()[0]
        '(x, y) -> (y, (y + a)/x)'
        """
        given = {"potential": potential, "variables": variables, "order": order, "K": K, "stencil": stencil}
        table = plain({key: value for key, value in given.items() if value is not None})
        if equations is not None:
            table |= sympy_table(equations, table.get("order"))
        return System.from_table(table, plain(values), branch=branch, assume=sympy_relations(assume))

    def _with_warnings(self, earlier: Sequence[str]) -> System:
        return replace(self, warnings=tuple(dict.fromkeys([*earlier, *self.warnings])))

    def with_values(self, values: Mapping[str, Value]) -> System:
        """The system with these values, which may be formulas in other parameters, old or new.

        >>> System.parse("x'' = a*x + b*x^3").with_values({"b": "2*a", "h": 0.1}).parameters
        ('a',)
        """
        return System.from_table(self._table, values) if values else self

    def assuming(self, *relations: str) -> System:
        """The system with these further relations among its parameters. A bare formula is set to zero.

        >>> System.parse("(x, y) -> (y, a^3*y - x)").assuming("a^2 = 2").relations
        (a^2 - 2,)
        """
        return System.from_table(self._table, assume=relations) if relations else self

    def formula(self, text: str) -> Formula:
        """A formula in the system's names, with its values put in. It may reach past the window.

        >>> System.parse("x'' = a*x^3", {"a": 2}).formula("(x_0 + x_2)^2/(a x_1)")
        Formula('(x_0 + x_2)^2/(2*x_1)')
        """
        return read_in_window(
            text, self.equations.window, self.parameters, self._values, self._constants, self.time
        )

    @property
    def variables(self) -> tuple[str, ...]:
        return self.equations.window.variables

    @property
    def state(self) -> tuple[str, ...]:
        """The coordinates of the map."""
        return self.equations.window.state

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names that are still symbols: sorted, with `h` last."""
        return self.equations.parameters

    @property
    def relations(self) -> tuple[RationalFunction, ...]:
        """The polynomials in the parameters that are assumed to vanish."""
        return self.equations.relations

    @property
    def shorthand(self) -> dict[str, str]:
        """Each parameter that stands for a constant such as sqrt(2), with that meaning."""
        return self._constants.meanings_among(self.parameters)

    @property
    def time(self) -> dict[str, str]:
        """Each coordinate of the state that stands for time, with its meaning."""
        return dict(self.equations.time)

    @property
    def remarks(self) -> tuple[str, ...]:
        """The lines of `describe` that tell of a choice among several readings of the text."""
        equations = self.equations
        has_primes = any(
            "'" in folded(text) or "\\prime" in text for text in self._table.get("equations", ())
        )
        if isinstance(equations, DifferentialEquation) and equations.order == 1 and has_primes:
            return (f"map: {equations.scheme}; if a prime means the next point, add --discrete",)
        return self._remarks

    @property
    def values(self) -> dict[str, str]:
        """The values as they were given."""
        return dict(self._table.get("values", {}))

    @property
    def title(self) -> str:
        return str(self._table.get("title", ""))

    @property
    def source(self) -> str:
        return str(self._table.get("source", ""))

    @property
    def notes(self) -> str:
        return str(self._table.get("notes", ""))

    @property
    def tags(self) -> tuple[str, ...]:
        return tuple(self._table.get("tags", ()))

    @property
    def degree(self) -> int | None:
        """The degree that the file asks a search to reach."""
        degree: int | None = self._table.get("search", {}).get("degree")
        return degree

    @property
    def claims(self) -> Claims:
        claims = self._table.get("claims", {})
        formulas = (tuple(claims.get(key, ())) for key in ("integrals", "densities"))
        return Claims(claims.get("independent"), next(formulas), next(formulas), claims.get("measure"))

    @property
    def table(self) -> dict[str, Any]:
        """The keys of a system file, from which `from_table` makes this system again."""
        return copy.deepcopy(self._table)

    def describe(self) -> list[str]:
        """Lines that echo the system as it was understood: its equations, then its names and values."""
        lines = self._equation_lines()
        equations = self.equations
        if isinstance(equations, DifferentialEquation):
            lines += [*(self.remarks or [f"map: {equations.scheme}"]), *equations.scheme_lines(self._shown)]
        else:
            lines += self.remarks
        if self.shorthand:
            lines.append("constants: " + ", ".join(map(" = ".join, self.shorthand.items())))
        if self.relations:
            lines.append("relations: " + ", ".join(f"{self._shown(part)} = 0" for part in self.relations))
        names = [f"state: {', '.join(self.state)}", f"parameters: {', '.join(self.parameters) or 'none'}"]
        if self.values:
            names.append(
                "values: " + ", ".join(f"{name} = {self._shown(self._values[name])}" for name in self.values)
            )
        return [*lines, "; ".join(names)]

    def _equation_lines(self) -> list[str]:
        equations = self.equations
        if isinstance(equations, DifferentialEquation):
            return [f"{self._shown(left)} = {self._shown(right)}" for left, right in equations.sides]
        if equations.window.steps == 1:
            return [f"({', '.join(self.state)}) -> ({', '.join(map(self._shown, equations.following))})"]
        names = map(equations.window.name, self.variables, equations.window.depths)
        return [
            f"{name} = {self._shown(value)}" for name, value in zip(names, equations.following, strict=True)
        ]

    def _shown(self, function: RationalFunction) -> str:
        if function.terms > _SHOWN_TERMS:
            return f"<{function.terms} terms>"
        if function.denominator.is_one():
            text = polynomial_text(function.numerator, self.parameters)
        else:
            text = str(Formula(1, [(function.numerator, 1), (function.denominator, -1)], self.parameters))
        return shortened(text, _SHOWN_CHARACTERS)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, System):
            return NotImplemented
        return _essence(self.equations) == _essence(other.equations)

    def __hash__(self) -> int:
        return hash((self.state, self.parameters))

    def __str__(self) -> str:
        return "\n".join(self.describe())

    def __repr__(self) -> str:
        return f"<System {shortened('; '.join(self._equation_lines()), 400)}>"


def _essence(equations: Equations) -> Equations:
    """A potential is one more way to write the field."""
    return (
        replace(equations, potential=None, K=None)
        if isinstance(equations, DifferentialEquation)
        else equations
    )


def load(
    path: str | os.PathLike[str],
    values: Mapping[str, Value] | None = None,
    *,
    discrete: bool = False,
    branch: int | None = None,
    assume: str | Sequence[str] = (),
) -> System:
    """The system of a TOML file, or of plain text. `values` add to the file's, or replace them."""
    try:
        contents, warnings = read_document(Path(path))
        if isinstance(contents, str):
            system = System.parse(contents, values, discrete=discrete, branch=branch, assume=assume)
        else:
            system = System.from_table(contents, values, discrete=discrete, branch=branch, assume=assume)
    except InputError as error:
        raise InputError(f"{printable(os.fspath(path))}: {error}") from None
    return system._with_warnings(warnings)
