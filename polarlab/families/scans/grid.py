"""The parameter values of a scan."""

from __future__ import annotations

import math
import random
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from flint import fmpq

from polarlab.errors import InputError
from polarlab.systems.notation.passage import shortened
from polarlab.systems.system import System, Value

MOST_MEMBERS = 10**6

_FORMS = "Write a range such as -3..9 or 0..1:1/10, or a list such as 1,2,1/3."


@dataclass(frozen=True)
class _Run:
    """So many values, a step apart. They are not listed, since a sample may come from very many."""

    start: fmpq
    step: fmpq
    count: int


def _number(family: System, name: str, value: Value) -> fmpq:
    try:
        formula = family.formula(str(value))
    except InputError as error:
        raise InputError(f"The values of {name}: {error}\n{_FORMS}") from None
    if formula.names:
        raise InputError(f"The values of {name}: {shortened(str(value))} is not a number. {_FORMS}")
    return formula.number


def _run(family: System, name: str, given: Value) -> _Run:
    if not (match := re.fullmatch(r"(.*?)\.{2,3}([^:]*)(?::(.*))?", str(given))):
        return _Run(_number(family, name, given), fmpq(1), 1)
    start, stop = (_number(family, name, end) for end in match.groups()[:2])
    step = fmpq(1) if match[3] is None else _number(family, name, match[3])
    if not step or (stop - start) / step < 0:
        raise InputError(f"The range {shortened(str(given))} of {name} is empty or endless. {_FORMS}")
    return _Run(start, step, int(((stop - start) / step).floor()) + 1)


def _value(runs: Iterable[_Run], place: int) -> fmpq:
    for run in runs:
        if place < run.count:
            break
        place -= run.count
    return run.start + place * run.step


def grid(
    family: System, over: Mapping[str, str | Iterable[Value]], sample: int | None, seed: int
) -> list[dict[str, str]]:
    """The members in order, each once, or a random sample of them. A larger sample includes a smaller one.

    >>> grid(System.parse("x'' = a*x^3"), {"a": "0..1:0.5, 7"}, None, 0)
    [{'a': '0'}, {'a': '1/2'}, {'a': '1'}, {'a': '7'}]
    """
    axes = {
        name: [_run(family, name, part) for part in (given.split(",") if isinstance(given, str) else given)]
        for name, given in over.items()
    }
    sizes = {name: sum(run.count for run in runs) for name, runs in axes.items()}
    total = math.prod(sizes.values())
    if not total or (sample is not None and sample < 1):
        raise InputError("A scan needs at least one member.")
    if min(total, sample or total) > MOST_MEMBERS:
        raise InputError(
            f"A scan is limited to {MOST_MEMBERS:,} members. Take a longer step, or a smaller sample."
        )
    places: Iterable[int] = range(total)
    if sample is not None and sample < total:
        chance, drawn = random.Random(seed), set[int]()
        while len(drawn) < sample:
            drawn.add(chance.randrange(total))
        places = sorted(drawn)
    members: dict[tuple[str, ...], None] = {}
    for place in places:
        values = []
        for name in reversed(axes):
            place, own = divmod(place, sizes[name])
            values.append(str(_value(axes[name], own)))
        members[tuple(reversed(values))] = None
    return [dict(zip(axes, values, strict=True)) for values in members]
