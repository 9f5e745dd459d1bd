"""The notations for a term of a sequence: `u(n-1)`, `u[n-1]`, `u_{n-1}` and `u_n`."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from polarlab.systems.notation.refusals import is_function
from polarlab.systems.notation.tokens import OPENING, Token, split_at

_INDEX = re.compile(
    r"(?:(?P<before>[-+]?\d{1,9})\+)?(?:(?P<stride>[1-9]\d?)[* ]*)?"
    r"(?P<letter>[A-Za-z])(?P<after>[-+]\d{1,9})?"
)
_NUMBERED = re.compile(r"(\w+)_(?:\{(?=-))?(-?\d{1,9})\}?")


class Term(NamedTuple):
    """The term `sequence(stride·letter + offset)` is written by the tokens from `place` up to `stop`."""

    sequence: str
    letter: str
    offset: int
    stride: int
    place: int
    stop: int


def terms_in(tokens: list[Token]) -> Iterator[Term]:
    """Everything that has the shape of a term, whatever its letter."""
    for place, token in enumerate(tokens):
        if token.kind != "name" or is_function(token.text):
            continue
        following = tokens[place + 1 : place + 9]
        if following and following[0].kind in ("(", "[") and token.text.isidentifier():
            kinds = [other.kind for other in following]
            if OPENING[kinds[0]] in kinds:
                close = kinds.index(OPENING[kinds[0]])
                index = _index(" ".join(other.text for other in following[1:close]))
                # In n(n + 1) the index multiplies the bracket.
                if index and index[0] != token.text:
                    yield Term(token.text, *index, place, place + close + 2)
        stem, _, script = token.text.rpartition("_")
        if stem.isidentifier() and (index := _index(script.strip("{}"))):
            yield Term(stem, *index, place, place + 1)


def _index(text: str) -> tuple[str, int, int] | None:
    found = _INDEX.fullmatch(re.sub(r" ?([-+]) ?", r"\1", text))
    return found and (
        found["letter"],
        int(found["before"] or 0) + int(found["after"] or 0),
        int(found["stride"] or 1),
    )


def index_letter(terms: Iterable[Term]) -> str | None:
    """The letter by which some sequence is shifted. In `u(n+1) = a(b+1)*u(n)` it is n, not b."""
    offsets: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for term in terms:
        offsets[term.letter][term.sequence].add(term.offset)
    # A letter that is itself a sequence is no index: x(y + 1) beside y(n) is a product.
    sequences = {sequence for by_sequence in offsets.values() for sequence in by_sequence}
    return max(
        offsets,
        key=lambda letter: (
            any(len(seen) > 1 for seen in offsets[letter].values()),
            letter == "n",
            letter not in sequences,
        ),
        default=None,
    )


def shifted_letter(written: Iterable[list[Token]]) -> str | None:
    """The index letter, if some sequence occurs at two indices."""
    terms = [term for tokens in written for term in terms_in(tokens)]
    letter = index_letter(terms)
    places = {(term.sequence, term.offset, term.stride) for term in terms if term.letter == letter}
    return letter if len(places) > len({place[0] for place in places}) else None


def indexed_terms(written: Sequence[list[Token]], letter: str) -> list[list[Term]]:
    """The terms with this index. With a blank before its bracket, a lone `a (n + 1)` is a product."""
    terms = [[term for term in terms_in(tokens) if term.letter == letter] for tokens in written]
    places, plain = defaultdict(set), set()
    for tokens, each in zip(written, terms, strict=True):
        for term in each:
            places[term.sequence].add((term.stride, term.offset))
            is_tight = term.stop == term.place + 1 or tokens[term.place].end == tokens[term.place + 1].start
            if is_tight or (term.stride, term.offset) == (1, 0):
                plain.add(term.sequence)
    return [[t for t in each if t.sequence in plain or len(places[t.sequence]) > 1] for each in terms]


def numbered_terms(written: Sequence[list[Token]]) -> list[list[Term]]:
    """The terms of `x_2 = (a + x_1)/x_0`. A name is a sequence if it stands on a left side, and moves."""
    terms = [
        [
            Term(found[1], "n", int(found[2]), 1, place, place + 1)
            for place, token in enumerate(tokens)
            if token.kind == "name" and (found := _NUMBERED.fullmatch(token.text))
        ]
        for tokens in written
    ]
    left, offsets = set(), defaultdict(set)
    for tokens, each in zip(written, terms, strict=True):
        # A statement such as k_1 = 2 gives a value, and shows no sequence.
        for term in each if len(each) > 1 else ():
            offsets[term.sequence].add(term.offset)
            if term.place < len(split_at(tokens, "=")[0]):
                left.add(term.sequence)
    moving = {name for name in left if len(offsets[name]) > 1}
    return [[term for term in each if term.sequence in moving] for each in terms]


def term_name(sequence: str, letter: str, offset: int) -> str:
    return f"{sequence}({letter}{offset:+})" if offset else f"{sequence}({letter})"


def with_names(tokens: list[Token], named: Iterable[tuple[Term, str]]) -> list[Token]:
    """The tokens with each of these terms as one name."""
    result: list[Token] = []
    reached = 0
    for term, name in named:
        if term.place >= reached:
            result += tokens[reached : term.place]
            result.append(Token("name", name, tokens[term.place].start, tokens[term.stop - 1].end))
            reached = term.stop
    return result + tokens[reached:]
