"""Conditions on the index of a recurrence, such as `n even`, `n mod 3 = 1` and `n < 2`.

Invariants belong to the rule for large n. So a condition is a set of residues, and `n < 2` is empty.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from polarlab.errors import InputError
from polarlab.systems.notation.tokens import Token, is_enclosed, split_at

LONGEST_PERIOD = 12

_FILLERS = frozenset(["for", "all", "if", "when", "whenever", "is", "each", "every", "any", "and", "with"])
_NOUNS = frozenset(["where", "integer", "integers", "values", "of", "an", "then", "while", "only", "always"])


class Condition(NamedTuple):
    """It holds where the index has one of the `residues` modulo the `period`."""

    period: int
    residues: frozenset[int]

    @staticmethod
    def where(period: int, test: Callable[[int], bool]) -> Condition:
        """The condition with the least period that agrees with a test of this period."""
        if not 0 < period <= LONGEST_PERIOD:
            raise InputError(f"The rules must repeat with a period from 1 to the limit of {LONGEST_PERIOD}.")
        truths = list(map(test, range(period)))
        least = next(k for k in range(1, period + 1) if truths == truths[k:] + truths[:k])
        return Condition(least, frozenset(index for index in range(least) if truths[index]))

    def holds(self, index: int) -> bool:
        return index % self.period in self.residues

    def __and__(self, other: Condition) -> Condition:
        return Condition.where(
            math.lcm(self.period, other.period), lambda n: self.holds(n) and other.holds(n)
        )

    def __invert__(self) -> Condition:
        return Condition.where(self.period, lambda n: not self.holds(n))

    def text(self, letter: str) -> str:
        return " || ".join(f"{letter} mod {self.period} = {residue}" for residue in sorted(self.residues))


ALWAYS = Condition(1, frozenset([0]))
NEVER = ~ALWAYS


def residue_class(residue: int, period: int) -> Condition:
    return Condition.where(period, lambda n: (n - residue) % period == 0)


def read_condition(tokens: Sequence[Token], letter: str) -> Condition | None:
    """The condition that these tokens state, if they state one.

    >>> from polarlab.systems.notation.passage import Passage
    >>> from polarlab.systems.notation.scanner import tokenize
    >>> [read_condition(tokenize(Passage(text)), "n").text("n") for text in ("for odd n > 2", "n%3 == 2")]
    ['n mod 2 = 1', 'n mod 3 = 2']
    """
    kept = [token for token in tokens if token.text.lower() not in _FILLERS | _NOUNS]
    while is_enclosed(kept):
        kept = kept[1:-1]
    for sign in ("||", ";"):
        parts = split_at([t._replace(kind="||") if t.text == "or" else t for t in kept], sign)
        if len(parts) > 1:
            total = ALWAYS
            for part in parts:
                if (condition := read_condition(part, letter)) is None:
                    return None
                total &= ~condition if sign == "||" else condition
            return ~total if sign == "||" else total
    if len(kept) > 40:
        return None
    words = (
        "#" if token.text == letter else re.sub(r"(?<=\d)\.$", "", token.text)
        for token in kept
        if token.kind not in "()[]{}"
    )
    is_grouped = any(token.kind == "(" for token in kept)
    return _simple(" ".join(words).replace("%", "mod"), is_grouped)


def _simple(text: str, is_grouped: bool) -> Condition | None:
    """One condition, with # for the index and without its brackets."""
    bound = r"-? ?\w+(?: [-+] \d+)?"
    if found := re.fullmatch(rf"(?:# )?(?i:(even|odd))Q?(?: #)?(?: > {bound})?", text):
        return residue_class(found[1].lower() == "odd", 2)
    if re.fullmatch(
        rf"#|# (?:>|in) {bound}(?: [_^].*| \+)?|{bound} < #(?: < {bound})?|# = -?\d+ ?\.\.\. ?\w*", text
    ):
        return ALWAYS
    if re.fullmatch(rf"# < {bound}|{bound} > #|# = -? ?\d+(?: , \d+)*", text):
        return NEVER
    if found := re.fullmatch(
        r"# = (\d{1,9})(?: , (\d{1,9}))?(?: , \d+)* (?:, )?\.\.\.(?: ,)?(?: [\w +-]+)?", text
    ):
        return residue_class(int(found[1]), int(found[2]) - int(found[1]) if found[2] else 1)
    if found := re.fullmatch(r"# = (\d{1,9}) (?:\* )?[a-z](?: ([-+] \d{1,9}))?", text):
        return residue_class(_number(found[2]), int(found[1]))
    shift = r"(?: (?P<shift>[-+] \d{1,9}))?" if is_grouped else "(?P<shift>)"
    comparison = r"(?: (?P<sign>=|!=) (?P<residue>(?:- )?\d{1,9}))"
    for pattern in (
        rf"#{shift} mod (?P<period>\d{{1,9}}){comparison}?",
        rf"(?i:mod|irem|modp) #{shift} , (?P<period>\d{{1,9}}){comparison}?",
        rf"#{shift}{comparison} mod (?P<period>\d{{1,9}})",
    ):
        if found := re.fullmatch(pattern, text):
            condition = residue_class(
                _number(found["residue"]) - _number(found["shift"]), int(found["period"])
            )
            # A program takes a bare remainder as true where it is not zero.
            return condition if found["sign"] == "=" else ~condition
    return None


def _number(text: str | None) -> int:
    return int((text or "0").replace(" ", ""))
