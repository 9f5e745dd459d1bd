"""What the integrals of a polar map become as the step tends to zero."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import Polynomial, degree_in
from polarlab.algebra.rational import RationalFunction
from polarlab.limits import Budget, OverBudget
from polarlab.maps.birational import BirationalMap
from polarlab.maps.polar import PolarMap
from polarlab.proofs.invariants import Limit, Quantity
from polarlab.systems.equations import DifferentialEquation
from polarlab.theory.flow import Flow, is_consistent, unused_name
from polarlab.theory.linear_relations import affine_combination, total, unfactored
from polarlab.theory.potentials import gradient_form, hamiltonian
from polarlab.theory.series import Expansion, PrecisionLost, Series

#: Products of terms that the limit of one integral may take.
DEFAULT_WORK = 6e6
# Orders of the step to keep past that of the equation. Each cancellation uses some up.
_EXTRA_ORDERS = (1, 4, 8, 14)
_MONOMIALS = 20


def small_parameter(equation: DifferentialEquation) -> str | None:
    """The symbol to which the step is proportional, if the map tends to its equation as that tends to 0."""
    if len(equation.step.names) != 1 or not is_consistent(equation):
        return None
    [name] = equation.step.names
    is_apart = not any(name in f.names for f in equation.field) and not any(c.names for c in equation.stencil)
    return name if is_apart and (equation.step / RationalFunction.named(name)).as_number() else None


def limits_of(
    phi: BirationalMap,
    integrals: Sequence[Formula],
    labels: Sequence[str] | None = None,
    work: float = DEFAULT_WORK,
) -> list[Limit | None]:
    """The leading term of each integral that is neither constant nor a polynomial in the earlier ones.

    `labels` name the integrals in offsets; the default is I_1, I_2, ... There is no limit, and None stands
    in its place, if the map is not polar, if the step has a value, or if it would take more than `work`.

    >>> from polarlab import System
    >>> from polarlab.maps.construction import map_of
    >>> system = System.parse("x'' = -x^3")
    >>> [limit] = limits_of(map_of(system.equations), [system.formula("(x_0*x_1 + x_1*x_2)/2 - x_0*x_2")])
    >>> print(limit.as_text())
    2*h^2*H + O(h^3), with the energy H = (x^4 + 2*x'^2)/4
    """
    if not isinstance(phi, PolarMap) or (small := small_parameter(phi.equation)) is None:
        return [None] * len(integrals)
    labels = labels or [f"I_{i}" for i in range(1, len(integrals) + 1)]
    taken = {*phi.parameters, *phi.window.variables}
    # An offset must not confuse an integral with a parameter of the same name.
    symbols = [f"integral_{i}" if label in taken else label for i, label in enumerate(labels, 1)]
    finder = _Finder(phi, small, symbols, work)
    return [finder.limit(symbol, integral) for symbol, integral in zip(symbols, integrals, strict=True)]


class _Reduced(NamedTuple):
    """An integral less its offset, with the leading coefficient of what is left."""

    symbolic: RationalFunction
    series: Series
    leading: RationalFunction


class _Finder:
    """Takes the integrals in turn, and remembers those whose limits are new."""

    def __init__(self, phi: PolarMap, small: str, symbols: Sequence[str], work: float) -> None:
        self._map, self._small, self._symbols, self._work = phi, small, symbols, work
        self._flow = Flow(phi.equation)
        self._earlier: list[tuple[str, Formula]] = []
        self._budget = Budget(work)

    def limit(self, symbol: str, integral: Formula) -> Limit | None:
        self._budget.left = self._work
        order, best = self._map.equation.order, None
        try:
            for extra in _EXTRA_ORDERS:
                expansion = Expansion(self._map, self._flow, self._small, order + extra, self._budget)
                try:
                    pool: list[_Reduced] = []
                    for earlier in self._earlier:
                        pool += list(self._reductions(expansion, *earlier, pool))[-1:]
                    for best in self._reductions(expansion, symbol, integral, pool):  # noqa: B007
                        pass
                except PrecisionLost:
                    continue
                # With more points than derivatives, integrals may differ by parasitic terms alone.
                if self._map.window.steps == order:
                    self._earlier.append((symbol, integral))
                break
        except OverBudget:
            pass
        if best is None or self._flow.rate(best.leading):
            return None
        offset = RationalFunction.named(symbol) - best.symbolic
        limit = described(self._flow, self._small, best.series.order, best.leading, self._quantities, offset)
        return replace(limit, integrals=tuple(self._symbols))

    def _reductions(
        self, expansion: Expansion, symbol: str, integral: Formula, pool: Sequence[_Reduced]
    ) -> Iterator[_Reduced]:
        """Subtract the leading term for as long as earlier integrals account for it. Each costs precision."""
        symbolic, series = RationalFunction.named(symbol), expansion.of(integral)
        while True:
            leading = expansion.leading(series)
            if set(leading.names).isdisjoint(self._flow.state):
                terms: dict[tuple[int, ...], RationalFunction] | None = {(): leading}
            else:
                yield _Reduced(symbolic, series, leading)
                terms = _as_polynomial(leading, [known.leading for known in pool], self._flow, self._budget)
            if terms is None:
                return
            order = series.order
            parts = []
            for places, coefficient in terms.items():
                shift = order - sum(pool[i].series.order for i in places)
                part = expansion.constant(coefficient, shift)
                term = coefficient * RationalFunction.named(self._small) ** shift
                for i in places:
                    part, term = expansion.times(part, pool[i].series), term * pool[i].symbolic
                parts.append(part)
                symbolic -= term
            for part in parts:
                series = expansion.minus(series, part)

    @cached_property
    def _quantities(self) -> dict[tuple[str, str], RationalFunction]:
        try:
            form = gradient_form(self._flow.equation, (-1) ** self._flow.equation.order, Budget(self._work))
        except OverBudget:
            form = None
        return named_quantities(self._flow, hamiltonian(self._flow, form), self._symbols)


def named_quantities(
    flow: Flow, energy: RationalFunction | None, taken: Sequence[str] = ()
) -> dict[tuple[str, str], RationalFunction]:
    """The energy and the conserved angular momenta, by symbol and meaning."""
    names = {*flow.ring.names(), *taken}
    found = {(unused_name("H", names), "energy"): energy} if energy else {}
    if len(flow.jets) == 2:
        variables, x, v = flow.jets[0], flow.derivatives(0), flow.derivatives(1)
        for i, j in itertools.combinations(range(len(variables)), 2):
            if not flow.rate(momentum := x[i] * v[j] - x[j] * v[i]):
                symbol = "L" if len(variables) == 2 else f"L_{variables[i]}{variables[j]}"
                found[unused_name(symbol, names), "angular momentum"] = momentum
    return found


def described(
    flow: Flow,
    small: str,
    order: int,
    leading: RationalFunction,
    quantities: Mapping[tuple[str, str], RationalFunction],
    offset: RationalFunction | None = None,
) -> Limit:
    """The limit leading·small^order, written in named quantities where it can be."""
    parameters, known = flow.equation.parameters, list(quantities.values())
    symbols = [RationalFunction.named(symbol) for symbol, _ in quantities]

    def renamed(polynomial: Polynomial) -> RationalFunction:
        function = RationalFunction(polynomial)
        try:
            terms = _as_polynomial(function, known, flow, Budget(DEFAULT_WORK + 1e3 * len(polynomial)))
        except OverBudget:
            terms = None
        if terms is None:
            return function
        return total(math.prod((symbols[i] for i in places), start=c) for places, c in terms.items())

    scale = RationalFunction.named(small) ** order
    short = renamed(leading.numerator) / renamed(leading.denominator) * scale
    return Limit(
        Formula.of(leading * scale, parameters),
        Formula.of(short, parameters),
        tuple(
            Quantity(symbol, meaning, unfactored(value, parameters))
            for (symbol, meaning), value in quantities.items()
            if symbol in short.names
        ),
        Formula.of(offset, parameters) if offset else None,
        small,
        order,
        tuple(flow.primed.items()),
    )


def _as_polynomial(
    target: RationalFunction, known: Sequence[RationalFunction], flow: Flow, budget: Budget
) -> dict[tuple[int, ...], RationalFunction] | None:
    """The target as a polynomial of low degree in known functions: a coefficient for each tuple of places."""
    if not known:
        return None
    known = known[:_MONOMIALS]

    def degree(function: RationalFunction) -> int:
        return max(degree_in(part, flow.state) for part in (function.numerator, function.denominator))

    degrees, highest = [degree(function) for function in known], degree(target)
    products_of_low_degree = (
        places
        for power in range(min(highest // max(1, min(degrees)), _MONOMIALS) + 1)
        for places in itertools.combinations_with_replacement(range(len(known)), power)
        if sum(degrees[i] for i in places) <= highest
    )
    monomials = list(itertools.islice(products_of_low_degree, _MONOMIALS))
    budget.spend(sum(math.prod(known[i].terms for i in places) for places in monomials))
    one = RationalFunction.constant(1, flow.ring)
    products = [math.prod((known[i] for i in places), start=one) for places in monomials[1:]]
    weights = affine_combination(target, products, flow.equation.parameters, budget)
    if weights is None:
        return None
    return {places: weight for places, weight in zip(monomials, weights, strict=True) if weight}
