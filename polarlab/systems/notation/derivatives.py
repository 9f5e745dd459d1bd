"""The notations for a derivative, all turned into a name with primes."""

from __future__ import annotations

import re
from collections.abc import Sequence

from polarlab import limits
from polarlab.systems.notation.characters import GREEK_NAMES
from polarlab.systems.notation.indices import terms_in
from polarlab.systems.notation.passage import Passage, listed
from polarlab.systems.notation.refusals import is_function, not_autonomous
from polarlab.systems.notation.statements import Statement
from polarlab.systems.notation.syntax import Expression, parse_equation
from polarlab.systems.notation.tokens import Token, group_end, kinds_at, split_at

# The patterns match the texts of the tokens, each followed by a space.
_NAME = r"[A-Za-z]\w*"
_TIME = r"(?P<time>[A-Za-z]|tau|xi|theta)"
_VARIABLE = rf"(?P<variable>{_NAME}) "
_INNERMOST = rf"(?!(?:der|D|Dt) \( ){_VARIABLE}"
_OF_TIME = rf"(?:[(\[] {_NAME} [)\]] )?"
_POWER = r"(?:\^ (?:[{{(] )?(?P<{}>\d+) (?:(?<=[{{(] \d )[}})] )?)?"
_ABOVE = rf"d ?{_POWER.format('order')}"
_BELOW = rf"d ?{_TIME} {_POWER.format('again')}"
# In d/dt x y the operator might act on the product, so its variable must end the term.
_OPERAND = rf"{_VARIABLE}(?={_OF_TIME}(?:[-+=] |\Z))"
_REPEATS = r"(?P<repeats>(?:, (?P=time) )*)(?:[,$] (?P<order>\d+) )?"

_NOTATIONS = [
    re.compile(pattern)
    for pattern in (
        rf"{_ABOVE}{_VARIABLE}{_OF_TIME}/ {_BELOW}",
        rf"{_ABOVE}/ {_BELOW}{_OPERAND}",
        rf"{_ABOVE}/ {_BELOW}[(\[] {_VARIABLE}{_OF_TIME}[)\]] ",
        rf"(?P<twice>der|D|Dt) \( (?P=twice) \( {_INNERMOST}{_OF_TIME}\) \) ",
        rf"(?:der|D|Dt) \( {_INNERMOST}{_OF_TIME}\) (?:\( {_TIME} \) )?",
        rf"(?:diff|Diff|Derivative|D) [(\[] {_VARIABLE}{_OF_TIME}, {_TIME} {_REPEATS}[)\]] ",
        rf"(?:diff|Derivative|D) [(\[] {_VARIABLE}{_OF_TIME}, [({{] {_TIME} , (?P<order>\d+) [)}}] [)\]] ",
        rf"{_VARIABLE}{_OF_TIME}\. diff \( {_TIME} {_REPEATS}\) ",
        rf"Derivative_(?P<order>\d+) \[ {_VARIABLE}\] ",
    )
]
_LONGEST = 48
_QUOTIENT = re.compile(rf"{_ABOVE}(?:{_VARIABLE}{_OF_TIME})?/ {_BELOW}")


def derived_names(statement: Statement) -> list[str]:
    """The names whose derivatives occur."""
    return [token.text.rstrip("'") for token in _with_primes(statement)[0] if "'" in token.text]


def names_beside_time(statements: Sequence[Statement]) -> set[str]:
    """The names in the equations, without the independent variable and the d of dx/dt."""
    primed = list(map(_with_primes, statements))
    variables = {name for statement in statements for name in derived_names(statement)}
    times = {time for tokens, named in primed for time in (*named, *_arguments(tokens, variables))}
    return {token.text for tokens, _ in primed for token in tokens} - times


def has_derivative(statement: Statement) -> bool:
    return bool(derived_names(statement))


def has_operator(statement: Statement) -> bool:
    """Whether a derivative is written in a form such as dx/dt, which can mean nothing else."""
    return _with_primes(statement)[0] != statement.tokens


def parse_differential(statements: Sequence[Statement]) -> tuple[list[Expression], str | None, list[str]]:
    """The equations, in names like `x` and `x''`; the independent variable, if it is named; and warnings.

    >>> from polarlab.systems.notation.statements import statements
    >>> equations, *_ = parse_differential(statements(Passage("d^2x/dt^2 + diff(y(t), t, t) = x(t)")))
    >>> list(equations[0].names)
    ["x''", "y''", 'x']
    """
    primed = [(statement, *_with_primes(statement)) for statement in statements]
    variables = {token.text.rstrip("'") for _, tokens, _ in primed for token in tokens if "'" in token.text}
    warnings = _doubts_about_primes(statements)
    times = [time for _, tokens, named in primed for time in (*named, *_arguments(tokens, variables))]
    if len(set(times)) > 1:
        raise statements[0].passage.error(
            f"the derivatives are taken by {listed(dict.fromkeys(times))}. Use one independent variable."
        )
    equations = [
        parse_equation(s.passage, _timeless(s.passage, tokens, variables, times[0]) if times else tokens)
        for s, tokens, _ in primed
    ]
    return equations, times[0] if times else None, warnings


def _doubts_about_primes(statements: Sequence[Statement]) -> list[str]:
    """A warning for x' = y; y' = x' - y, as maps are often written and differential equations seldom."""
    if any("''" in token.text for statement in statements for token in statement.tokens):
        return []
    for statement in statements:
        for token in statement.tokens[2:] if "'" in (statement.assigned or "") else ():
            if "'" in statement.passage.folded[token.start : token.end]:
                return [
                    f"{token.text} stands on a right side, as it may in a map, and is read as a derivative. "
                    "If a prime means the next point, add --discrete."
                ]
    return []


def _argument(tokens: list[Token], place: int) -> str | None:
    is_applied = any(kinds_at(tokens, place, "name", left, "name", right) for left, right in ("()", "[]"))
    return tokens[place + 2].text if is_applied else None


def _arguments(tokens: list[Token], variables: set[str]) -> list[str]:
    """The independent variable, wherever `x'(s)` or `x(t)` shows it."""
    found = [(token.text, _argument(tokens, place)) for place, token in enumerate(tokens)]
    return [
        argument
        for name, argument in found
        if argument and argument not in variables and ("'" in name or (name in variables and argument == "t"))
    ]


def _timeless(passage: Passage, tokens: list[Token], variables: set[str], time: str) -> list[Token]:
    """The tokens with `x(t)` as `x`."""
    result, place = [], 0
    while place < len(tokens):
        token = tokens[place]
        if _argument(tokens, place) == time and not is_function(token.text):
            place += 3
            token = token._replace(end=tokens[place].end)
            if token.text.rstrip("'") not in variables:
                raise passage.error(
                    f"{token.text}({time}) has no equation of its own. "
                    f"Add one, or write {token.text} for a constant.",
                    token,
                )
        elif token.text == time and time not in variables:
            raise passage.error(not_autonomous(time), token)
        result.append(token)
        place += 1
    return result


def _with_primes(statement: Statement) -> tuple[list[Token], list[str]]:
    """The tokens with each derivative as one name, and the independent variables that these named."""
    passage, tokens = statement.passage, _with_plain_quotients(statement.tokens)
    result: list[Token] = []
    times: list[str] = []
    place = 0
    while place < len(tokens):
        found = _notation_at(tokens, place)
        if (
            found
            and found[0].startswith("D ( ")
            and "," not in found[0]
            and not _is_operator(found, tokens, place)
        ):
            found = None
        if found is None:
            result.append(tokens[place])
            place += 1
            continue
        last = place + found[0].count(" ") - 1
        parts = found.groupdict()
        whole = Token("name", parts["variable"], tokens[place].start, tokens[last].end)
        result.append(whole._replace(text=whole.text + "'" * _order(parts, passage, whole)))
        if parts.get("time"):
            times.append(parts["time"])
        place = last + 1
    return _with_bracketed_order(result), times


def _is_operator(found: re.Match[str], tokens: list[Token], place: int) -> bool:
    """D(x) is a derivative alone on the left, unless it is a term as in D(n) = n*D(n-1)."""
    end = found[0].count(" ")
    has_terms = any(term.letter == found["variable"] for term in terms_in(tokens[end:]))
    return place == 0 and kinds_at(tokens, end, "=") and not has_terms


def _with_plain_quotients(tokens: list[Token]) -> list[Token]:
    r"""The tokens with \frac{{du}}{{dt}}, {du \over dt} and (du)/(dt) as du/dt."""
    result, place = [], 0
    while place < len(tokens):
        plain, end = _quotient_at(tokens[place : place + _LONGEST])
        result += plain
        place += end
    return result


def _quotient_at(tokens: list[Token]) -> tuple[list[Token], int]:
    """The plain form of the derivative that the tokens begin with, or their first; and how many it takes."""
    first = tokens[0]
    if kinds_at(tokens, 0, "frac", "{"):
        middle = group_end(tokens, 1)
        top, bottom = tokens[1:middle], tokens[middle : (end := group_end(tokens, middle))]
    elif (
        first.kind == "{"
        and len(parts := split_at(tokens[1 : (end := group_end(tokens, 0)) - 1], "over")) == 2
    ):
        top, bottom = parts
    elif first.kind == "(" and kinds_at(tokens, middle := group_end(tokens, 0), "/", "("):
        top, bottom = tokens[1 : middle - 1], tokens[middle + 2 : (end := group_end(tokens, middle + 1)) - 1]
        if not bottom or bottom[0].text != "dt":
            return [first], 1
    else:
        return [first], 1
    plain = [token for token in (*top, Token("/", "/", 0, 0), *bottom) if token.kind not in "{}"]
    is_greek = plain[0].text.partition("_")[0] in GREEK_NAMES
    if is_greek or not _QUOTIENT.fullmatch("".join(f"{token.text} " for token in plain)):
        return [first], 1
    return [token._replace(start=first.start, end=tokens[end - 1].end) for token in plain], end


def _notation_at(tokens: list[Token], place: int) -> re.Match[str] | None:
    first = tokens[place]
    is_method = any(token.text == "diff" for token in tokens[place + 2 : place + 6])
    if not (first.kind == "name" and (first.text[0] in "dD" or is_method)):
        return None
    if first.text.partition("_")[0] in GREEK_NAMES and not is_method:
        return None
    text = "".join(f"{token.text} " for token in tokens[place : place + _LONGEST])
    return next(filter(None, (notation.match(text) for notation in _NOTATIONS)), None)


def _order(parts: dict[str, str | None], passage: Passage, whole: Token) -> int:
    order = int((parts.get("order") or "1")[:9])
    if "again" in parts and int((parts["again"] or "1")[:9]) != order:
        raise passage.error("the orders above and below the line differ. Write d^2x/dt^2, or x''.", whole)
    order += (parts.get("repeats") or "").count(",") + ("twice" in parts)
    if order >= limits.STENCIL_POINTS:
        raise passage.error(f"the order is past the limit of {limits.STENCIL_POINTS - 1}.", whole)
    return order


def _with_bracketed_order(tokens: list[Token]) -> list[Token]:
    """`x^(4) = ...` with a derivative on the left. Only an equation with no other derivative means that."""
    if not kinds_at(tokens, 0, "name", "^", "(", "number", ")") or any("'" in token.text for token in tokens):
        return tokens
    order = tokens[3].text
    if not (order.isdigit() and len(order) < 3 and int(order) < limits.STENCIL_POINTS):
        return tokens
    return [Token("name", tokens[0].text + "'" * int(order), tokens[0].start, tokens[4].end), *tokens[5:]]
