"""The quotient of a map by its symmetries, with the integrals and the densities that descend to it."""

from __future__ import annotations

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from polarlab import limits
from polarlab.algebra.formula import Formula
from polarlab.algebra.lattices import relations
from polarlab.algebra.polynomials import Polynomial, degrees_by_name
from polarlab.algebra.rational import RationalFunction
from polarlab.errors import ComputationError
from polarlab.integrability.classification import Certificate, Group, Reduction, Symmetries
from polarlab.integrability.symmetries import right_inverse, symmetries
from polarlab.limits import OverBudget
from polarlab.maps.birational import BirationalMap
from polarlab.maps.construction import map_of
from polarlab.maps.tangents import independent_places
from polarlab.proofs.invariants import Density, Integral
from polarlab.proofs.prover import Prover
from polarlab.systems.system import System
from polarlab.systems.window import Window
from polarlab.theory.linear_relations import total

_LETTERS = "vwzyxsrqp"
_INDICES = "nkmj"


def quotient(
    phi: BirationalMap,
    integrals: Sequence[Integral],
    densities: Sequence[Density],
    seed: int,
    unipotent: bool,
) -> tuple[Reduction, BirationalMap | None] | None:
    """The reduction and its map, unless there are no symmetries. Its certificate holds no tensors yet.

    With `unipotent`, only those symmetries count that leave the question of integrability as it is.
    """
    has_scalings = symmetries(phi, "scalings", unipotent) is not None
    kinds: list[Group] = ["translations", "scalings"] if has_scalings else ["translations"]
    known = Certificate(len(phi.state), tuple(integrals), tuple(densities))
    coordinates = {name: RationalFunction.named(name, phi.ring) for name in phi.state}
    groups, upper, system = [], phi, None
    for kind in kinds:
        if (group := symmetries(upper, kind, unipotent)) is None:
            continue
        groups.append(group)
        if not group.invariants:
            return Reduction(tuple(groups), None, {}, {}, Certificate(0)), None
        step = _Step(upper, group, [*phi.window.variables, *phi.parameters], seed)
        coordinates = {name: f.substitute(coordinates, phi.ring) for name, f in step.coordinates.items()}
        upper, system, known = step.lower, step.system, step.carried(known)
    if not groups:
        return None
    formulas = {name: Formula.of(function, phi.parameters) for name, function in coordinates.items()}
    images = {name: upper.coefficients.formula(f) for name, f in zip(upper.state, upper.images, strict=True)}
    return Reduction(tuple(groups), system, formulas, images, known), upper


class _Step:
    """The quotient by one group.

    A section picks one point of each orbit, and turns formulas into new ones.
    """

    def __init__(self, upper: BirationalMap, group: Symmetries, taken: Sequence[str], seed: int) -> None:
        self._upper, self._is_scaling = upper, group.kind == "scalings"
        stems = {re.split(r"[_\d]", name)[0] for name in (*taken, *upper.window.variables)}
        window = Window(_free_names(stems, len(group.invariants)), tuple(map(len, group.invariants)))
        rows = {
            window.name(variable, time): row
            for variable, run in zip(window.variables, group.invariants, strict=True)
            for time, row in enumerate(run)
        }
        self._columns = right_inverse(list(rows.values())) or []
        self._lattice = list(rows.values())
        self.coordinates = {name: self._combined(row, upper.state) for name, row in rows.items()}
        self._section = {
            name: self._combined(row, list(rows))
            for name, row in zip(upper.state, zip(*self._columns, strict=True), strict=True)
        }
        step = dict(zip(upper.state, upper.images, strict=True))
        later = {name: function.substitute(step) for name, function in self.coordinates.items()}
        last = [
            window.name(variable, depth - 1)
            for variable, depth in zip(window.variables, window.depths, strict=True)
        ]
        following = [upper.coefficients.formula(later[name].substitute(self._section)) for name in last]
        self.system = _system(window, following, upper, stems)
        self.lower = map_of(self.system.equations, seed, upper.effort.factor)
        self.lower.effort = upper.effort
        # This is the proof that the system, as it reads back, is the map in the new coordinates.
        if set(self.lower.state) != set(rows) or not all(
            upper.coefficients.is_zero(image.substitute(self.coordinates) - later[name])
            for name, image in zip(self.lower.state, self.lower.images, strict=True)
        ):
            raise ComputationError("The map does not descend to the quotient. Please report this system.")
        self.coordinates = {name: self.coordinates[name] for name in self.lower.state}

    def _combined(self, row: Sequence[int], names: Sequence[str]) -> RationalFunction:
        pairs = [(RationalFunction.named(name), k) for name, k in zip(names, row, strict=True) if k]
        if self._is_scaling:
            return math.prod((x**k for x, k in pairs), start=RationalFunction.constant(1))
        return total(x * k for x, k in pairs)

    def carried(self, known: Certificate) -> Certificate:
        """Each formula is restricted to the section, and is kept if it is proved invariant there."""
        lower, prover = self.lower, Prover(self.lower)
        integrals: list[Integral] = []
        for formula, period in self._invariant_products(known.integrals):
            down = self._down(formula)
            if down is None or not down.degree:
                continue
            for divisor in (k for k in range(1, period + 1) if period % k == 0):
                if (judgement := prover.integral(down, divisor)).holds:
                    rivals = [i.expression for i in integrals if divisor % i.period == 0]
                    if len(rivals) in independent_places(lower, [*rivals, down]):
                        integrals.append(Integral(down, divisor, error_bound=judgement.error_bound))
                    break
        densities = []
        for density in known.densities:
            # A density descends in the frame of the group: dx for translations, and dx/x for scalings.
            down = self._down(density.expression * self._volume(self._upper))
            if down is None:
                continue
            down /= self._volume(lower)
            for sign in (1, -1):
                if (judgement := prover.density(down, sign)).holds:
                    densities.append(Density(down, sign, error_bound=judgement.error_bound))
        count = len(independent_places(lower, [integral.expression for integral in integrals]))
        return Certificate(len(lower.state), tuple(integrals), tuple(densities), count)

    def _volume(self, phi: BirationalMap) -> Formula:
        return Formula(
            1, [(x, int(self._is_scaling)) for x in phi.ring.gens()[: len(phi.state)]], phi.parameters
        )

    def _invariant_products(self, integrals: Sequence[Integral]) -> Iterator[tuple[Formula, int]]:
        """The integrals, and then the products of their powers in which the weights cancel."""
        yield from ((integral.expression, integral.period) for integral in integrals)
        state = self._upper.state
        usable = [i for i in integrals if not self._upper.window.reach(i.expression.names)]
        if not self._is_scaling or len(usable) < 2:
            return
        leading = [[_leading_power(integral.expression, name) for name in state] for integral in usable]
        for row in relations([*leading, *self._lattice]):
            used = [(integral, k) for integral, k in zip(usable, row, strict=False) if k]
            if len(used) > 1:
                product = math.prod((i.expression**k for i, k in used), start=Formula(1, [], ()))
                yield product, math.lcm(*(integral.period for integral, _ in used))

    def _down(self, formula: Formula) -> Formula | None:
        upper, lower = self._upper, self.lower
        budget, result = upper.effort.budget(limits.DESCENT), Formula(formula.number, [], lower.parameters)
        try:
            for base, power in formula.factors:
                part = upper.in_state(RationalFunction(base), budget).substitute(self._section, budget=budget)
                if not part:
                    return None
                if not set(part.names) <= set(upper.parameters):
                    result *= upper.coefficients.formula(part) ** power
        except (OverBudget, ZeroDivisionError):
            return None
        return result if set(result.names) <= set(lower.ring.names()) else None


def _leading_power(formula: Formula, name: str) -> int:
    return sum(
        power * int(base.monomial(0)[base.context().variable_to_index(name)])
        for base, power in formula.factors
        if name in base.context().names()
    )


def _free_names(stems: set[str], count: int) -> tuple[str, ...]:
    letters = [letter for letter in _LETTERS if letter not in stems]
    if count <= min(3, len(letters)):
        return tuple(letters[:count])
    stem = next(stem for k in itertools.count(1) for letter in _LETTERS if (stem := letter * k) not in stems)
    return tuple(f"{stem}{k}" for k in range(1, count + 1))


def _system(window: Window, following: Sequence[Formula], upper: BirationalMap, stems: set[str]) -> System:
    """A recurrence where the window has a depth, and else a map."""
    table: dict[str, Any] = {"map": dict(zip(window.variables, map(str, following), strict=True))}
    if window.steps > 1:
        index = next((letter for letter in _INDICES if letter not in stems), "nn")

        def indexed(word: re.Match[str]) -> str:
            place = window.locate(word[0])
            return word[0] if place is None else f"{place[0]}({index}{f' + {place[1]}' * (place[1] > 0)})"

        names = map(window.name, window.variables, window.depths)
        texts = [f"{name} = {formula}" for name, formula in zip(names, following, strict=True)]
        table = {"recurrence": [re.sub(r"\w+", indexed, text) for text in texts]}
    if assumed := _relations_among({name for f in following for name in f.names}, upper):
        table["assume"] = [f"{relation} = 0" for relation in assumed]
    return System.from_table(table)


def _relations_among(names: set[str], upper: BirationalMap) -> list[Polynomial]:
    """The relations that bind these parameters. One that alone holds another parameter only fixes that."""
    kept = list(upper.coefficients.relations)
    while others := Counter(x for relation in kept for x in degrees_by_name(relation) if x not in names):
        lone = {name for name, count in others.items() if count == 1}
        if not lone and all(
            names.isdisjoint(degrees_by_name(r)) for r in kept if others.keys() & degrees_by_name(r)
        ):
            lone = set(others)
        if not lone:
            raise ComputationError(
                f"The quotient by symmetries was not formed: it lacks {', '.join(others)}, which the assumed "
                "relations tie to its own parameters."
            )
        kept = [relation for relation in kept if lone.isdisjoint(degrees_by_name(relation))]
    return kept
