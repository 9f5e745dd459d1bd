"""The polynomial and rational integrals of a differential equation itself.

The polynomial ones solve a linear system. An integral P/Q makes some P - λQ vanish on a solution, so the
others show among the polynomials that vanish on a power series. If the known integrals explain the gradients
of all those, none of that degree is missed. If not, the coefficients of such a polynomial with minimal
support depend on the solution alone, and their ratios are the integrals that were lacking.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from polarlab import limits
from polarlab.algebra.formula import Formula
from polarlab.algebra.rational import RationalFunction
from polarlab.darboux.finder import ansatz
from polarlab.darboux.short_forms import factored, with_plain_scale
from polarlab.invariants.flow_series import SeriesSolutions
from polarlab.invariants.reconstruction import on_line, reconstructed, restriction
from polarlab.invariants.result import Exhausted, SearchResult
from polarlab.limits import OverBudget
from polarlab.maps.birational import BirationalMap
from polarlab.maps.construction import map_of
from polarlab.maps.lifter import Lifter
from polarlab.maps.lines import Restriction
from polarlab.maps.members import Family, Sample
from polarlab.maps.tangents import Tangents, independent_places
from polarlab.modular.echelon import echelon, null_vectors, nullspace
from polarlab.modular.field import Residues
from polarlab.modular.monomials import Monomials
from polarlab.proofs.invariants import Integral
from polarlab.runtime.chance import Unlucky, retried
from polarlab.runtime.timing import Stopwatch
from polarlab.systems.equations import DifferenceEquation
from polarlab.systems.window import Window
from polarlab.theory.flow import Flow

# So many equations are compared for their simplest ratio.
_EQUATIONS = 12


def at_rest(flow: Flow, seed: int, effort: float) -> BirationalMap:
    """The flow over no time: the identity. It lends its members, ranks and lifts to the flow's own state."""
    window, equation = Window(flow.state, (1,) * len(flow.state)), flow.equation
    images = tuple(RationalFunction.named(name, flow.ring) for name in flow.state)
    identity = DifferenceEquation(window, equation.parameters, images, relations=equation.relations)
    return map_of(identity, seed, effort)


def flow_stages(flow: Flow, empty: SearchResult, degree: int, effort: float) -> Iterator[str | SearchResult]:
    """The name of each stage, and the result so far whenever it grows. The last one is complete."""
    watch, search = Stopwatch("polynomial integrals"), _FlowSearch(flow, degree, empty.seed, effort)
    yield "polynomial integrals"
    while retried(search.add_polynomial):
        yield replace(empty, integrals=search.integrals)
    watch.enter("rational integrals")
    yield "rational integrals"
    while retried(search.add_ratio):
        yield replace(empty, integrals=search.integrals)
    yield replace(
        empty,
        integrals=search.integrals,
        integrals_seen=search.seen,
        exhausted=search.exhausted,
        remarks=(*empty.remarks, *search.notices),
        timings=watch.read(),
    )


class _Solution:
    """The polynomials that vanish on one random solution, with their gradients at its start."""

    def __init__(self, family: Family, start: Sample, monomials: Monomials, vectors: Residues) -> None:
        member, state = start.member, family.window.state
        self.member, self.vectors, self.point = member, vectors, start.coordinates(state)
        if not self.point.all():
            raise Unlucky("a solution started on an axis")
        self._slopes = monomials.gradients_at(member.field, vectors, self.point[:, 0])
        given = dict(zip(state, member.field.integers(self.point), strict=True))
        given |= {name: int(value.p) for name, value in member.parameters.items()}
        self._tangents = Tangents(family.map, member.chance, member.field.prime, given)

    def level(self, known: list[Formula]) -> Residues:
        """A basis of the directions in which the known integrals, which are independent, do not change."""
        field, size = self.member.field, len(self.point)
        rows = [field.array(self._tangents.logarithmic(formula)) for formula in known]
        directions = nullspace(field, np.array(rows).reshape(len(known), size))
        if len(directions) != size - len(known):
            raise Unlucky("independent integrals have dependent gradients at a random point")
        return directions

    def excess(self, known: list[Formula]) -> Residues:
        """For each polynomial, what the known integrals do not explain of its gradient."""
        return self.member.field.matmul(self._slopes, self.level(known).T)

    def unexplained(self, known: list[Formula]) -> Residues:
        return self.vectors[self.excess(known).any(axis=1)]


class _FlowSearch:
    """Adds one proved integral at a time, each independent of those before it."""

    def __init__(self, flow: Flow, degree: int, seed: int, effort: float) -> None:
        self._flow, self._degree = flow, degree
        self._map = at_rest(self._flow, seed, effort)
        self._family, self._series = Family(self._map), SeriesSolutions(self._flow)
        self._chance = self._map.chance.about("flow", self._flow.field)
        self._monomials = ansatz(self._flow.state, degree)
        self._budget = self._map.effort.budget(limits.FLOW_INTEGRALS)
        self._known: list[Formula] = []
        self._polynomials: _Solution | None = None
        self._solutions: list[_Solution] = []
        self.exhausted, self.seen, self.notices = Exhausted(), 0, self._map.effort.notices

    @property
    def integrals(self) -> tuple[Integral, ...]:
        return tuple(map(Integral, self._known))

    def add_polynomial(self) -> bool:
        """Add the simplest polynomial integral that is new, and say whether there was one."""
        equations, monomials = self._series.rate_equations, self._monomials
        found, self._polynomials = self._polynomials, None
        if found is None:
            start = self._start()
            found = _Solution(
                self._family, start, monomials, nullspace(start.field, equations(start.member, monomials))
            )
        new = found.unexplained(self._known)
        if len(new):
            lifter = Lifter(self._family, self._chance, graded=False)
            self._add(factored(self._map, lifter.polynomial(equations, monomials, min(new, key=self._size))))
        # After bad luck the system is solved again, at another prime.
        self._polynomials = found
        return bool(len(new))

    def add_ratio(self) -> bool:
        """Add a rational integral that a solution shows. Where none is left, note what is exhausted."""
        self.seen = len(self._known)
        if self.seen == len(self._flow.state) - any(self._flow.field.values()):
            self.exhausted = Exhausted(self._degree, no_integral_proved=not self._known)
            return False
        try:
            return self._explain()
        except Unlucky:
            self._solutions = []
            raise

    def _explain(self) -> bool:
        # One solution could start where an integral's gradient happens to be explained, so two must agree.
        for place in range(2):
            solution = self._solution(place)
            if not len(solution.vectors):
                self.exhausted = Exhausted(self._degree, no_integral_proved=not self._known)
                return False
            if len(new := solution.unexplained(self._known)):
                try:
                    self._add(self._simplest_ratio(solution, sorted(new, key=self._size)[:_EQUATIONS]))
                except OverBudget:
                    self._give_up([self._solution(0), self._solution(1)])
                    return False
                return True
        self.exhausted = Exhausted(self._degree)
        return False

    def _give_up(self, solutions: list[_Solution]) -> None:
        """Count the integrals that stay without formulas. Nothing is missed below their equations' degree."""
        self.seen += min(echelon(each.member.field, each.excess(self._known)).rank for each in solutions)
        degrees = (self._size(vector)[0] for each in solutions for vector in each.unexplained(self._known))
        self.exhausted = Exhausted(min(degrees) - 1)

    def _solution(self, place: int) -> _Solution:
        while len(self._solutions) <= place:
            start = self._start()
            vectors = self._series.vanishing(start, self._monomials)
            self._solutions.append(_Solution(self._family, start, self._monomials, vectors))
        return self._solutions[place]

    def _start(self) -> Sample:
        member = self._family.random(self._chance)
        return Sample(member, member.field.draw(self._chance, len(self._flow.state), 1))

    def _size(self, vector: Residues) -> tuple[int, int]:
        support = np.flatnonzero(vector)
        return sum(self._monomials.exponents[support[-1]]), len(support)

    def _add(self, integral: Formula) -> None:
        """Nothing is listed without its exact proof."""
        if not self._map.coefficients.is_zero(self._flow.rate(integral.expanded())):
            raise Unlucky("a formula that was found modulo primes failed its exact check")
        if len(independent_places(self._map, [*self._known, integral])) <= len(self._known):
            raise Unlucky("an integral seemed to be new by chance")
        self._known.append(integral)

    def _coefficients(self, support: Monomials, sample: Sample) -> Residues:
        """Those of the equation with this support, on the solution from each point. The last one is 1."""
        rows = self._series.along(sample, support, len(support) - 1).transpose(2, 0, 1).copy()
        return null_vectors(sample.field, rows, sample.regular)

    def _ratio(self, support: Monomials, top: int, bottom: int, sample: Sample) -> Residues:
        coefficients = self._coefficients(support, sample)
        sample.regular &= coefficients[bottom] != 0
        return sample.field.multiply(coefficients[top], sample.field.inverse(coefficients[bottom]))

    def _simplest_ratio(self, solution: _Solution, vectors: list[Residues]) -> Formula:
        """The new integral of least degree among the ratios of coefficients of these equations.

        A random line tells the degree of a ratio. It is new if it changes along a line that starts in a
        level set of the known integrals.
        """
        member, field, level = solution.member, solution.member.field, solution.level(self._known)
        count = max(8, int(self._map.effort.amount(limits.FLOW_LINE_POINTS)))
        direction = field.matmul(field.draw(self._chance, 1, len(level)), level).T
        tangent = Sample(member, field.reduce(solution.point + direction * np.arange(count)))
        line = on_line(member, field.draw(self._chance, len(direction)), count)
        ratios: list[tuple[tuple[int, int], int, Monomials, int, int]] = []
        for vector in vectors:
            support = self._monomials.subset(np.flatnonzero(vector))
            if len(support) < 2:
                raise Unlucky("a monomial vanished on a solution")
            work = 2 * count * self._series.work(len(support))
            if ratios and work > self._budget.left / _EQUATIONS:
                continue
            self._budget.spend(work)
            general, special = (
                [restriction(sample, row) for row in self._coefficients(support, sample)]
                for sample in (line, tangent)
            )
            told = [
                (k, a, _growth(b)) for k, (a, b) in enumerate(zip(general, special, strict=True)) if a and b
            ]
            for (bottom, below, rate), (top, above, other) in itertools.combinations(told, 2):
                if rate != other:
                    quotient = Restriction.reduced(above.top * below.bottom, above.bottom * below.top)
                    degrees = quotient.top.degree(), quotient.bottom.degree()
                    if degrees[0] < degrees[1]:
                        ratios.append((degrees[::-1], len(support), support, bottom, top))
                    else:
                        ratios.append((degrees, len(support), support, top, bottom))
        if not ratios:
            raise self._map.effort.reached(limits.FLOW_INTEGRALS)
        degrees, size, support, top, bottom = min(ratios, key=lambda ratio: ratio[:2])
        values, work = partial(self._ratio, support, top, bottom), self._series.work(size)
        found = reconstructed(
            self._family.random(self._chance), values, degrees, work, self._budget, graded=False
        )
        return with_plain_scale(found)


def _growth(function: Restriction) -> int:
    """The derivative of the logarithm at the start of the line."""
    top, bottom = function.top, function.bottom
    if not (top(0) and bottom(0)):
        raise Unlucky("a coefficient has a zero or a pole at a random point")
    return int(top.derivative()(0) / top(0) - bottom.derivative()(0) / bottom(0))
