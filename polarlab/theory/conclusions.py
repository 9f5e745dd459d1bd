"""What follows from a map's dimension, integrals, measure and symmetries, and no more."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from flint import fmpq

from polarlab import limits
from polarlab.algebra.formula import Formula
from polarlab.algebra.matrices import matrix_of
from polarlab.algebra.rational import RationalFunction, Value
from polarlab.limits import Allowance, Budget, OverBudget
from polarlab.maps.birational import BirationalMap
from polarlab.proofs.invariants import Density, Integral
from polarlab.proofs.prover import SAMPLE_BITS
from polarlab.theory import symmetry
from polarlab.theory.linear_relations import Vector, dot, relations, total
from polarlab.theory.symmetry import Symmetry

_SHOWN_SYMMETRIES = 4
_SHOWN_TERMS = 20

Conclusion = Literal["periodic", "integrable", "superintegrable", "superintegrable quotient", "undecided"]


class Quotient(NamedTuple):
    """The quotient by symmetries to which the measure descends, and the number of integrals that do."""

    dimension: int
    integrals: int


@dataclass(frozen=True)
class Integrability:
    """A map's symmetries, and what its invariants imply. `undecided` does not deny integrability."""

    dimension: int
    independent: int
    measure: bool
    #: What has the symmetries.
    subject: Literal["equation", "map"]
    #: None if they were past the limit on work.
    symmetries: tuple[Symmetry, ...] | None
    quotient: Quotient | None = None
    birational: bool = True

    @property
    def conclusion(self) -> Conclusion:
        """Superintegrable means an invariant measure and one integral fewer than the dimension."""
        if self.independent == self.dimension:
            return "periodic"
        if self.measure and self.independent == self.dimension - 1 > 0:
            return "integrable" if self.dimension == 2 else "superintegrable"
        if self.quotient and self.quotient.integrals == self.quotient.dimension - 1 > 0:
            return "superintegrable quotient"
        return "undecided"

    @property
    def statement(self) -> str:
        measure = "an invariant measure" if self.measure else "no known invariant measure"
        facts = f"Dimension {self.dimension}, {_integrals(self.independent)} and {measure}"
        free = self.dimension - self.independent
        match self.conclusion:
            case "periodic":
                return f"Dimension {self.dimension} and {_integrals(self.independent)}: the map is periodic."
            case "integrable" | "superintegrable":
                return f"{facts}: the map is {self.conclusion}."
            case "superintegrable quotient" if self.quotient:
                dimension, count = self.quotient
                kind = "integrable" if dimension == 2 else "superintegrable"
                return (
                    f"The map is {kind} on the {dimension}-dimensional quotient, "
                    f"with the measure and {count} integral{'s' * (count > 1)}."
                )
        if self.dimension == 1 and self.birational:
            return "In dimension 1 the map is a Möbius transformation."
        if self.independent and free == 1:
            return f"{facts}: orbits lie on invariant curves."
        if self.independent and free == 2 and self.measure:
            facts += ": the map keeps an area on each level surface"
        return f"{facts}. These alone do not imply integrability."

    def lines(self, integrals: Sequence[str], densities: Sequence[str]) -> list[str]:
        """The symmetries and the statement, given what the integrals and densities are called."""
        if self.symmetries is None:
            return ["The system is too large to look for symmetries.", self.statement]
        lines = []
        for found in self.symmetries[:_SHOWN_SYMMETRIES]:
            fixed = [integrals[i] for i in found.fixed_integrals] + [
                densities[i] for i in found.fixed_densities
            ]
            effect = "the map keeps it" if found.kept else "the stencil breaks it"
            fixed = list(dict.fromkeys(fixed))
            names = " and ".join(filter(None, [", ".join(fixed[:-1]), *fixed[-1:]]))
            terms = sum(component.terms for component in found.field if component.number != 0)
            shown = found if terms <= _SHOWN_TERMS else f"<{terms} terms>"
            lines.append(f"Symmetry {shown}: {effect}" + (f", and it fixes {names}." if fixed else "."))
        if len(self.symmetries) > _SHOWN_SYMMETRIES:
            lines.append(f"There are {len(self.symmetries)} independent symmetries; --json lists them all.")
        return [*(lines or [f"The {self.subject} has no continuous linear symmetry."]), self.statement]

    def as_json(self) -> dict[str, Any]:
        return {
            "conclusion": self.conclusion,
            "statement": self.statement,
            "symmetries": None if self.symmetries is None else [found.as_json() for found in self.symmetries],
        }


def _integrals(count: int) -> str:
    return {0: "no known rational integral", 1: "1 integral"}.get(count, f"{count} independent integrals")


def integrability_of(
    phi: BirationalMap,
    integrals: Sequence[Integral],
    densities: Sequence[Density],
    allowance: Allowance = limits.SYMMETRIES,
    *,
    measure: bool = False,
) -> Integrability:
    """The integrals of period 1 must be independent, as those of a search are.

    `measure` says that there is an invariant measure even if no density is given.
    """
    counted = [i for i, integral in enumerate(integrals) if integral.period == 1]
    subject: Literal["equation", "map"] = "equation" if phi.equation and phi.equation.field else "map"
    facts = len(phi.state), len(counted), measure or bool(densities), subject
    budget = phi.effort.budget(allowance)
    try:
        fields = [(field, symmetry.is_kept(phi, field, budget)) for field in symmetry.generators(phi, budget)]
    except OverBudget:
        return Integrability(*facts, None, None, phi.is_birational)
    symmetries, actions = [], []
    for field, kept in fields:
        action = _Action(field, [], [])
        if kept:
            action = _action(phi, field, integrals, densities, budget)
            actions.append(action)
        components = tuple(phi.coefficients.formula(component) for component in field)
        fixed = (tuple(i for i, change in enumerate(changes) if change == 0) for changes in action[1:])
        symmetries.append(Symmetry(symmetry.moved_names(phi), components, kept, *fixed))
    try:
        quotient = _best_quotient(phi, actions, counted, budget)
    except (OverBudget, ZeroDivisionError):
        quotient = None
    return Integrability(*facts, tuple(symmetries), quotient, phi.is_birational)


class _Action(NamedTuple):
    """A generator v, with each integral's v(I)/I and each density's div(ρv)/ρ; None if out of reach."""

    field: Vector
    integrals: list[RationalFunction | None]
    densities: list[RationalFunction | None]


def _action(
    phi: BirationalMap,
    field: Vector,
    integrals: Sequence[Integral],
    densities: Sequence[Density],
    budget: Budget,
) -> _Action:
    def change(formula: Formula) -> RationalFunction | None:
        try:
            return symmetry.relative_change(phi, field, formula, budget)
        except OverBudget:
            return None

    on_integrals = [
        short
        if (short := change(integral.shortest)) == 0 or not integral.window
        else change(integral.expression)
        for integral in integrals
    ]
    spread = symmetry.divergence(phi, field)
    on_densities = [change(density.expression) for density in densities]
    return _Action(
        field,
        on_integrals,
        [None if c is None else phi.coefficients.reduced(c + spread) for c in on_densities],
    )


def _best_quotient(
    phi: BirationalMap, actions: Sequence[_Action], counted: Sequence[int], budget: Budget
) -> Quotient | None:
    """Try the symmetries that fix a density and all the integrals, and those that fix a density."""
    if not actions or not actions[0].densities:
        return None
    names = [name for action in actions for change in action.integrals if change for name in change.names]
    # Ranks are taken at a random point, with as many later points as the integrals need.
    start = phi.random_point(phi.chance.about("quotient", *names), SAMPLE_BITS)
    point, quotients = phi.trajectory(start, phi.window.reach(names)), []
    known = [i for i in counted if all(action.integrals[i] is not None for action in actions)]
    for place, fixed in itertools.product(range(len(actions[0].densities)), (known, [])):
        rows = [[action.densities[place], *(action.integrals[i] for i in fixed)] for action in actions]
        changes = [[change for change in row if change is not None] for row in rows]
        if any(len(row) <= len(fixed) for row in changes):
            continue
        moving = {name for row in changes for change in row for name in change.names} - set(phi.parameters)
        if not (combinations := relations(changes, moving, phi.chance, budget, phi.coefficients)):
            continue
        fields = [
            symmetry.combined([action.field for action in actions], weights) for weights in combinations
        ]
        lifts = [symmetry.lifted(phi, field, phi.state) for field in fields]
        rank = _rank([[lift.get(name) for name in phi.state] for lift in lifts], point)
        if _measure_descends(phi, fields, rank, budget):
            # The group moves the values of the integrals in so many directions. The others descend.
            rates = [
                [action.integrals[i] or RationalFunction.constant(0) for action in actions] for i in known
            ]
            motion = _rank([[dot(weights, rate) for rate in rates] for weights in combinations], point)
            quotients.append(Quotient(len(phi.state) - rank, len(known) - motion))
    return min(quotients, key=lambda q: (q.integrals == 0, q.dimension - q.integrals, q), default=None)


def _rank(rows: Sequence[Sequence[RationalFunction | None]], point: Mapping[str, Value]) -> int:
    values = [[entry.at(point) if entry else fmpq(0) for entry in row] for row in rows]
    return int(matrix_of(values).rank()) if rows[0] else 0


def _measure_descends(phi: BirationalMap, fields: Sequence[Vector], rank: int, budget: Budget) -> bool:
    """It does if the algebra is abelian, or acts freely and is unimodular: then ι(v_1..v_r)ρdx is basic."""
    names = symmetry.moved_names(phi)
    budget.spend(len(fields) ** 2 * len(names) * 1e4)
    brackets = [[symmetry.bracket(names, u, v) for v in fields] for u in fields]
    if all(phi.coefficients.is_zero(part) for row in brackets for field in row for part in field):
        return True
    if rank < len(fields):
        return False
    for row in brackets:
        # The relation for [u, v_j] holds its coordinates in the basis, up to sign.
        adjoint = relations([*fields, *row], names, phi.chance, budget, phi.coefficients)
        if len(adjoint) != len(fields) or not phi.coefficients.is_zero(
            total(r[j] for j, r in enumerate(adjoint))
        ):
            return False
    return True
