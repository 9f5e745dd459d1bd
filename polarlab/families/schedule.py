"""Which signals to compute for one parameter, within the allowances of work."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import Polynomial, degree_in, degrees_by_name, factor
from polarlab.families.signals.atoms import atom_signals
from polarlab.families.signals.equations import DarbouxEquations
from polarlab.families.signals.periods import period_signals
from polarlab.families.signals.probe import Axis, Probe, Signal
from polarlab.limits import Allowance, Budget, OverBudget
from polarlab.maps.birational import BirationalMap
from polarlab.proofs.invariants import DarbouxSpace

ATOM_CHANGES = Allowance(
    8e8, "Some atoms are too large to test, so a value at which they split can be missed."
)
KNOWN_COFACTORS = Allowance(1.2e9, "Not every cofactor of the general member was tried at the full degree.")
KNOWN_COFACTOR_COUNT = Allowance(60, KNOWN_COFACTORS.loss)
EVERY_SHAPE = Allowance(
    3e8, "A value that needs another cofactor can be missed, unless the atoms change at it."
)
KNOWN_SHAPES = Allowance(3e8, EVERY_SHAPE.loss)

_Key = Callable[[Formula], Hashable]


class Schedule(NamedTuple):
    """The signals, cheapest first, and the degree up to which they cover every possible cofactor."""

    signals: list[Signal]
    every_cofactor: int


def schedule(
    phi: BirationalMap,
    jacobian: Formula,
    spaces: Sequence[DarbouxSpace],
    degree: int,
    axis: Axis,
    probe: Probe,
) -> Schedule:
    """`spaces` are the Darboux polynomials of the general member, and `probe` stands for that member."""
    equations, effort = DarbouxEquations(phi, axis), phi.effort
    poles = [base for image in phi.following for base, _ in factor(image.denominator)[1]]
    product = Formula(1, [(base, 1) for base in [*poles, *(base for base, _ in jacobian.factors)]], ())
    atoms = [base for base, _ in product.factors if degree_in(base, phi.state) > 0]

    changes = sorted(atom_signals(phi, atoms, axis, degree), key=lambda signal: signal.work)
    totals = itertools.accumulate(signal.work for signal in changes)
    signals = [
        signal for signal, total in zip(changes, totals, strict=True) if effort.allows(ATOM_CHANGES, total)
    ]
    signals += period_signals(phi, axis, probe)

    def add_highest(budget: Budget, top: int, source: Callable[[int], Iterable[Signal]], share: float) -> int:
        """Add the signals of the highest degree that a share of the budget pays for, and give that degree."""
        for reach in range(top, 0, -1):
            trial, found = Budget(budget.left * share), []
            with contextlib.suppress(OverBudget):
                for signal in source(reach):
                    trial.spend(signal.work)
                    found.append(signal)
                budget.spend(sum(signal.work for signal in found))
                signals.extend(found)
                return reach
        return 0

    def shape_signals(shapes: Iterable[Formula], reach: int) -> Iterator[Signal]:
        for shape in shapes:
            Budget(effort.amount(EVERY_SHAPE)).spend(equations.least_shape_work(shape, reach))
            yield from equations.shape_signals(shape, reach, probe)

    known = _known_cofactors(phi, equations.key, jacobian, spaces, degree)
    budget = effort.budget(KNOWN_COFACTORS)
    for cofactor, sign in itertools.product(known, (1, -1)):
        if add_highest(budget, degree, partial(equations.signals, cofactor * sign), 0.5) < degree:
            effort.reached(KNOWN_COFACTORS)
    box, budget = partial(_all_shapes, phi, equations, atoms), effort.budget(EVERY_SHAPE)
    top = _highest_box(equations, box, degree, budget.left)
    every_cofactor = add_highest(budget, top, lambda reach: shape_signals(box(reach), reach), 1)
    if every_cofactor < degree:
        effort.reached(EVERY_SHAPE)
        budget = effort.budget(KNOWN_SHAPES)
        for shape in _distinct(equations.key, _shapes(phi, known)):
            add_highest(budget, degree, partial(shape_signals, [shape]), 0.5)
    return Schedule(sorted(signals, key=lambda signal: signal.work), every_cofactor)


def _known_cofactors(
    phi: BirationalMap, key: _Key, jacobian: Formula, spaces: Sequence[DarbouxSpace], degree: int
) -> list[Formula]:
    """The Jacobian, 1, the general member's cofactors with their products, and powers of the Jacobian."""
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
        products = [pair for count, pair in ranked if phi.effort.allows(KNOWN_COFACTOR_COUNT, count)]
    return _distinct(key, [jacobian, *(cofactor for _, cofactor in products), jacobian**2, jacobian**3])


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


def _highest_box(
    equations: DarbouxEquations, box: Callable[[int], Iterable[Formula]], degree: int, work: float
) -> int:
    """The highest degree at which trying every shape is not plainly too much work."""
    for reach in range(1, degree + 1):
        totals = itertools.accumulate(equations.least_shape_work(shape, reach) for shape in box(reach))
        if any(total > work for total in totals):
            return reach - 1
    return degree


def _bounded(weights: Sequence[int], total: int) -> Iterator[tuple[int, ...]]:
    """The vectors of natural numbers whose weighted sum is at most `total`."""
    if not weights:
        return iter([()])
    return itertools.chain.from_iterable(
        map((power,).__add__, _bounded(weights[1:], total - power * weights[0]))
        for power in range(total // weights[0] + 1)
    )
