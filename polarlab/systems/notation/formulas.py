"""Single formulas, on their own or in the names of a system."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence

from polarlab import limits
from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import ring_of
from polarlab.algebra.rational import RationalFunction
from polarlab.errors import InputError
from polarlab.systems.notation.constants import Constants
from polarlab.systems.notation.doubts import as_product
from polarlab.systems.notation.evaluation import Evaluator
from polarlab.systems.notation.indices import terms_in, with_names
from polarlab.systems.notation.passage import Passage, did_you_mean, listed
from polarlab.systems.notation.refusals import not_rational
from polarlab.systems.notation.scanner import tokenize
from polarlab.systems.notation.scope import check_plain, read_expression
from polarlab.systems.notation.syntax import Call, parse
from polarlab.systems.notation.tokens import Token
from polarlab.systems.window import Window


def read_formula(text: str) -> RationalFunction:
    """The exact value of a formula, in a ring of its names in the order in which they occur.

    >>> read_formula("0.5x(1 - x)")
    -1/2*x^2 + 1/2*x
    """
    expression = read_expression(text)
    for token in expression.names.values():
        check_plain(expression.passage, token)
    return Evaluator(expression, ring_of(expression.names), {}).expanded()


def read_in_window(
    text: str,
    window: Window,
    parameters: Sequence[str],
    values: Mapping[str, RationalFunction],
    constants: Constants | None = None,
    time: Mapping[str, str] | None = None,
) -> Formula:
    """A formula in the points of a window and after it, with its outermost product kept in factors."""
    passage = Passage(text)
    # The value of an angle may hold names that are no parameters, and so may a call.
    usable = {name: value for name, value in values.items() if set(value.names) <= set(parameters)}
    known = [*parameters, *filter(str.isidentifier, usable)]
    tokens = _with_time_named(tokenize(passage), time or {})
    expression = parse(passage, _with_numbered_terms(passage, tokens, window, known, time or {}))
    for call in expression.calls:
        usable[call.name] = _constant(call, parameters, values, constants or Constants())
    places: dict[str, tuple[str, int]] = {}
    for name, token in expression.names.items():
        check_plain(passage, token)
        if place := window.locate(name):
            if place[1] > limits.SHIFT:
                raise passage.error(f"a formula may reach at most {limits.SHIFT} steps ahead.", token)
            places[name] = place
        elif name not in known:
            raise _unknown(passage, token, window, known)
    later = sorted(places.values(), key=lambda place: (place[1], window.variables.index(place[0])))
    ring = ring_of([*window.state, *(window.name(*place) for place in later), *parameters])
    points = {name: RationalFunction.named(window.name(*place), ring) for name, place in places.items()}
    (number, _), *factors = Evaluator(expression, ring, usable | points).factored()
    return Formula(number.leading_coefficient() if number else 0, factors, parameters)


def _constant(
    call: Call, parameters: Sequence[str], values: Mapping[str, RationalFunction], constants: Constants
) -> RationalFunction:
    """The value of a call such as sqrt(2), which the system's own constants must be able to express."""
    argument = call.argument
    meanings = {**values, **{c.name: _constant(c, parameters, values, constants) for c in argument.calls}}
    ring = ring_of([*argument.names, *(name for value in meanings.values() for name in value.names)])
    value = copy.deepcopy(constants).value(call, Evaluator(argument, ring, meanings).expanded())
    if not set(value.names) <= constants.meanings_among(parameters).keys():
        raise argument.passage.error(
            f"the system does not hold this constant. {not_rational(call.function.text)}", call.function
        )
    return value


def _with_time_named(tokens: list[Token], time: Mapping[str, str]) -> list[Token]:
    """The tokens, with a power such as (-1)^n read as the coordinate that stands for it."""
    for name, meaning in time.items():
        if "^" not in meaning:
            continue
        *base, letter = (token.text for token in tokenize(Passage(meaning)))
        for texts in ([*base, letter], [*base, "{", letter, "}"]):
            for place in reversed(range(len(tokens))):
                end = place + len(texts)
                is_chained = any(t.kind == "^" for t in (*tokens[place - 1 : place], *tokens[end : end + 1]))
                if not is_chained and [token.text for token in tokens[place:end]] == texts:
                    tokens[place:end] = [Token("name", name, tokens[place].start, tokens[end - 1].end)]
    return tokens


def _with_numbered_terms(
    passage: Passage, tokens: list[Token], window: Window, parameters: Sequence[str], time: Mapping[str, str]
) -> list[Token]:
    """The tokens, with `u(n+1)` read as `u_1`."""
    taken = {*window.variables, *parameters} - set(time.values())
    terms = [
        term
        for term in terms_in(tokens)
        if term.sequence in window.variables
        and term.stride == 1
        and term.letter not in taken
        and tokens[term.place].text not in parameters
    ]
    for term in terms:
        if term.offset < 0 or term.letter != terms[0].letter:
            name = term.sequence
            raise passage.error(
                f"count the points from {name}({terms[0].letter}) upwards, or write {name}_0, {name}_1, ...",
                tokens[term.place],
                tokens[term.stop - 1],
            )
    return with_names(tokens, ((term, f"{term.sequence}_{term.offset}") for term in terms))


def _unknown(passage: Passage, token: Token, window: Window, parameters: Sequence[str]) -> InputError:
    known = [*window.state, *parameters]
    factors = as_product(token.text, known)
    guess = f" Did you mean {'*'.join(factors)}?" if factors else did_you_mean(token.text, known)
    return passage.error(f"the system has no name {token.text}.{guess} Its names are {listed(known)}.", token)
