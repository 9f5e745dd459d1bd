"""From a pasted text to its statements, one by one."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from polarlab import limits
from polarlab.errors import InputError
from polarlab.systems.notation.conditions import ALWAYS, Condition
from polarlab.systems.notation.passage import Passage
from polarlab.systems.notation.prose import CONNECTIVES, ends_operand, is_prose, is_word
from polarlab.systems.notation.scanner import tokenize
from polarlab.systems.notation.tokens import (
    Token,
    check_brackets,
    group_end,
    is_enclosed,
    kinds_at,
    outermost,
    spelled,
    split_at,
)

# It matches the texts of the tokens, each followed by a space.
_INITIAL_VALUE = re.compile(r"(?:D \( (\w+) \)|(\w+)'*) [(\[] (?:- )?\d[\d. ]*[)\]] = ")
# The first argument of each of these holds the equations.
_SOLVERS = re.compile(r"RecurrenceTable|(?:Parametric)?(?:R|N?D)Solve(?:Value)?|[dr]solve|ODESystem")
_SIGNS = frozenset(["+", "-", "*", "/", "^", "=", ":=", "->"])


@dataclass(frozen=True)
class Statement:
    """A statement is one equation, value or remark. A rule of a recurrence may hold under a condition."""

    passage: Passage
    tokens: list[Token]
    condition: Condition = ALWAYS

    @cached_property
    def text(self) -> str:
        return self.passage.excerpt(self.tokens[0].start, max(token.end for token in self.tokens))

    @property
    def started(self) -> str | None:
        """The name that this gives an initial value, if it has the shape of `x'(0) = 1` or `a[1] == 1`."""
        first = self.tokens[0]
        if self.assigned and self.passage.folded[first.end - 1] == "]":
            return first.text.rpartition("_")[0]
        found = _INITIAL_VALUE.match("".join(f"{token.text} " for token in self.tokens[:12]))
        return found and (found[1] or found[2])

    @property
    def assigned(self) -> str | None:
        """The name that stands alone on the left of the =, if one does."""
        return self.tokens[0].text if kinds_at(self.tokens, 0, "name", "=") else None

    def restated(self, tokens: Sequence[Token], condition: Condition | None = None) -> Statement:
        """The statement with other tokens, in a passage of its own into which messages can point."""
        passage = Passage(spelled(tokens), self.passage.label)
        return Statement(passage, tokenize(passage, equations=True), condition or self.condition)

    def error(self, message: str) -> InputError:
        return self.passage.error(message, self.tokens[0], self.tokens[-1])


def written(text: str) -> list[Token]:
    """The tokens of a text of the reader's own, to be put into a statement that is restated."""
    return tokenize(Passage(text), equations=True)


def bracketed(tokens: Sequence[Token]) -> list[Token]:
    return [Token("(", "(", -1, -1), *tokens, Token(")", ")", -1, -1)]


def states(tokens: Sequence[Token]) -> bool:
    """Whether there is an = or an arrow among the tokens."""
    return any(token.kind in ("=", ":=", "->") or token.text == "Eq" for token in tokens)


def statements(passage: Passage, used: Collection[str] = ()) -> list[Statement]:
    """The statements of a text. They may be separated by `;`, commas, lines or words, and be a list.

    `used` has the words that are names, and so no prose.

    >>> [statement.text for statement in statements(Passage("{x' = y, y' = -x}."))]
    ["x' = y", "y' = -x"]
    """
    tokens = tokenize(passage, equations=True)
    check_brackets(passage, tokens)
    for place, token in enumerate(tokens):
        if token.kind == "," and _is_decimal_comma(tokens, place):
            tokens[place] = token._replace(kind="decimal comma")
        elif token.kind == "." and _is_full_stop(tokens, place):
            tokens[place] = token._replace(kind=";")
    pieces = _pieces(tokens, used)
    if len(pieces) > 20 * limits.DIMENSION:
        raise passage.error(f"the system has more than the limit of {limits.DIMENSION} equations.")
    return [Statement(passage, piece) for piece in pieces]


def _is_decimal_comma(tokens: list[Token], place: int) -> bool:
    """In `x' = 0,5*x` the comma must stay in its equation, to be refused for what it is."""
    if not (place and kinds_at(tokens, place - 1, "number", ",", "number")):
        return False
    after = tokens[place + 2 : place + 12]
    piece = split_at(after, ";", ",", "newline")[0]
    is_list = any(token.kind == "..." for token in after)
    return tokens[place - 1].end + 1 == tokens[place + 1].start and not is_list and not states(piece)


def _is_full_stop(tokens: list[Token], place: int) -> bool:
    """A point with blanks on both sides, or on neither, is a product in some languages."""
    if place + 1 == len(tokens) or tokens[place + 1].kind in ("newline", ";"):
        return True
    return tokens[place - 1].end == tokens[place].start and tokens[place].end < tokens[place + 1].start


def _pieces(tokens: list[Token], used: Collection[str]) -> list[list[Token]]:
    pieces = []
    for part in split_at(tokens, ";", ","):
        for line in _lines(part, used):
            for clause in _clauses(line, used):
                piece = _bare(clause)
                if is_enclosed(piece) and states(piece):
                    pieces += _pieces(piece[1:-1], used)
                elif piece:
                    kept = (token for token in piece if token.kind != "newline")
                    pieces.append([t._replace(kind=",") if t.kind == "decimal comma" else t for t in kept])
    return pieces


def _lines(tokens: list[Token], used: Collection[str]) -> list[list[Token]]:
    """A line continues the one above only where a sign stands at the break, and it is no equation itself."""
    joined: list[list[Token]] = []
    for line in filter(None, split_at(tokens, "newline")):
        is_open = bool(joined) and joined[-1][-1].kind in _SIGNS
        is_continued = bool(joined) and line[0].kind in _SIGNS
        is_continued = is_continued and not (states(_clauses(line, used)[0]) and states(joined[-1]))
        if is_open or is_continued:
            joined[-1] += line
        else:
            joined.append(line)
    return joined


def _clauses(tokens: list[Token], used: Collection[str]) -> list[list[Token]]:
    """The line, cut at each colon and before each word that begins a clause. A label keeps its colon."""
    cuts, has_sign = [0], False
    for place, token in outermost(tokens):
        has_sign = has_sign or token.kind in ("=", ":=", "->")
        is_after_operand = place > cuts[-1] and ends_operand(tokens[place - 1])
        # The call if(c, a, b) is part of a formula.
        is_call = kinds_at(tokens, place + 1, "(") and tokens[place + 1].start == token.end
        is_clause = (has_sign or token.text in CONNECTIVES) and is_prose(token, used) and not is_call
        if token.kind == ":" or (is_after_operand and is_clause):
            cuts.append(place + (token.kind == ":"))
            has_sign = False
    return [tokens[start:end] for start, end in zip(cuts, [*cuts[1:], len(tokens)], strict=True)]


def _bare(tokens: list[Token]) -> list[Token]:
    """Without a name for the equations, as in `eq1 :=`, a solver around them, and a range behind."""
    if kinds_at(tokens, 0, "name") and tokens[0].text.isidentifier() and states(tokens[2:]):
        rest = tokens[2:]
        if tokens[1].kind == ":=" or (tokens[1].kind == "=" and (is_enclosed(rest) or _is_solver(rest))):
            tokens = rest
    if _is_solver(tokens):
        tokens = split_at(tokens[2 : group_end(tokens, 1) - 1], ",")[0]
    if states(tokens) and tokens[-1].kind == ":":
        tokens = tokens[:-1]
    if len(tokens) > 5 and kinds_at(tokens, len(tokens) - 5, "(", "name", ">", "number", ")"):
        tokens = tokens[:-5]
    return [token._replace(kind="=", text="=") if token.kind == ":=" else token for token in tokens]


def _is_solver(tokens: list[Token]) -> bool:
    is_call = len(tokens) > 3 and is_word(tokens[0]) and tokens[1].kind in ("(", "[")
    return is_call and _SOLVERS.fullmatch(tokens[0].text) is not None and states(tokens)
