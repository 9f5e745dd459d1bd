"""Orbits, with the values of integrals along them."""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from flint import fmpq

from polarlab import limits
from polarlab.algebra.formula import Formula
from polarlab.errors import InputError
from polarlab.maps.birational import BirationalMap
from polarlab.maps.construction import map_of
from polarlab.orbits.constants import constants_of, require_values, rounded_equations, rounded_formula
from polarlab.orbits.steps import FloatFormula, FloatSteps, as_float, bits_of, exact_states, taylor_window
from polarlab.runtime.display import Displayed
from polarlab.systems.notation import read_formula
from polarlab.systems.notation.passage import listed, shortened
from polarlab.systems.system import System, Value
from polarlab.theory.flow import Flow

Number: TypeAlias = float | Fraction

_MOST_STEPS = 10**12
_LARGEST = sys.float_info.max
_BLOCK = 2000
# Rounding would step over a pole, so the exact orbit is followed too, for as long as that is cheap.
_SHADOW_STEPS = 2000
_SHADOW_BITS = 2000
_POLE = "hits a pole of the map"


@dataclass(frozen=True)
class Orbit(Displayed):
    """A numerical orbit. Each row holds the state, then each integral's value, or nan where it has none."""

    system: System
    #: The integrals with their labels.
    integrals: tuple[tuple[str, Formula], ...]
    rows: tuple[tuple[Number, ...], ...]
    #: Why the orbit ends early, if it does.
    stopped: str | None = None
    #: The number of the step in the first row.
    first: int = 0

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.system.state, *(label for label, _ in self.integrals))

    def column(self, name: str) -> list[Number]:
        place = self.columns.index(name)
        return [row[place] for row in self.rows]

    def drift(self, label: str) -> list[float]:
        """The change in an integral over its first value, or the change itself if that value is zero."""
        values = self.column(label)
        first = next((value for value in values if value == value), math.nan)
        scale = max(first, -first) or 1
        changes = ((value - first) / scale if value == value else math.nan for value in values)
        return [float(change) if -_LARGEST < change < _LARGEST else math.nan for change in changes]

    def as_csv(self) -> str:
        """The rows, under a header if they begin at step 0. Floats keep every digit."""
        lines = [] if self.first else [",".join(["step", *self.columns])]
        lines += [",".join([str(step), *map(_cell, row)]) for step, row in enumerate(self.rows, self.first)]
        return "".join(line + "\n" for line in lines)

    def __repr__(self) -> str:
        stopped = "; stopped" if self.stopped else ""
        return f"<Orbit of {len(self.rows)} rows: {', '.join(self.columns)}{stopped}>"


def _cell(number: Number) -> str:
    # Python refuses to print very long integers, and FLINT does not.
    return repr(number) if isinstance(number, float) else str(fmpq(number.numerator, number.denominator))


def orbit(
    system: System,
    start: Sequence[Value],
    steps: int,
    *,
    derivatives: Sequence[Value] | None = None,
    integrals: Sequence[Formula | str] = (),
    exact: bool = False,
    effort: float = 1,
) -> Orbit:
    """The orbit from a state, or from a position and its `derivatives` x', y', x'', y'', ...

    Every parameter must have a value, except in `integrals`, which take those of the system. One that
    a relation determines is its greatest real root. Coordinates that count the time may be left out.

    >>> lyness = System.parse("u(n+1) u(n-1) = 1 + u(n)")
    >>> path = orbit(lyness, [1, 2], 2, integrals=["u_0 + u_1 + u_2 + u_3 + u_4"], exact=True)
    >>> print(path.as_csv(), end="")
    step,u_0,u_1,I_1
    0,1,2,9
    1,2,3,9
    2,3,2,9
    """
    phi = numerical_map(system, effort=effort)
    state = starting_state(phi, start, derivatives)
    return joined(list(pieces(system, phi, state, steps, labelled(system, integrals), exact)))


def joined(parts: Sequence[Orbit]) -> Orbit:
    rows = tuple(row for part in parts for row in part.rows)
    return replace(parts[0], rows=rows, stopped=parts[-1].stopped)


def numerical_map(system: System, seed: int = 0, effort: float = 1) -> BirationalMap:
    """The map with a number for every parameter."""
    require_values(system.equations, system.shorthand)
    return map_of(rounded_equations(system.equations), seed, effort)


def check_steps(steps: int) -> None:
    if not 0 <= steps <= _MOST_STEPS:
        raise InputError(f"The number of steps must be from 0 to {_MOST_STEPS}, not {steps}.")


def labelled(system: System, integrals: Sequence[Formula | str]) -> tuple[tuple[str, Formula], ...]:
    """I_1, I_2, ..., with the system's values put in."""
    stem = "integral" if "I" in system.variables or "I_1" in system.variables else "I"
    formulas = [
        f if isinstance(f, Formula) and not f.parameters else system.formula(str(f)) for f in integrals
    ]
    values = constants_of(system.equations)
    return tuple(
        (f"{stem}_{place}", rounded_formula(formula, values)) for place, formula in enumerate(formulas, 1)
    )


def clock_start(time: Mapping[str, str]) -> dict[str, fmpq]:
    """The coordinates such as n and q^n at the index 0. A periodic coefficient has no such default."""
    return {
        name: fmpq(int("^" in meaning))
        for name, meaning in time.items()
        if meaning.rpartition("^")[2].isidentifier()
    }


def starting_state(
    phi: BirationalMap, start: Sequence[Value], derivatives: Sequence[Value] | None
) -> tuple[fmpq, ...]:
    numbers, rates = tuple(map(_number, start)), tuple(map(_number, derivatives or ()))
    if derivatives is None and len(numbers) == len(phi.state):
        return numbers
    clocks = clock_start(phi.time)
    if derivatives is None and clocks and len(numbers) == len(phi.state) - len(clocks):
        given = iter(numbers)
        return tuple(clocks[name] if name in clocks else next(given) for name in phi.state)
    wanted = f"The start needs a number for each of {', '.join(phi.state)}"
    if not phi.equation or not phi.equation.field:
        if derivatives is not None and phi.equation:
            raise InputError(f"The equations do not give the highest derivatives at a start. {wanted}.")
        if derivatives is not None:
            raise InputError(f"Only a differential equation has derivatives. {wanted}.")
        wanted += f", or for all but {listed(clocks)} to start at the index 0" if clocks else ""
        raise InputError(f"{wanted}; it has {len(numbers)}.")
    variables = phi.window.variables
    primed = list(Flow(phi.equation).primed.values())[len(variables) :]
    if (len(numbers), len(rates)) == (len(variables), len(primed)):
        return taylor_window(phi.equation, numbers + rates)
    if phi.window.steps > 1:
        wanted += f", or for {', '.join(variables)} alone"
    wanted += f" together with the derivatives {', '.join(primed)}" if primed else ", and no derivatives"
    raise InputError(f"{wanted}. It has {len(numbers)}, and {len(rates)} derivatives.")


def _number(value: Value) -> fmpq:
    number = read_formula(str(value)).as_number() if str(value).strip() else None
    if number is None:
        raise InputError(f"'{shortened(str(value))}' is not a number. Write a start as in 0.1,-2/3,1e-3.")
    return number


def pieces(
    system: System,
    phi: BirationalMap,
    start: Sequence[fmpq],
    steps: int,
    integrals: tuple[tuple[str, Formula], ...],
    exact: bool,
) -> Iterator[Orbit]:
    """The orbit in consecutive pieces, so that each can be written as soon as it is known."""
    check_steps(steps)
    if exact and system.parameters:
        raise InputError(
            f"An exact orbit is rational, and {listed(system.parameters)} is not. Leave out --exact."
        )
    formulas = [formula for _, formula in integrals]
    rows = _exact_rows(phi, start, formulas, steps) if exact else _float_rows(phi, start, formulas, steps)
    done = 0
    for block, obstacle in rows:
        stopped = obstacle and f"Step {done + len(block)} {obstacle}."
        yield Orbit(system, integrals, tuple(block), stopped, done)
        done += len(block)


_Block: TypeAlias = tuple[list[tuple[Number, ...]], str | None]


def _exact_rows(
    phi: BirationalMap, start: Sequence[fmpq], integrals: Sequence[Formula], steps: int
) -> Iterator[_Block]:
    try:
        for state in itertools.islice(itertools.chain([start], exact_states(phi, start)), steps + 1):
            if bits_of(state) * math.log10(2) > (digits := int(phi.effort.amount(limits.EXACT_DIGITS))):
                yield [], f"has numbers past the limit of {digits} digits, which --effort raises"
                return
            point = dict(zip(phi.state, state, strict=True))
            yield [(*map(_fraction, state), *(_exact_value(phi, f, point) for f in integrals))], None
    except ZeroDivisionError:
        yield [], _POLE


def _exact_value(phi: BirationalMap, formula: Formula, point: dict[str, fmpq]) -> Number:
    try:
        return _fraction(formula.at(phi.trajectory(point, phi.window.reach(formula.names))))
    except ZeroDivisionError:
        return math.nan


def _fraction(number: fmpq) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def _steps_before_pole(phi: BirationalMap, start: Sequence[fmpq], steps: int) -> int | None:
    taken = 0
    try:
        for state in itertools.islice(exact_states(phi, start), min(steps, _SHADOW_STEPS)):
            taken += 1
            if bits_of(state) > _SHADOW_BITS:
                break
    except ZeroDivisionError:
        return taken
    return None


def _float_rows(
    phi: BirationalMap, start: Sequence[fmpq], integrals: Sequence[Formula], steps: int
) -> Iterator[_Block]:
    stepper, formulas = FloatSteps(phi), [FloatFormula(formula) for formula in integrals]
    reach = phi.window.reach(name for formula in integrals for name in formula.names)
    regular = _steps_before_pole(phi, start, steps + reach)
    state = np.array([as_float(number) for number in start])
    for first in range(0, steps + 1, _BLOCK):
        wanted = min(_BLOCK, steps + 1 - first)
        # One state more than the integrals need is where the next block starts.
        count = wanted + reach if regular is None else min(wanted + reach, regular - first)
        later, obstacle = stepper.states(state, count)
        states = np.vstack([state, later, np.full((reach, len(state)), np.nan)])
        length = min(wanted, len(later) + 1)
        table = [states[:length]]
        for formula in formulas:
            columns = [np.empty((length, 0))]
            for name in formula.names:
                ahead = phi.window.overshoot(name)
                columns.append(
                    states[ahead : ahead + length, phi.state.index(phi.window.shifted(name, -ahead))]
                )
            table.append(formula.at_rows(np.column_stack(columns)))
        if first == 0:
            # An integral that is exactly zero must not start as rounding noise, or its drift means nothing.
            point = dict(zip(phi.state, start, strict=True))
            for column, integral in zip(table[1:], integrals, strict=True):
                column[0] = 0 if _exact_value(phi, integral, point) == 0 else column[0]
        is_cut = len(later) < wanted and first + length <= steps
        yield list(map(tuple, np.column_stack(table).tolist())), (obstacle or _POLE) if is_cut else None
        if len(later) < wanted:
            return
        state = states[wanted]
