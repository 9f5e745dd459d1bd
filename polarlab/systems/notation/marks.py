"""Marks on a name that mean a derivative or a neighbouring point: `udot`, `xnew`, x̄, x̃, or a prime."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from polarlab.systems.notation.characters import ACCENT_STEPS, MARKS
from polarlab.systems.notation.indices import term_name
from polarlab.systems.notation.passage import listed
from polarlab.systems.notation.refusals import ACCENT_ADVICE
from polarlab.systems.notation.statements import Statement, written

_TILDE = "\u0303"
_ACCENT_WORDS = dict(
    zip(
        ACCENT_STEPS,
        ["a tilde", "a bar", "a hat", "a tilde below", "a bar below", "a hat below"],
        strict=True,
    )
)
_INDEX = r"(?P<index>_?\d+)?"
# Each spelling, with the mark that it stands for. Shorter stems come first, so that xddot is x''.
_SPELLINGS = [
    (re.compile(pattern), mark)
    for pattern, mark in (
        (rf"(?P<stem>\w+?)_?(?:ddot|dotdot){_INDEX}", "''"),
        (rf"(?P<stem>\w+?)_?(?:dot|Dot|prime){_INDEX}", "'"),
        (r"d2(?P<stem>\w+?)_?dt2(?P<index>)", "''"),
        (rf"d(?P<stem>\w+?)_?dt{_INDEX}", "'"),
        (rf"(?P<stem>\w+?)_?(?:new|next|New|Next){_INDEX}", _TILDE),
    )
]
# These are ordinary names too, so they count only in a system that has no other sign of time.
_TERSE_SPELLINGS = [
    (re.compile(pattern), mark)
    for pattern, mark in (
        (r"(?P<stem>\w+)_tt(?P<index>)", "''"),
        (r"(?P<stem>\w+)_t(?P<index>)", "'"),
        (r"d(?P<stem>[A-Za-z]\w*)(?P<index>)", "'"),
    )
]


def _renamed(statement: Statement, texts: Mapping[str, str]) -> Statement:
    if not any(token.text in texts for token in statement.tokens):
        return statement
    return statement.restated(
        [
            new
            for token in statement.tokens
            for new in (written(texts[token.text]) if token.text in texts else [token])
        ]
    )


def with_program_names(statements: Sequence[Statement], has_time: bool) -> tuple[list[Statement], list[str]]:
    """The statements with `udot = ...` as `u' = ...` and `unew = ...` as ũ = ...; and a notice.

    `has_time` says that other statements have derivatives or accents.
    """
    readings = _readings(statements, _SPELLINGS, is_sure=not has_time)
    if not readings and not has_time:
        readings = _subscripts(statements)
    if not readings and not has_time:
        readings = _readings(statements, _TERSE_SPELLINGS, is_sure=False)
    if not readings:
        return list(statements), []
    copies = [[stem, "=", name] for name, (stem, mark) in readings.items() if mark == _TILDE]
    texts = {name: stem + mark for name, (stem, mark) in readings.items()}
    kept = []
    for statement in statements:
        if (words := [token.text for token in statement.tokens]) in copies:
            # The line x = xnew of a loop is no equation, but from here on x is the next point.
            texts[words[0]] = texts[words[2]]
        else:
            kept.append(_renamed(statement, texts))
    pairs = (
        f"{name} as the next {stem}" if mark == _TILDE else f"{name} as {stem}{mark}"
        for name, (stem, mark) in readings.items()
    )
    return kept, [f"polarlab reads {listed(pairs)}."]


def _subscripts(statements: Sequence[Statement]) -> dict[str, tuple[str, str]]:
    """The derivatives in u_xxx + 6 u u_x = 0. With u_t beside u_x it is a partial differential equation."""
    names = dict.fromkeys(token.text for statement in statements for token in statement.tokens)
    found = [each for name in names if (each := re.fullmatch(r"([A-Za-z]+)_([tx]+)", name))]
    stems = {each[1] for each in found if len(each[2]) > 1 and each[1] in names}
    found = [each for each in found if each[1] in stems]
    if any(re.search(r"_\d", s.assigned or "") for s in statements):
        return {}
    if len({letter for each in found for letter in each[2]}) > 1:
        raise statements[0].error(
            "the derivatives are taken by t and x. Use one independent variable, as a travelling wave has."
        )
    return {each[0]: (each[1], "'" * len(each[2])) for each in found}


def _readings(
    statements: Sequence[Statement], spellings: Sequence[tuple[re.Pattern[str], str]], *, is_sure: bool
) -> dict[str, tuple[str, str]]:
    """The variable and the mark that each name with one of these spellings stands for."""
    counts = Counter(token.text for s in statements for token in s.tokens if token.kind == "name")
    readings: dict[str, tuple[str, str]] = {}
    for name in counts:
        for pattern, mark in spellings:
            if (found := pattern.fullmatch(name)) and name != "dt":
                readings.setdefault(name, (found["stem"] + (found["index"] or ""), mark))
    stems = {stem for stem, _ in readings.values()}
    rights = {s.assigned: {token.text for token in s.tokens[2:]} for s in statements if s.assigned}
    variables = set()
    for name, (stem, _) in readings.items():
        if name not in rights:
            is_variable = is_sure and stem in counts
        else:
            # A name that gets a constant and is used elsewhere, as dx = 0.1 may be, is a parameter.
            is_variable = bool(rights[name] & stems) or (stem in counts and (is_sure or counts[name] == 1))
        variables |= {stem} if is_variable else set()
    return {name: reading for name, reading in readings.items() if reading[0] in variables}


def has_accent(statement: Statement) -> bool:
    return any(mark in token.text for token in statement.tokens for mark in ACCENT_STEPS)


def refuse_accents(statements: Sequence[Statement]) -> None:
    for statement in statements:
        for token in statement.tokens:
            if any(mark in token.text for mark in ACCENT_STEPS):
                raise statement.passage.error(ACCENT_ADVICE, token)


def free_letter(statements: Sequence[Statement], known: Collection[str]) -> str:
    """An index for equations that have none. It is n, unless n is a variable or has a value."""
    names = {token.text for statement in statements for token in statement.tokens}
    taken = {*known, *(name.rstrip(MARKS) for name in names if name[-1] in MARKS)}
    taken.update(
        s.tokens[0].text for s in statements if [t.kind for t in s.tokens] == ["name", "=", "number"]
    )
    spare = (letter for letter in "kmjiltNKMJ" if letter not in names | taken)
    return next(spare, "n") if "n" in taken else "n"


def with_marks_as_terms(statements: Sequence[Statement], letter: str) -> tuple[list[Statement], list[str]]:
    """The statements with x, x̄ and x̲ as x(n), x(n+1) and x(n-1); and a notice. A prime counts as a bar."""
    steps = {**ACCENT_STEPS, "'": 1}
    places: dict[str, tuple[str, int]] = {}
    directions: dict[int, str] = {}
    for statement in statements:
        for token in statement.tokens:
            stem = token.text.rstrip(MARKS)
            for mark in token.text[len(stem) :]:
                if directions.setdefault(steps[mark], mark) != mark:
                    raise statement.passage.error(
                        "two kinds of mark stand for two directions of a lattice, and a map has one. "
                        "Keep to one mark, or write x(n+1) and x(n+2).",
                        token,
                    )
                places[token.text] = (stem, sum(steps[each] for each in token.text[len(stem) :]))
    variables = {stem for stem, _ in places.values()}
    texts = {name: term_name(stem, letter, offset) for name, (stem, offset) in places.items()}
    texts |= {stem: term_name(stem, letter, 0) for stem in variables}

    def is_initial(statement: Statement) -> bool:
        is_constant = not any(token.text in texts for token in statement.tokens[2:])
        return statement.started is not None or (statement.assigned in variables and is_constant)

    examples = {offset: name for name, (_, offset) in reversed(places.items())}
    points = [
        f"{_ACCENT_WORDS[mark]} as the {'next' if step > 0 else 'last'} point"
        for step, mark in sorted(directions.items(), reverse=True)
        if mark != "'"
    ]
    pairs = (f"{name} is {texts[name]}" for _, name in sorted(examples.items(), reverse=True))
    notices = [f"polarlab reads {' and '.join(points)}: {listed(pairs)}."] if points else []
    return [s if is_initial(s) else _renamed(s, texts) for s in statements], notices
