"""From the statements of a text to its rules: each an equation, with the condition under which it holds."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from polarlab import limits
from polarlab.systems.notation.conditions import ALWAYS, NEVER, Condition, read_condition
from polarlab.systems.notation.indices import terms_in
from polarlab.systems.notation.prose import MEANINGFUL, Omissions, is_remark, is_word, opening_words
from polarlab.systems.notation.statements import Statement, bracketed, states, written
from polarlab.systems.notation.tokens import Token, group_end, kinds_at, outermost, split_at

_OTHERWISE = ("otherwise", "else")
_GUARDS = ("if", "when", "whenever", "while", "unless")
_CHOICES = ("if", "If", "ifelse", "piecewise", "Which")
# These calls only show a solution, whatever ranges and options they hold.
_DISPLAYS = ("seq", "plot", "print", "odeplot", "Plot", "ListPlot", "ParametricPlot", "ParametricPlot3D")
CONDITION_ADVICE = (
    "this condition cannot be read. A rule may depend on the index alone, as in: "
    "u(n) = u(n-1) + u(n-2) if n is even; u(n) = u(n-1) - u(n-2) otherwise."
)


class _Guard:
    """A guard is a condition between the rules. `condition` is None for the word otherwise."""

    def __init__(self, source: Statement, condition: Condition | None) -> None:
        self.source, self.condition = source, condition


def rules_of(
    pieces: Sequence[Statement], letter: str | None, used: Collection[str], omissions: Omissions
) -> list[Statement]:
    """The statements without prose, and with their conditions. `letter` is the index, if there is one."""
    items = [item for piece in _with_lists_joined(pieces) for item in _items(piece, letter, used, omissions)]
    rules = _guarded(items, omissions)
    if letter:
        rules = [branch for rule in rules for branch in _branches(rule, letter, [limits.DIMENSION])]
    late = {_left(rule) for rule in rules if rule.condition != NEVER}
    kept = []
    for rule in rules:
        if rule.condition != NEVER:
            kept.append(rule)
        elif _left(rule) in late or len(list(terms_in(rule.tokens))) < 2:
            omissions.note("initial", rule.text)
        else:
            # With no other rule to follow it, the condition was the range of the index, as in n < N.
            kept.append(replace(rule, condition=ALWAYS))
    return kept


def _left(rule: Statement) -> tuple[str, ...]:
    return tuple(token.text for token in split_at(rule.tokens, "=")[0])


def _with_lists_joined(pieces: Sequence[Statement]) -> list[Statement]:
    """The pieces, with `n = 0, 1, 2, ...` in one."""
    joined: list[Statement] = []
    is_list = False
    for piece in pieces:
        is_entry = len(piece.tokens) < 4 and all(token.kind in ("number", "...") for token in piece.tokens)
        is_last = is_list and joined[-1].tokens[-1].kind == "..." and not states(piece.tokens)
        if is_list and (is_entry or is_last) and piece.passage is joined[-1].passage:
            comma = Token(",", ",", piece.tokens[0].start, piece.tokens[0].start)
            joined[-1] = replace(piece, tokens=[*joined[-1].tokens, comma, *piece.tokens])
        else:
            joined.append(piece)
            is_list = len(piece.tokens) > 2 and kinds_at(
                piece.tokens, len(piece.tokens) - 3, "name", "=", "number"
            )
    return joined


def _items(
    piece: Statement, letter: str | None, used: Collection[str], omissions: Omissions
) -> Iterator[Statement | _Guard]:
    """The rule or the guard in one piece, or both, or neither."""
    is_label = piece.tokens[-1].kind == ":"
    tokens = piece.tokens[:-1] if is_label else piece.tokens
    words = [token.text.lower() for token in tokens]
    if letter and (condition := read_condition(tokens, letter)) is not None:
        if condition != ALWAYS:
            yield _Guard(piece, condition)
        return
    count = opening_words(tokens, used)
    rest = tokens[count:]
    if set(words[:count]) & set(_OTHERWISE):
        yield _Guard(piece, None)
        if rest and not is_remark(rest, used):
            yield replace(piece, tokens=rest)
    elif rest and (set(words[:count]) & set(_GUARDS) or {"even", "odd"} & set(words) - set(used)):
        raise piece.error(CONDITION_ADVICE)
    elif not rest or (is_label and not MEANINGFUL.intersection(words)):
        if not is_label and words not in (["and"], ["with"], ["where"], ["then"]):
            omissions.note("prose", piece.text)
    elif not states(rest) and is_remark(tokens, used):
        omissions.note("prose", piece.text)
    elif _is_aside(rest):
        omissions.note("declaration", piece.text)
    else:
        if count > 1 or (count and words[0] not in ("and", "with", "where", "then", "for")):
            omissions.note("prose", piece.passage.quote(tokens[0], tokens[count - 1]))
        yield replace(piece, tokens=rest)


def _is_aside(tokens: list[Token]) -> bool:
    """Whether this is a bound such as `a > 0`, or a call such as `plot(x)` or `seq(a(n), n = 0..9)`."""
    is_applied = len(tokens) > 1 and all(t.kind in "()[]" for _, t in outermost(tokens[1:]))
    is_call = is_word(tokens[0]) and is_applied and tokens[0].text not in ("diff", "der")
    if states(tokens):
        return is_call and tokens[0].text in _DISPLAYS
    return is_call or (len(tokens) < 10 and len(split_at(tokens, "<", ">", "!=")) > 1)


def _is_main(item: Statement | _Guard) -> bool:
    """Whether this may be a rule, and is no initial value."""
    return isinstance(item, Statement) and item.started is None


def _guarded(items: Sequence[Statement | _Guard], omissions: Omissions) -> list[Statement]:
    """Each guard joined to its rule. Either all guards stand before their rules, or all stand after."""
    guards = [place for place, item in enumerate(items) if isinstance(item, _Guard)]
    stand_before = bool(guards) and not (guards[0] and _is_main(items[guards[0] - 1]))
    rules: list[Statement] = []
    waiting: _Guard | None = None
    for place, item in enumerate(items):
        if isinstance(item, Statement):
            is_guarded = waiting is not None or place + 1 in guards
            rule = (
                _with_left_side(item, rules[-1]) if rules and is_guarded and not states(item.tokens) else item
            )
            rules.append(_under(waiting, rule, rules, omissions) if waiting else rule)
            waiting = waiting if stand_before else None
        elif stand_before or (
            item.condition is None and (place - 1 in guards or _leads(item, items[place + 1 :]))
        ):
            waiting = item
        elif rules:
            rules[-1] = _under(item, rules[-1], rules[:-1], omissions)
    if guards and (guards[-1] == len(items) - 1) and waiting is items[-1] and rules:
        raise waiting.source.error("this condition has no rule. Put each condition right after its rule.")
    return rules


def _leads(guard: _Guard, later: Sequence[Statement | _Guard]) -> bool:
    """Whether the word otherwise begins the same clause as the next rule."""
    return bool(later) and isinstance(later[0], Statement) and later[0].tokens[-1] is guard.source.tokens[-1]


def _with_left_side(formula: Statement, before: Statement) -> Statement:
    """In `u(n) = a if n is even, b otherwise` the second formula shares the left side of the first."""
    return formula.restated([*split_at(before.tokens, "=")[0], *written("="), *formula.tokens], ALWAYS)


def _under(guard: _Guard, rule: Statement, earlier: Sequence[Statement], omissions: Omissions) -> Statement:
    condition = guard.condition
    if condition is None:
        rivals = [other for other in earlier if other.condition != ALWAYS]
        rivals = [other for other in rivals if _left(other) == _left(rule)] or rivals
        if not rivals:
            omissions.note("prose", guard.source.tokens[0].text)
        condition = ALWAYS
        for other in rivals:
            condition &= ~other.condition
    return replace(rule, condition=rule.condition & condition)


def _branches(rule: Statement, letter: str, allowed: list[int]) -> Iterator[Statement]:
    """One rule for each branch of a call such as `if(n < 2, 1, ...)`."""
    tokens = rule.tokens
    calls = (place for place, token in enumerate(tokens[:-1]) if token.text in _CHOICES)
    place = next((place for place in calls if tokens[place + 1].kind in ("(", "[")), None)
    if place is None or rule.condition == NEVER:
        yield rule
        return
    allowed[0] -= 1
    end = group_end(tokens, place + 1)
    arguments = split_at(tokens[place + 2 : end - 1], ",")
    if allowed[0] < 0 or len(arguments) < 3 or not all(arguments):
        raise rule.passage.error(CONDITION_ADVICE, tokens[place], tokens[end - 1])
    remaining = rule.condition
    for start in range(0, len(arguments), 2):
        *test, value = arguments[start : start + 2]
        condition = read_condition(test[0], letter) if test else ALWAYS
        if condition is None:
            raise rule.passage.error(CONDITION_ADVICE, test[0][0], test[0][-1])
        is_whole = tokens[place - 1].kind == "=" and end == len(tokens)
        chosen = [*tokens[:place], *(value if is_whole else bracketed(value)), *tokens[end:]]
        yield from _branches(rule.restated(chosen, remaining & condition), letter, allowed)
        remaining &= ~condition
