"""Brackets: how they pair, and what lies between them."""

from __future__ import annotations

from polarlab import limits
from polarlab.systems.notation.passage import Passage
from polarlab.systems.notation.tokens import Token

OPENING = {"(": ")", "[": "]", "{": "}"}
CLOSING = frozenset(OPENING.values())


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
    pieces: list[list[Token]] = [[]]
    depth = 0
    for token in tokens:
        depth += (token.kind in OPENING) - (token.kind in CLOSING)
        if depth == 0 and token.kind in kinds:
            pieces.append([])
        else:
            pieces[-1].append(token)
    return pieces


def is_enclosed(tokens: list[Token]) -> bool:
    """Whether one pair of brackets holds all the other tokens."""
    depth = 0
    for place, token in enumerate(tokens):
        depth += (token.kind in OPENING) - (token.kind in CLOSING)
        if depth == 0:
            return 0 < place == len(tokens) - 1
    return False


def entries(tokens: list[Token]) -> list[list[Token]]:
    """The entries of a tuple such as `(x, y)`. Anything else is a tuple of one."""
    if is_enclosed(tokens) and len(parts := split_at(tokens[1:-1], ",")) > 1:
        return parts
    return [tokens]
