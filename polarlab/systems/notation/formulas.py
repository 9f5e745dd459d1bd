"""Single formulas, on their own or in the names of a system."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from polarlab import limits
from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import ring_of
from polarlab.algebra.rational import RationalFunction
from polarlab.errors import InputError
from polarlab.systems.notation.evaluation import Evaluator
from polarlab.systems.notation.indices import terms_in, with_names
from polarlab.systems.notation.passage import Passage, did_you_mean, listed
from polarlab.systems.notation.scope import as_product, check_plain, read_expression
from polarlab.systems.notation.syntax import parse
from polarlab.systems.notation.tokens import Token, tokenize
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
    text: str, window: Window, parameters: Sequence[str], values: Mapping[str, RationalFunction]
) -> Formula:
    """A formula in the points of a window and after it, with its outermost product kept in factors."""
    passage = Passage(text)
    expression = parse(passage, _with_numbered_terms(passage, window, [*parameters, *values]))
    places: dict[str, tuple[str, int]] = {}
    for name, token in expression.names.items():
        check_plain(passage, token)
        if place := window.locate(name):
            if place[1] > limits.SHIFT:
                raise passage.error(f"a formula may reach at most {limits.SHIFT} steps ahead.", token)
            places[name] = place
        elif name not in parameters and name not in values:
            raise _unknown(passage, token, window, [*parameters, *values])
    later = sorted(places.values(), key=lambda place: (place[1], window.variables.index(place[0])))
    ring = ring_of([*window.state, *(window.name(*place) for place in later), *parameters])
    points = {name: RationalFunction.named(window.name(*place), ring) for name, place in places.items()}
    (number, _), *factors = Evaluator(expression, ring, {**values, **points}).factored()
    return Formula(number.leading_coefficient() if number else 0, factors, parameters)


def _with_numbered_terms(passage: Passage, window: Window, parameters: Sequence[str]) -> list[Token]:
    """The tokens, with `u(n+1)` read as `u_1`."""
    tokens = tokenize(passage)
    terms = [
        term
        for term in terms_in(tokens)
        if term.sequence in window.variables
        and term.letter not in (*window.variables, *parameters)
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
