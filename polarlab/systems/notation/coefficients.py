"""Coefficients of a recurrence that a formula in the index defines, as `z(n) = a*n + b` does."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

from polarlab import limits
from polarlab.systems.notation.conditions import NEVER, residue_class
from polarlab.systems.notation.indices import Term, indexed_terms
from polarlab.systems.notation.statements import Statement, bracketed, written
from polarlab.systems.notation.tokens import Token, kinds_at

# The rules of each coefficient, each with the term on its left.
_Formulas: TypeAlias = dict[str, list[tuple[Statement, Term]]]


def with_signs_as_powers(statement: Statement, letter: str) -> Statement:
    """The statement with `(n mod 2)` and `cos(pi n)` written by means of (-1)^n."""
    sign, parity = f"((-1)^{letter})", f"((1 - (-1)^{letter})/2)"
    spellings = {f"({letter} mod 2)": parity, f"({letter} % 2)": parity}
    spellings |= {f"Mod[{letter}, 2]": parity, f"mod({letter}, 2)": parity}
    for angle in (f"pi {letter}", f"pi*{letter}", f"{letter} pi", f"{letter}*pi"):
        spellings |= {f"cos({angle})": sign, f"Cos[{angle.replace('pi', 'Pi')}]": sign}
    tokens = list(statement.tokens)
    if not any(token.text.lower() in ("mod", "%", "cos") for token in tokens):
        return statement
    for spelling, power in spellings.items():
        texts = [token.text for token in written(spelling)]
        for place in reversed(range(len(tokens))):
            if [token.text for token in tokens[place : place + len(texts)]] == texts:
                tokens[place : place + len(texts)] = written(power)
    return statement if tokens == statement.tokens else statement.restated(tokens)


def with_coefficients_put_in(statements: Sequence[Statement], letter: str) -> list[Statement]:
    """The other statements, with each term of such a coefficient replaced by its formula."""
    pairs = list(zip(statements, indexed_terms([s.tokens for s in statements], letter), strict=True))
    formulas: _Formulas = {}
    needed, leading = set(), set()
    for statement, terms in pairs:
        is_first = bool(terms) and terms[0].place == 0
        if is_first and len(terms) == 1 and kinds_at(statement.tokens, terms[0].stop, "="):
            formulas.setdefault(terms[0].sequence, []).append((statement, terms[0]))
        else:
            needed |= {term.sequence for term in terms}
            leading |= {terms[0].sequence} if is_first else set()
    # A sequence that has a rule of its own is a variable, whatever other rules it has.
    formulas = {name: found for name, found in formulas.items() if name in needed - leading}
    defining = [statement for found in formulas.values() for statement, _ in found]
    return [
        case
        for statement, terms in pairs
        if statement not in defining
        for case in _cases(statement, [term for term in terms if term.sequence in formulas], formulas)
    ]


def _cases(statement: Statement, terms: Sequence[Term], formulas: _Formulas) -> list[Statement]:
    """One statement for each residue of the index on which the formulas depend."""
    if not terms:
        return [statement]
    periods = (
        rule.condition.period * left.stride for term in terms for rule, left in formulas[term.sequence]
    )
    period = math.lcm(*periods)
    cases = []
    for residue in range(period):
        condition = statement.condition & residue_class(residue, period)
        if condition == NEVER:
            continue
        tokens = list(statement.tokens)
        for term in reversed(terms):
            tokens[term.place : term.stop] = _value(term, residue, formulas[term.sequence], statement)
            if len(tokens) > limits.EQUATION_TOKENS:
                raise statement.error(f"this grows past the limit of {limits.EQUATION_TOKENS:,} signs.")
        cases.append(replace(statement.restated(tokens), condition=condition))
    return cases


def _value(term: Term, index: int, rules: Sequence[tuple[Statement, Term]], home: Statement) -> list[Token]:
    """The formula for this term where the index has this residue."""
    found = []
    for rule, left in rules:
        shift = term.offset - left.offset
        own, rest = divmod(term.stride * index + shift, left.stride)
        if rest == 0 and rule.condition.holds(own):
            argument = written(f"(({term.stride}*{term.letter} + {shift})/{left.stride})")
            argument = written(term.letter) if shift == 0 and term.stride == left.stride else argument
            right = rule.tokens[left.stop + 1 :]
            found.append(
                [new for token in right for new in (argument if token.text == term.letter else [token])]
            )
    if len(found) != 1:
        raise home.passage.error(
            f"{term.sequence} needs exactly one formula for each {term.letter}, "
            f"and has {len(found)} for some.",
            home.tokens[term.place],
            home.tokens[term.stop - 1],
        )
    return bracketed([*written("+"), *found[0]] if len(found[0]) == 1 else found[0])
