"""Tokens, and the brackets among them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from polarlab import limits
from polarlab.systems.notation.passage import Passage


class Token(NamedTuple):
    """A token has a place in its passage. Its `kind` is "name", "number", "monomials", or the sign itself."""

    kind: str
    text: str
    start: int
    end: int


OPENING = {"(": ")", "[": "]", "{": "}"}
CLOSING = frozenset(OPENING.values())


def kinds_at(tokens: list[Token], place: int, *kinds: str) -> bool:
    """Whether the tokens from this place on begin with these kinds."""
    return [token.kind for token in tokens[place : place + len(kinds)]] == list(kinds)


def check_brackets(passage: Passage, tokens: list[Token]) -> None:
    waiting: list[Token] = []
    for token in tokens:
        if token.kind in OPENING:
            waiting.append(token)
            if len(waiting) > limits.NESTING:
                raise passage.error(f"brackets nest deeper than the limit of {limits.NESTING}.", token)
        elif token.kind in CLOSING:
            if not waiting:
                raise passage.error(
                    f"unbalanced brackets: this {token.kind} closes nothing. Remove it, or open it earlier.",
                    token,
                )
            opening = waiting[-1].kind
            if OPENING[opening] != token.kind:
                raise passage.error(
                    f"unbalanced brackets: {opening} is closed by {token.kind}. Write {OPENING[opening]}.",
                    token,
                )
            waiting.pop()
    if waiting:
        token = waiting[-1]
        raise passage.error(
            f"unbalanced brackets: this {token.kind} is never closed. Add a {OPENING[token.kind]}.", token
        )


def split_at(tokens: list[Token], *kinds: str) -> list[list[Token]]:
    """The pieces between those separators that lie outside all brackets."""
    cuts = [place for place, token in outermost(tokens) if token.kind in kinds]
    return [tokens[start + 1 : end] for start, end in zip([-1, *cuts], [*cuts, len(tokens)], strict=True)]


def is_enclosed(tokens: list[Token]) -> bool:
    """Whether one pair of brackets holds all the other tokens."""
    return len(tokens) > 1 and tokens[0].kind in OPENING and group_end(tokens, 0) == len(tokens)


def entries(tokens: list[Token]) -> list[list[Token]]:
    """The entries of a tuple such as `(x, y)`. Anything else is a tuple of one."""
    if is_enclosed(tokens) and len(parts := split_at(tokens[1:-1], ",")) > 1:
        return parts
    return [tokens]


def outermost(tokens: Sequence[Token]) -> Iterator[tuple[int, Token]]:
    """The tokens that lie outside all brackets, with their places. The outermost brackets are among them."""
    depth = 0
    for place, token in enumerate(tokens):
        depth -= token.kind in CLOSING
        if depth == 0:
            yield place, token
        depth += token.kind in OPENING


def group_end(tokens: Sequence[Token], place: int) -> int:
    """The place after the bracket that closes the one at this place."""
    depth = 0
    for end in range(place, len(tokens)):
        depth += (tokens[end].kind in OPENING) - (tokens[end].kind in CLOSING)
        if depth == 0:
            return end + 1
    return len(tokens)


def spelled(tokens: Sequence[Token]) -> str:
    """Plain text that gives these tokens again."""
    pieces = []
    for place, token in enumerate(tokens):
        before = tokens[place - 1]
        is_applied = before.kind == "name" and token.kind in OPENING and before.end == token.start
        is_tight = before.kind in (*OPENING, "^") or token.kind in (*CLOSING, "^", ",")
        if place and not (is_applied or is_tight):
            pieces.append(" ")
        pieces.append(f"\\{token.text}" if token.kind in ("frac", "over") else token.text)
    return "".join(pieces)
