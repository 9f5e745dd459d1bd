"""Steps of a map whose parameters all have values, in floating point or in exact rationals."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import Polynomial, constant_term, embed, exponents_of, ring_of
from polarlab.errors import InputError
from polarlab.maps.birational import BirationalMap
from polarlab.systems.equations import DifferentialEquation
from polarlab.theory.flow import Flow

Floats: TypeAlias = NDArray[np.float64]

# Entries of the largest array that evaluation at many points may make.
_ARRAY_ENTRIES = 2_000_000


def as_float(number: fmpq) -> float:
    try:
        return int(number.p) / int(number.q)
    except OverflowError:
        raise InputError(
            "A number is too large for floating point. Rescale it, or use exact steps."
        ) from None


class FloatPolynomials:
    """Several polynomials in the same names, to be evaluated together."""

    def __init__(self, polynomials: Sequence[Polynomial], names: Sequence[str]) -> None:
        ring = ring_of(names)
        embedded = [embed(polynomial, ring) for polynomial in polynomials]
        terms = [dict(zip(exponents_of(p), map(as_float, p.coeffs()), strict=True)) for p in embedded]
        monomials = sorted({monomial for term in terms for monomial in term}) or [(0,) * len(names)]
        self._coefficients = np.array([[term.get(monomial, 0.0) for term in terms] for monomial in monomials])
        # A monomial lists the places of its factors, padded with the place of a 1 after the point.
        self._factors = np.full((max(1, *map(sum, monomials)), len(monomials)), len(names))
        for column, monomial in enumerate(monomials):
            self._factors[: sum(monomial), column] = np.repeat(range(len(names)), monomial)

    def at(self, padded: Floats) -> Floats:
        """The values at one point, which has a 1 appended."""
        values: Floats = np.multiply.reduce(padded[self._factors]) @ self._coefficients
        return values

    def at_rows(self, points: Floats) -> Floats:
        padded = np.column_stack([points, np.ones(len(points))])
        pieces = np.array_split(padded, 1 + len(points) * self._factors.size // _ARRAY_ENTRIES)
        return np.concatenate([piece[:, self._factors].prod(axis=1) @ self._coefficients for piece in pieces])


class FloatFormula:
    """A formula, evaluated factor by factor. It is nan at a pole."""

    def __init__(self, formula: Formula) -> None:
        self.names = formula.names
        # Primitive factors may have integer coefficients far past the range of a float.
        sizes = [max(abs(c) for c in base.coeffs()) for base, _ in formula.factors]
        self._powers = [power for _, power in formula.factors]
        scales = (size**power for size, power in zip(sizes, self._powers, strict=True))
        self._number = as_float(math.prod(scales, start=formula.number))
        bases = [base / size for (base, _), size in zip(formula.factors, sizes, strict=True)]
        self._bases = FloatPolynomials(bases, self.names)

    def at_rows(self, points: Floats) -> Floats:
        with np.errstate(all="ignore"):
            values = self._number * (self._bases.at_rows(points) ** self._powers).prod(axis=1)
        return np.where(np.isfinite(values), values, np.nan)


def _next_places(phi: BirationalMap) -> list[int]:
    """Where each coordinate of the next state stands, among the state and the values past it."""
    names = [*phi.state, *phi.next_names]
    return [names.index(phi.window.shifted(name, 1)) for name in phi.state]


class FloatSteps:
    """Steps in floating point. Each solves the linear system of the map, which is never expanded."""

    def __init__(self, phi: BirationalMap) -> None:
        self._count = len(phi.next_names)
        self._is_linear_system = not phi.forward.is_diagonal
        rows = phi.forward.polynomial_rows()
        parts = [row[-1] for row in rows]
        for i, row in enumerate(rows):
            parts += row[:-1] if self._is_linear_system else [row[i]]
        self._parts = FloatPolynomials(parts, phi.state)
        self._places = np.array(_next_places(phi))

    def states(self, start: Floats, steps: int) -> tuple[Floats, str | None]:
        """The states after 1 to `steps` steps. They end early, with the reason, if a step cannot be taken."""
        size, count = len(start), self._count
        rows, padded, wide = np.empty((steps, size)), np.append(start, 1.0), np.empty(size + count)
        with np.errstate(divide="raise", over="ignore", invalid="ignore", under="ignore"):
            for step in range(steps):
                parts = self._parts.at(padded)
                wide[:size] = padded[:size]
                try:
                    if self._is_linear_system:
                        wide[size:] = np.linalg.solve(parts[count:].reshape(count, count), parts[:count])
                    else:
                        wide[size:] = parts[:count] / parts[count:]
                except (np.linalg.LinAlgError, FloatingPointError):
                    rows = rows[:step]
                    break
                rows[step] = padded[:size] = wide[self._places]
        finite = np.isfinite(rows).all(axis=1)
        if not finite.all():
            return rows[: finite.argmin()], "leaves the range of floating point"
        return rows, "hits a pole of the map, to within rounding" if len(rows) < steps else None


def exact_states(phi: BirationalMap, start: Sequence[fmpq]) -> Iterator[tuple[fmpq, ...]]:
    """The states after the start, without end. Raises ZeroDivisionError at a pole."""
    places, state = _next_places(phi), tuple(start)
    while True:
        wide = [*state, *phi.following_at(dict(zip(phi.state, state, strict=True)))]
        state = tuple(wide[place] for place in places)
        yield state


def bits_of(state: Sequence[fmpq]) -> int:
    return max(number.height_bits() for number in state)


def taylor_window(equation: DifferentialEquation, jets: Sequence[fmpq]) -> tuple[fmpq, ...]:
    """The window on the solution that starts at this state of the flow, by its Taylor polynomial.

    Its error is O(h^(m+5)), far below the map's own. Picard's iteration gains one order in each round.
    """
    flow, ring = Flow(equation), ring_of(["t"])
    [t] = ring.gens()
    solution = [ring.constant(value) for value in jets]
    for known in range(1, equation.order + 5):
        rates = []
        for rate in flow.field.values():
            top, bottom = (
                part.compose(*solution, ctx=ring) % t**known for part in (rate.numerator, rate.denominator)
            )
            if not (first := constant_term(bottom)):
                raise InputError("The highest derivatives are not determined at this start. Choose another.")
            # The inverse of the denominator is a geometric series.
            rates.append(sum(top / first * (1 - bottom / first) ** k for k in range(known)) % t**known)
        solution = [value + rate.integral("t") for value, rate in zip(jets, rates, strict=True)]
    step = equation.step.at({})
    return tuple(
        x(time * step) for time in range(equation.window.steps) for x in solution[: len(equation.variables)]
    )
