"""Functions that a text defines for its own use, as in `x' = f(x) - y; f(v) = v*(1 - v)`."""

from __future__ import annotations

from collections.abc import Sequence

from polarlab import limits
from polarlab.systems.notation.arrows import arguments_of
from polarlab.systems.notation.conditions import ALWAYS
from polarlab.systems.notation.derivatives import derived_names
from polarlab.systems.notation.passage import shortened
from polarlab.systems.notation.statements import Statement, bracketed, written
from polarlab.systems.notation.tokens import Token, group_end, split_at


def with_functions_put_in(
    found: Sequence[Statement], letter: str | None, notices: list[str]
) -> list[Statement]:
    """The other statements, with each call of such a function replaced by its formula."""
    statements = list(found)
    for place in reversed(range(len(statements))):
        definition, others = statements[place], statements[:place] + statements[place + 1 :]
        name, arguments = definition.tokens[0].text, arguments_of(definition)
        if not arguments or letter in arguments or definition.condition != ALWAYS:
            continue
        head, body = split_at(definition.tokens, "=")
        is_plain = len(head) == 2 * len(arguments) + 2 and len(set(arguments)) == len(arguments)
        # A name that moves is a variable, and one with a second definition is a sequence.
        is_variable = any(name in derived_names(s) or s.tokens[0].text == name for s in others)
        if not is_plain or not body or is_variable or any(token.text == name for token in body):
            continue
        if any(_calls(statement.tokens, name) for statement in others):
            statements = [_with_calls_replaced(s, name, arguments, body) for s in others]
            notices.append(f"{shortened(definition.text)} is put into the equations.")
    return statements


def _calls(tokens: Sequence[Token], name: str) -> list[int]:
    return [
        k for k, token in enumerate(tokens[:-1]) if token.text == name and tokens[k + 1].kind in ("(", "[")
    ]


def _with_calls_replaced(
    statement: Statement, name: str, arguments: Sequence[str], body: Sequence[Token]
) -> Statement:
    tokens = list(statement.tokens)
    places = _calls(tokens, name)
    # From the right, so that a call within a call is replaced first.
    for place in reversed(places):
        end = group_end(tokens, place + 1)
        given = split_at(tokens[place + 2 : end - 1], ",")
        if len(given) != len(arguments) or not all(given):
            raise statement.error(f"{name} is defined as {name}({', '.join(arguments)}). Call it so.")
        # An argument that is passed on under its own name stays as it is, so that y(t) is still y.
        pairs = zip(arguments, given, strict=True)
        values = {own: _as_factor(value) for own, value in pairs if [t.text for t in value] != [own]}
        if len(tokens) + sum(len(values.get(token.text, "1")) for token in body) > limits.EQUATION_TOKENS:
            raise statement.error(f"this grows past the limit of {limits.EQUATION_TOKENS:,} signs.")
        tokens[place:end] = _as_factor([new for token in body for new in values.get(token.text, [token])])
    if any(token.text == name for token in tokens):
        raise statement.error(f"{name} is a function, and stands here without its bracket. Write it out.")
    return statement.restated(tokens) if places else statement


def _as_factor(tokens: Sequence[Token]) -> list[Token]:
    """The sign keeps a(v) from becoming a term, and a lone number from being that of an equation."""
    return bracketed([*written("" if tokens[0].kind in ("+", "-") else "+"), *tokens])
