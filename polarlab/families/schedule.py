"""Which signals to compute for one parameter, degree after degree, within the allowances of work."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import partial

from polarlab import limits
from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import Polynomial, degree_in, degrees_by_name
from polarlab.families.gains import Profile
from polarlab.families.signals.atoms import atom_signals
from polarlab.families.signals.degrees import IterateDegrees
from polarlab.families.signals.densities import density_signals
from polarlab.families.signals.equations import DarbouxEquations
from polarlab.families.signals.periods import period_signals
from polarlab.families.signals.probe import Axis, Probe, Signal
from polarlab.limits import Budget, OverBudget
from polarlab.maps.birational import BirationalMap
from polarlab.proofs.invariants import DarbouxSpace
from polarlab.runtime.chance import retried

_Key = Callable[[Formula], Hashable]

# A signal about the map alone comes with the first degree d for which its work is below this times 3^d.
_FIRST_WORK = 5e5
# The degrees below the last only repeat a part of it, so together they get this share of its allowance.
_LOWER_SHARE = 0.1
# The work of writing down one shape.
_SHAPE_WORK = 30_000


class Schedule:
    """The signals for one parameter. Those of a degree are made only when that degree is reached.

    `general` is what is known of the general member, for which each `probe()` stands. This parameter
    has a `share` of the allowance for trying every cofactor.
    """

    def __init__(
        self,
        phi: BirationalMap,
        jacobian: Formula,
        general: Profile,
        axis: Axis,
        probe: Callable[[], Probe],
        share: float,
    ) -> None:
        degree = general.result.degree
        self._map, self._degree, self._axis, self._probe = phi, degree, axis, probe
        self._equations, effort = DarbouxEquations(phi, axis), phi.effort
        poles = [pair for image in phi.following for pair in phi.coefficients.factors(image.denominator)]
        product = Formula(1, [(base, 1) for base, _ in [*poles, *jacobian.factors]], ())
        self._atoms = [base for base, _ in product.factors if degree_in(base, phi.state) > 0]
        self._jacobian, self._share = jacobian, share
        self._products = _products(phi, self._equations.key, jacobian, general.result.darboux, degree)
        self._lower = Budget(_LOWER_SHARE * effort.amount(limits.KNOWN_COFACTORS))
        #: The degree up to which every product of atoms has been tried as a cofactor, with any constant.
        self.every_cofactor = 0

        changes = sorted(atom_signals(phi, self._atoms, axis, degree), key=_work)
        totals = itertools.accumulate(map(_work, changes))
        self._waiting = [
            s for s, total in zip(changes, totals, strict=True) if effort.allows(limits.ATOM_CHANGES, total)
        ]
        self._waiting += retried(lambda: list(period_signals(phi, axis, probe())))
        iterates = IterateDegrees(phi, self._atoms, axis)
        if general.growth.kind != "bounded":
            self._waiting += retried(lambda: iterates.signals(probe()))
        if not general.result.densities:
            self._waiting += density_signals(
                phi, jacobian, [cofactor for _, cofactor in self._products], axis
            )
        #: The last iterate in which a fall of the degree is looked for.
        self.steps = iterates.steps

    def signals(self, degree: int) -> list[Signal]:
        """The signals that this degree adds, the cheapest first. Ask for the degrees in ascending order."""
        is_last = degree == self._degree
        most = math.inf if is_last else _FIRST_WORK * 3**degree
        signals = [signal for signal in self._waiting if signal.work <= most]
        self._waiting = [signal for signal in self._waiting if signal.work > most]
        signals += self._every_shape(degree)
        signals += self._last_cofactors() if is_last else self._lower_cofactors(degree)
        return sorted(signals, key=_work)

    def _known(self, degree: int) -> list[Formula]:
        """The Jacobian, 1, the general member's cofactors with their products, and powers of the Jacobian."""
        jacobian, products = (
            self._jacobian,
            (cofactor for least, cofactor in self._products if least <= degree),
        )
        return _distinct(self._equations.key, [jacobian, *products, jacobian**2, jacobian**3])

    def _lower_cofactors(self, degree: int) -> Iterator[Signal]:
        for cofactor, sign in itertools.product(self._known(degree), (1, -1)):
            yield from _afforded(self._equations.signals(cofactor * sign, degree), self._lower, 0.25) or ()

    def _last_cofactors(self) -> Iterator[Signal]:
        effort, known = self._map.effort, self._known(self._degree)
        budget = effort.budget(limits.KNOWN_COFACTORS)
        for cofactor, sign in itertools.product(known, (1, -1)):
            reach, signals = self._highest(partial(self._equations.signals, cofactor * sign), budget)
            if reach < self._degree:
                effort.reached(limits.KNOWN_COFACTORS)
            yield from signals
        if self.every_cofactor < self._degree:
            effort.reached(limits.EVERY_SHAPE)
            budget = effort.budget(limits.KNOWN_SHAPES)
            for shape in _distinct(self._equations.key, _shapes(self._map, known)):
                reach, signals = self._highest(partial(self._with_any_constant, [shape]), budget)
                yield from signals if reach > self.every_cofactor else ()

    def _highest(self, source: Callable[[int], Iterable[Signal]], budget: Budget) -> tuple[int, list[Signal]]:
        """The highest degree whose signals cost at most half of the budget, and those signals."""
        for reach in range(self._degree, 0, -1):
            if (signals := _afforded(source(reach), budget, 0.5)) is not None:
                return reach, signals
        return 0, []

    def _with_any_constant(self, shapes: Iterable[Formula], degree: int) -> Iterator[Signal]:
        for shape in shapes:
            # The length of the chains takes an elimination to find, which a hopeless shape is not worth.
            Budget(self._map.effort.amount(limits.EVERY_SHAPE)).spend(
                self._equations.least_shape_work(shape, degree)
            )
            yield from retried(lambda: list(self._equations.shape_signals(shape, degree, self._probe())))  # noqa: B023

    def _every_shape(self, degree: int) -> list[Signal]:
        """The signals for every cofactor that is possible in this degree, or none if they cost too much."""
        if self.every_cofactor < degree - 1:
            return []
        allowed, shapes = self._share * self._map.effort.amount(limits.EVERY_SHAPE), []
        total = 0.0
        for shape in _all_shapes(self._map, self._equations, self._atoms, degree):
            shapes.append(shape)
            total += _SHAPE_WORK + self._equations.least_shape_work(shape, degree)
            if total > allowed:
                return []
        signals = _afforded(self._with_any_constant(shapes, degree), Budget(allowed), 1)
        self.every_cofactor += signals is not None
        return signals or []


def _work(signal: Signal) -> float:
    return signal.work


def _afforded(signals: Iterable[Signal], budget: Budget, share: float) -> list[Signal] | None:
    """The signals, if a share of the budget pays for all of them."""
    trial, found = Budget(budget.left * share), []
    try:
        for signal in signals:
            trial.spend(signal.work)
            found.append(signal)
    except OverBudget:
        return None
    budget.spend(sum(map(_work, found)))
    return found


def _products(
    phi: BirationalMap, key: _Key, jacobian: Formula, spaces: Sequence[DarbouxSpace], degree: int
) -> list[tuple[int, Formula]]:
    """The products of the general member's cofactors, each after the least degree of a polynomial with it."""
    products = [(0, jacobian**0)]
    for space in spaces:
        # A cofactor that reaches past the state is most often the Jacobian, which is expanded already.
        ratio = space.cofactor / phi.jacobian
        cofactor = jacobian * ratio if not ratio.degree else phi.formula_in_state(space.cofactor)
        step = min(polynomial.degree for polynomial in space.basis if polynomial.degree)
        longer = [
            (d + k * step, c * cofactor**k) for d, c in products for k in range((degree - d) // step + 1)
        ]
        lowest = {key(c): (d, c) for d, c in sorted(longer, key=lambda pair: -pair[0])}
        ranked = enumerate(sorted(lowest.values(), key=lambda pair: pair[0]), 1)
        products = [pair for count, pair in ranked if phi.effort.allows(limits.KNOWN_COFACTOR_COUNT, count)]
    return products


def _distinct(key: _Key, cofactors: Iterable[Formula]) -> list[Formula]:
    return list({key(cofactor): cofactor for cofactor in cofactors}.values())


def _shapes(phi: BirationalMap, cofactors: Sequence[Formula]) -> Iterator[Formula]:
    """The cofactors without their constants, and the roots of those that are powers."""
    for cofactor in cofactors:
        factors = [pair for pair in cofactor.factors if degrees_by_name(pair[0]).keys() - set(phi.parameters)]
        shared = math.gcd(*(power for _, power in factors)) or 1
        for root in (k for k in range(1, shared + 1) if shared % k == 0):
            yield Formula(1, [(base, power // root) for base, power in factors], phi.parameters)


def _all_shapes(
    phi: BirationalMap, equations: DarbouxEquations, atoms: Sequence[Polynomial], degree: int
) -> Iterator[Formula]:
    """Every cofactor that is possible up to this degree, without its constant.

    A form of degree d has a cofactor of degree d(δ - 1). Lower degrees come along, as multiples of the
    hyperplane at infinity.
    """
    weights, bottom = [degree_in(atom, phi.state) for atom in atoms], equations.denominator**degree
    for powers in _bounded(weights, degree * (equations.map_degree - 1)):
        yield Formula(1, zip(atoms, powers, strict=True), phi.parameters) / bottom


def _bounded(weights: Sequence[int], total: int) -> Iterator[tuple[int, ...]]:
    """The vectors of natural numbers whose weighted sum is at most `total`."""
    if not weights:
        return iter([()])
    return itertools.chain.from_iterable(
        map((power,).__add__, _bounded(weights[1:], total - power * weights[0]))
        for power in range(total // weights[0] + 1)
    )
