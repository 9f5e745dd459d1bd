"""Integrals of polar maps in closed form. docs/integral.md derives them.

Each comes with a certificate: its change in one step, as a combination of the polar equations. That is an
identity of polynomials in the points, which is checked exactly and needs no expanded map.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import fmpq

from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import Ring, ring_of
from polarlab.algebra.rational import RationalFunction
from polarlab.limits import Budget, OverBudget
from polarlab.maps.polar import PolarMap
from polarlab.maps.polarization import polarization
from polarlab.maps.tangents import independent_places
from polarlab.proofs.invariants import Limit
from polarlab.systems.equations import DifferentialEquation, default_stencil
from polarlab.theory.flow import Flow, is_consistent
from polarlab.theory.linear_relations import TERM_WORK, dot, total, unfactored
from polarlab.theory.potentials import (
    GradientForm,
    Pairing,
    annihilators,
    energy,
    gradient_form,
    hamiltonian,
    has_parity,
    pairings,
)
from polarlab.theory.small_steps import described, named_quantities, small_parameter

_WORK = 2e8
_POWER_SUM_TERMS = 20_000


class Candidate(NamedTuple):
    """A proved integral of φ^period, which may depend on others."""

    window: Formula
    source: str
    period: int = 1
    #: With a consistent stencil, the integral is h^m times this, up to higher orders.
    leading: RationalFunction | None = None


def stencil_parity(equation: DifferentialEquation) -> int | None:
    """1 or -1 if the stencil reversed is the stencil times that."""
    pairs = list(zip(equation.stencil, reversed(equation.stencil), strict=True))
    return next((sign for sign in (1, -1) if all(a == b * sign for a, b in pairs)), None)


class ClosedForms(NamedTuple):
    form: GradientForm | None
    integrals: list[Candidate]
    #: False if the limit on work ended the look for K, or for further integrals.
    complete: bool


def closed_integrals(phi: PolarMap, work: float = _WORK) -> ClosedForms:
    """K and W, and the integrals in closed form, less those of period 1 that depend on the others."""
    equation, budget = phi.equation, Budget(work)
    form, found, complete = None, [], True
    try:
        form = gradient_form(equation, stencil_parity(equation) or (-1) ** equation.order, budget)
    except OverBudget:
        complete = False
    try:
        for candidate in _candidates(phi, form, budget):
            if candidate.window.degree:
                found.append(candidate)
    except OverBudget:
        complete = False
    plain = [candidate for candidate in found if candidate.period == 1]
    if len(plain) > 1:
        plain = [plain[i] for i in independent_places(phi, [candidate.window for candidate in plain])]
    return ClosedForms(form, plain + [candidate for candidate in found if candidate.period > 1], complete)


class ClosedLimits:
    """Theory gives the limit of an energy at any size, and also where the step has a value."""

    def __init__(self, phi: PolarMap, form: GradientForm | None) -> None:
        self._equation, self._flow = phi.equation, Flow(phi.equation)
        self._quantities = named_quantities(self._flow, hamiltonian(self._flow, form))

    def of(self, leading: RationalFunction, offset: RationalFunction | None = None) -> Limit | None:
        """offset + h^m·leading."""
        equation = self._equation
        if small := small_parameter(equation):
            leading *= (equation.step / RationalFunction.named(small)) ** equation.order
        elif not equation.step.as_number() or "h" in equation.parameters or not is_consistent(equation):
            return None
        return described(self._flow, small or "h", equation.order, leading, self._quantities, offset)


def _candidates(phi: PolarMap, form: GradientForm | None, budget: Budget) -> Iterator[Candidate]:
    """Every closed form that applies. `form` must have the parity of the stencil, if that has one."""
    parity = stencil_parity(phi.equation)
    pairing = form.pairing if form and parity else None
    if pairing:
        yield from _from_pairing(phi, pairing, is_main=True)
    elif form and parity == -1 and phi.window.steps == 1 and has_parity(form.K, -1):
        yield _kahan_integral(phi, form.W)
    if not total(phi.equation.stencil):
        yield from (_linear_integral(phi, w) for w in annihilators(phi.equation))
    if parity:
        others = pairings(phi.equation, parity, budget)
        for other in others if len(others) > bool(pairing) else ():
            budget.spend(
                sum(r.terms + 100 for r in phi.residuals)
                * sum(e.terms for row in other.S for e in row)
                * TERM_WORK
            )
            yield from (found for found in _from_pairing(phi, other, is_main=False) if found.period == 1)


def _ring(phi: PolarMap) -> Ring:
    """The ring of the points of two consecutive steps."""
    return ring_of(
        [*(name for time in range(phi.window.steps + 2) for name in phi.window.point(time)), *phi.parameters]
    )


def _point(phi: PolarMap, time: int) -> list[RationalFunction]:
    ring = _ring(phi)
    return [RationalFunction.named(name, ring) for name in phi.window.point(time)]


def _polarized(phi: PolarMap, function: RationalFunction, count: int, first: int = 0) -> RationalFunction:
    return polarization(function, phi.window.variables, [phi.window.point(first + k) for k in range(count)])


def _certified(phi: PolarMap, integral: RationalFunction, change: RationalFunction) -> Formula:
    """The integral, once its change in one step is seen to equal `change`, which vanishes on every orbit."""
    if phi.shifted(integral, 1) - integral != change:
        raise AssertionError("a closed form failed its certificate")
    return unfactored(integral.in_ring(phi.residuals[0].ring), phi.parameters)


def _residuals(phi: PolarMap, steps: int) -> list[RationalFunction]:
    ring = _ring(phi)
    renaming = {name: phi.window.shifted(name, steps) for name in phi.residuals[0].ring.names()}
    return [residual.in_ring(ring, renaming) for residual in phi.residuals]


def _from_pairing(phi: PolarMap, pairing: Pairing, *, is_main: bool) -> Iterator[Candidate]:
    equation, steps = phi.equation, phi.window.steps
    stencil, W = equation.stencil, pairing.W
    points = [_point(phi, time) for time in range(steps + 2)]
    radial = dot(map(W.derivative, equation.variables), map(RationalFunction.named, equation.variables))
    excess = W * (steps + 2) - radial
    quadratic = total(
        pairing(points[j], points[j + k]) * stencil[k - 1]
        for k in range(1, steps + 1)
        for j in range(steps + 1 - k)
        if stencil[k - 1]
    )
    integral = quadratic + _polarized(phi, excess, steps + 1) * equation.step**equation.order
    change = pairing(points[-1], _residuals(phi, 0)) - pairing(points[0], _residuals(phi, 1))
    formula = _certified(phi, integral, change)
    is_consistent_parity = has_parity(pairing.S, (-1) ** equation.order)
    leading = energy(Flow(equation), pairing) * (steps + 2) if is_consistent_parity else None
    source = "the integral of every order"
    if (equation.order, stencil) == (2, default_stencil(2, 3)):
        formula, leading = formula * fmpq(1, 2), leading and leading / 2
        source = "Theorem 1 and section 6" if excess else "Theorem 1"
    yield Candidate(
        formula, source if is_main else f"{source}, for another matrix in place of K⁻¹", 1, leading
    )
    if steps > 1 and not any(stencil[1:-1]) and set(excess.names).isdisjoint(equation.variables):
        yield from _cycle(phi, [pairing(points[j], points[j + 1]) for j in range(steps)])


def _cycle(phi: PolarMap, terms: Sequence[RationalFunction]) -> Iterator[Candidate]:
    """The sum of k consecutive terms is an integral, so each term has period k."""
    formulas = [unfactored(term, phi.parameters) for term in terms]
    source = f"a symmetric function of the integrals of period {len(terms)}"
    yield Candidate(math.prod(formulas[1:], start=formulas[0]), source)
    for power in range(2, len(terms)):
        if math.comb(terms[0].terms + power, power) <= _POWER_SUM_TERMS:
            yield Candidate(unfactored(total(term**power for term in terms), phi.parameters), source)
    yield from (Candidate(formula, "the k-step map of section 3", len(terms)) for formula in formulas)


def _kahan_integral(phi: PolarMap, W: RationalFunction) -> Candidate:
    """pol W(x_0, x_0, x_1) needs no inverse of K."""
    variables = phi.window.variables
    points = [phi.window.point(0), phi.window.point(0), phi.window.point(1)]
    now, then = ([_polarized(phi, W.derivative(name), 2, first) for name in variables] for first in (0, 1))
    later = _residuals(phi, 1)
    change = dot(phi.residuals, now) + dot(phi.residuals, then) + dot(later, now)
    integral = _certified(phi, polarization(W, variables, points), change / (phi.equation.stencil[1] * 3))
    return Candidate(integral, "Kahan's map with a singular antisymmetric K")


def _linear_integral(phi: PolarMap, w: Sequence[RationalFunction]) -> Candidate:
    """A stencil whose sum is zero is the difference of a shorter one."""
    shorter = itertools.accumulate(-weight for weight in phi.equation.stencil[:-1])
    integral = total(weight * dot(w, _point(phi, time)) for time, weight in enumerate(shorter))
    return Candidate(_certified(phi, integral, dot(w, phi.residuals)), "linear, since wᵀf = 0")
