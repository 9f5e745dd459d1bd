"""Recurrences, single or coupled, solved for their latest terms."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

from polarlab import limits
from polarlab.algebra.polynomials import ring_of
from polarlab.errors import InputError
from polarlab.systems.equations import DifferenceEquation
from polarlab.systems.notation.doubts import as_product
from polarlab.systems.notation.indices import Term, index_letter, term_name, terms_in, with_names
from polarlab.systems.notation.passage import listed
from polarlab.systems.notation.scope import Scope
from polarlab.systems.notation.solutions import miscounted, solve_for
from polarlab.systems.notation.statements import Statement
from polarlab.systems.notation.syntax import Expression, parse_equation
from polarlab.systems.notation.tokens import Token, kinds_at, split_at
from polarlab.systems.window import Window

# The first and the last offset of each sequence.
Ranges: TypeAlias = dict[str, tuple[int, int]]

FORMS = (
    "Write a differential equation, x'' = -x^3; a recurrence, u(n) = (a + u(n-1))/u(n-2); "
    "or a map, (x, y) -> (y, (a + y)/x)."
)


def read_recurrence(
    statements: Sequence[Statement], values: Mapping[str, str]
) -> tuple[DifferenceEquation, Scope]:
    letter, equations, terms, warnings = _parsed(statements)
    ranges = _ranges(terms)
    _check(equations, ranges, letter)
    window = Window(tuple(ranges), tuple(last - first for first, last in ranges.values()))
    state = {
        term_name(name, letter, ranges[name][0] + time): window.name(name, time)
        for name, time in window.places
    }
    latest = [term_name(name, letter, last) for name, (_, last) in ranges.items()]
    scope = Scope(window.variables, [*state, *latest], equations, values)
    scope.warnings += warnings
    if len({first for first, _ in ranges.values()}) > 1:
        origins = (
            f"{window.name(name, 0)} is {term_name(name, letter, first)}"
            for name, (first, _) in ranges.items()
        )
        scope.warnings.append(f"the sequences start at different places: {listed(origins)}.")
    ring = ring_of([*window.state, *scope.parameters])
    following = tuple(value.in_ring(ring, state) for value in solve_for(latest, equations, scope))
    return DifferenceEquation(window, scope.parameters, following), scope


def _parsed(statements: Sequence[Statement]) -> tuple[str, list[Expression], list[list[Term]], list[str]]:
    """The index letter; the equations, in names like `u(n-1)`; the terms of each; and warnings."""
    letter, terms = _terms([statement.tokens for statement in statements])
    sequences = {term.sequence for each in terms for term in each}
    if not sequences:
        first = statements[0]
        if any(token.kind == "=" for token in first.tokens):
            parse_equation(first.passage, first.tokens)
        raise first.passage.error(
            f"there is no derivative, shifted term or arrow here. {FORMS} "
            "A shell drops primes unless the equation is in double quotation marks."
        )
    warnings = []
    for statement, each in zip(statements, terms, strict=True):
        if not each and _gives_initial_value(statement, sequences):
            warnings.append(statement.left_out)
        elif not each and not _is_range(statement.tokens, letter):
            raise statement.passage.error(
                f"this has no term such as {min(sequences)}({letter}). "
                "To give a parameter a value, use --set or [values].",
                statement.tokens[0],
                statement.tokens[-1],
            )
    kept = [statement for statement, each in zip(statements, terms, strict=True) if each]
    terms = _aligned([each for each in terms if each])
    equations = []
    for statement, each in zip(kept, terms, strict=True):
        named = ((term, term_name(term.sequence, letter, term.offset)) for term in each)
        equations.append(parse_equation(statement.passage, with_names(statement.tokens, named)))
    return letter, equations, terms, warnings


def _terms(written: Sequence[list[Token]]) -> tuple[str, list[list[Term]]]:
    """The index letter, and the terms of each equation."""
    candidates = [list(terms_in(tokens)) for tokens in written]
    numbered = _numbered_terms(written)
    letter = index_letter(term for each in candidates for term in each)
    terms = [[term for term in each if term.letter == letter] for each in candidates]
    is_shifted = any(first < last for first, last in _ranges(terms).values())
    return (letter, terms) if letter and (is_shifted or not any(numbered)) else ("n", numbered)


def _numbered_terms(written: Sequence[list[Token]]) -> list[list[Term]]:
    """The terms of `x_2 = (a + x_1)/x_0`. A name is a sequence if it stands on a left side."""
    terms = [
        [
            Term(found[1], "n", int(found[2]), place, place + 1)
            for place, token in enumerate(tokens)
            if token.kind == "name"
            and (found := re.fullmatch(r"(\w+)_(?:\{(?=-))?(-?\d{1,9})\}?", token.text))
        ]
        for tokens in written
    ]
    left = {
        term.sequence
        for tokens, each in zip(written, terms, strict=True)
        for term in each
        if term.place < len(split_at(tokens, "=")[0])
    }
    moving = {name for name, (first, last) in _ranges(terms).items() if first < last and name in left}
    return [[term for term in each if term.sequence in moving] for each in terms]


def _gives_initial_value(statement: Statement, sequences: Collection[str]) -> bool:
    stem, _, index = statement.tokens[0].text.rpartition("_")
    is_numbered = stem in sequences and index.strip("{-}").isdecimal() and kinds_at(statement.tokens, 1, "=")
    return is_numbered or statement.started in sequences


def _is_range(tokens: list[Token], letter: str) -> bool:
    """Whether this is `n > 3`, `all n`, or a piece of `n = 0, 1, 2, ...`."""
    if [token.text for token in tokens[:2]] == ["all", letter]:
        return True
    if tokens[0].text == letter:
        return kinds_at(tokens, 1, ">") or kinds_at(tokens, 1, "=", "number")
    return all(token.kind in ("number", "...") for token in tokens)


def _ranges(terms: Sequence[Sequence[Term]]) -> Ranges:
    """The sequences come in the order in which their latest terms are written."""
    every = [term for each in terms for term in each]
    offsets: dict[str, list[int]] = {}
    for term in every:
        offsets.setdefault(term.sequence, []).append(term.offset)
    ranges = {name: (min(seen), max(seen)) for name, seen in offsets.items()}
    return {term.sequence: ranges[term.sequence] for term in every if term.offset == ranges[term.sequence][1]}


def _aligned(terms: list[list[Term]]) -> list[list[Term]]:
    """The equations shifted to end at the same index, unless that would need a larger state."""
    ends = [max(term.offset for term in each) for each in terms]
    shifted = [
        [term._replace(offset=term.offset + ends[0] - end) for term in each]
        for each, end in zip(terms, ends, strict=True)
    ]
    return min(shifted, terms, key=lambda way: sum(last - first for first, last in _ranges(way).values()))


def _check(equations: Sequence[Expression], ranges: Ranges, letter: str) -> None:
    for equation in equations:
        for name, token in sorted(equation.names.items(), key=lambda pair: pair[0] != letter):
            if name == letter:
                raise equation.passage.error(
                    f"the recurrence depends on {letter} itself. It must be autonomous, with indices such as "
                    f"{letter}-1. For a coefficient {letter}, add the sequence "
                    f"m({letter}+1) = m({letter}) + 1.",
                    token,
                )
            if stem := next((stem for stem in ranges if name.startswith(f"{stem}_{letter}")), None):
                raise equation.passage.error(
                    f"{name} is ambiguous. Put the index in braces, as in {stem}_{{{letter}}}, "
                    "or rename the parameter.",
                    token,
                )
            if name in ranges:
                raise equation.passage.error(
                    f"{name} is both a sequence and a parameter. Write {name}({letter}) for a term, "
                    "or rename the parameter.",
                    token,
                )
    for name, (first, last) in ranges.items():
        if first == last:
            term = term_name(name, letter, first)
            home = next(equation for equation in equations if term in equation.names)
            if factors := as_product(name, [*ranges, name[0]]):
                advice = f"It is read as one name: for a product, write {'*'.join(factors)}({letter})."
            else:
                advice = (
                    f"A shift is {name}({letter}+1) or {name}_{{{letter}+1}}, and a constant has no index."
                )
            raise home.passage.error(
                f"{name} occurs at only one index, so nothing carries it from step to step. {advice}",
                home.names[term],
            )
    if len(equations) != len(ranges):
        raise miscounted(equations, list(ranges), "sequence")
    if sum(last - first for first, last in ranges.values()) > limits.DIMENSION:
        raise InputError(f"The map would have more than the limit of {limits.DIMENSION} coordinates.")
