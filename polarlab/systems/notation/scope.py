"""What the names of a system stand for: variables, parameters, and the values given to parameters."""

from __future__ import annotations

import graphlib
import re
from collections.abc import Collection, Iterable, Mapping, Sequence

from polarlab import limits
from polarlab.algebra.polynomials import ring_of
from polarlab.algebra.rational import RationalFunction
from polarlab.errors import InputError
from polarlab.systems.notation.characters import GREEK_NAMES
from polarlab.systems.notation.evaluation import Evaluator
from polarlab.systems.notation.expansion import BoundedArithmetic
from polarlab.systems.notation.passage import Passage, did_you_mean, listed, shortened
from polarlab.systems.notation.refusals import is_function, not_rational
from polarlab.systems.notation.syntax import Expression, parse
from polarlab.systems.notation.tokens import Token, tokenize
from polarlab.systems.window import stem_of

STEP = "h"


def read_expression(text: str, label: str = "") -> Expression:
    passage = Passage(text, label)
    return parse(passage, tokenize(passage))


def read_name(text: str, label: str = "") -> str:
    """A name in its ASCII form.

    >>> read_name("ω₀")
    'omega_0'
    """
    passage = Passage(text, label)
    tokens = tokenize(passage)
    if [token.kind for token in tokens] != ["name"] or not tokens[0].text.isidentifier():
        raise passage.error("this is not a name. A name is a letter, then letters, digits or subscripts.")
    if is_function(tokens[0].text):
        raise passage.error(f"{tokens[0].text} is the name of a function. Choose another.")
    return tokens[0].text


def check_plain(passage: Passage, token: Token) -> None:
    """Refuse a derivative or an indexed term where neither has a meaning."""
    if "'" in token.text:
        raise passage.error(
            "a derivative cannot stand here. A map has no velocities: use two points, as in (x_1 - x_0)/h.",
            token,
        )
    if not token.text.isidentifier():
        raise passage.error(
            "this subscript has no meaning here. Number the points from 0: x_0, x_1, x_2.", token
        )


class Scope:
    """A scope holds the names of one system.

    `unknowns` are the names that its formulas use for the variables, such as `x''` or `u(n-1)`.
    Every other name is a parameter, unless it has a value.
    """

    def __init__(
        self,
        variables: Sequence[str],
        unknowns: Sequence[str],
        expressions: Sequence[Expression],
        values: Mapping[str, str],
        *,
        has_step: bool = False,
    ) -> None:
        self.variables = tuple(variables)
        self.arithmetic = self.budget = BoundedArithmetic()
        self._check_variables(has_step)
        given = {name: read_expression(text, f"the value of {name}") for name, text in values.items()}
        named = {STEP} if has_step else set()
        for expression in expressions:
            named.update(self._parameters_in(expression, unknowns))
        waiting = sorted(named & given.keys())
        for name in waiting:
            fresh = [other for other in self._parameters_in(given[name], ()) if other not in named]
            named.update(fresh)
            waiting += [other for other in fresh if other in given]
        if len(named) + len(unknowns) > limits.NAMES:
            raise InputError(f"The system has more than the limit of {limits.NAMES} names.")
        self.unused = [name for name in given if name not in named]
        self.named = sorted(named, key=lambda name: (name == STEP, name))
        self.parameters = tuple(name for name in self.named if name not in given)
        self.ring = ring_of([*unknowns, *self.parameters])
        self.values: dict[str, RationalFunction] = {}
        for name in _in_order({name: given[name] for name in waiting}):
            self.values[name] = self.evaluate(given[name])
        every = [*expressions, *(given[name] for name in waiting)]
        self.warnings = [warning for expression in every for warning in expression.warnings]
        self.warnings += filter(None, (_doubt(name, self.variables, self.named) for name in self.parameters))

    def evaluate(self, expression: Expression) -> RationalFunction:
        return Evaluator(expression, self.ring, self.values, self.arithmetic).expanded()

    def constant(self, expression: Expression) -> RationalFunction:
        """The value of a formula in which no variable may occur."""
        self._parameters_in(expression, ())
        return self.evaluate(expression)

    def _check_variables(self, has_step: bool) -> None:
        if len(self.variables) > limits.DIMENSION:
            raise InputError(f"The system has more than the limit of {limits.DIMENSION} variables.")
        for place, name in enumerate(self.variables):
            if name in self.variables[:place]:
                raise InputError(f"The variable {name} is listed twice. Give each variable once.")
            if has_step and name == STEP:
                raise InputError("h is the step of the map, so it cannot be a variable. Rename it, say to H.")
            if (stem := stem_of(name, self.variables)) is not None:
                raise InputError(
                    f"The variable {name} collides with the name for {stem} at a later step. "
                    f"Rename it, say to {_without_last_underscore(name)}."
                )

    def _parameters_in(self, expression: Expression, unknowns: Collection[str]) -> list[str]:
        passage = expression.passage
        names = [name for name in expression.names if name not in unknowns]
        for name in names:
            token = expression.names[name]
            check_plain(passage, token)
            if name in self.variables:
                raise passage.error(
                    f"{name} is a variable, and only numbers and parameters may stand here.", token
                )
            if (stem := stem_of(name, self.variables)) is not None:
                raise passage.error(
                    f"the parameter {name} collides with the name for the variable {stem} at step "
                    f"{name.rpartition('_')[2]}. Rename it, say to {_without_last_underscore(name)}.",
                    token,
                )
        return names

    def unknown_value(self, name: str) -> InputError:
        if name in self.variables or stem_of(name, self.variables):
            return InputError(f"{name} is a variable, and only a parameter can be given a value.")
        known = f"Its parameters are {listed(self.named)}." if self.named else "It has no parameters."
        return InputError(
            f"The system has no parameter {shortened(name)}.{did_you_mean(name, self.named)} {known}"
        )


def _without_last_underscore(name: str) -> str:
    return "".join(name.rsplit("_", 1))


def _in_order(given: Mapping[str, Expression]) -> list[str]:
    """The names, each after those that its value mentions."""
    needs = {name: [other for other in value.names if other in given] for name, value in given.items()}
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        circle = error.args[1]
        raise InputError(
            f"The value of {circle[0]} depends on itself ({' <- '.join(circle)}). "
            "Use a new name on the right, as in a=2*b."
        ) from None


def as_product(name: str, factors: Iterable[str]) -> list[str] | None:
    """The name as a string of these shorter names, if it is one.

    >>> as_product("axy", ["x", "y", "a"])
    ['a', 'x', 'y']
    """
    shorter = [factor for factor in factors if factor != name and factor in name]
    ways: dict[int, list[str]] = {0: []}
    for place in range(len(name)):
        if place in ways:
            for factor in shorter:
                if name.startswith(factor, place):
                    ways.setdefault(place + len(factor), [*ways[place], factor])
    return ways.get(len(name))


def _doubt(name: str, variables: Sequence[str], parameters: Sequence[str]) -> str | None:
    """A warning, if this parameter looks like something else with a sign left out."""
    if name in ("pi", "Pi"):
        return f"{name} is read as a parameter like any other, not as 3.14159..."
    if name.partition("_")[0] in GREEK_NAMES:
        return None
    for variable in variables:
        if name.endswith(variable) and is_function(function := name.removesuffix(variable)):
            return f"{name} is read as one parameter. {not_rational(function)}"
    # Text copied from a PDF loses its raised digits: ax² arrives as ax2.
    readings = [(name, "")]
    if ending := re.fullmatch(r"(.+?)(?:(_\d+)|([2-9]))", name):
        readings.append((ending[1], ending[2] or f"^{ending[3]}"))
    for stem, power in readings:
        factors = as_product(stem, [*variables, *parameters]) or as_product(stem, [*variables, stem[0]])
        factors = [stem] if stem in variables else factors
        if factors and any(factor in variables for factor in factors):
            return f"{name} is read as one parameter. If {'*'.join(factors)}{power} was meant, write that."
    return None
