"""One search from start to end, as a stream of progress and of ever fuller results."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from polarlab import limits
from polarlab.algebra.polynomials import monomial_count
from polarlab.darboux.atoms import Atoms
from polarlab.darboux.bases import Bases
from polarlab.darboux.chains import find_chains
from polarlab.darboux.cofactors import as_cofactor, required
from polarlab.darboux.finder import Finder
from polarlab.darboux.walk import Walk
from polarlab.invariants.ascent import Ascent
from polarlab.invariants.certifier import Certifier
from polarlab.invariants.findings import Findings
from polarlab.invariants.interpretation import interpreted
from polarlab.invariants.logarithms import logarithmic_integrals
from polarlab.invariants.noninvertible import search_orbits
from polarlab.invariants.one_cofactor import solve_cofactor
from polarlab.invariants.orbit_equations import Survey
from polarlab.invariants.orbit_integrals import OrbitIntegrals
from polarlab.invariants.pencils import Pencils
from polarlab.invariants.periods import Iterates
from polarlab.invariants.plan import Plan
from polarlab.invariants.result import Exhausted, SearchResult
from polarlab.invariants.seeds import Seeds
from polarlab.invariants.window_forms import window_integrals
from polarlab.maps.birational import BirationalMap
from polarlab.maps.construction import map_of
from polarlab.runtime.chance import Chance, Unlucky, retried
from polarlab.runtime.progress import Stage
from polarlab.runtime.timing import Stopwatch

Update: TypeAlias = str | SearchResult

_ORBIT_TRIES = 6


def stages(plan: Plan, partial_results: bool) -> Iterator[Update]:
    """Yields what is being done, and last of all the result."""
    clock = Stopwatch("map")
    yield Stage("building the map")
    phi = map_of(plan.equations, plan.seed, plan.effort)
    base = replace(
        plan.empty,
        map=tuple(map(phi.coefficients.formula, phi.images)),
        jacobian=phi.jacobian,
        window_jacobian=phi.window_jacobian,
        time=tuple(phi.time.items()),
        birational=phi.is_birational,
    )
    if partial_results:
        yield replace(base, timings=clock.read())
    chance = phi.chance.about("search", plan.cofactor)
    if plan.cofactor is not None:
        yield Stage("solving for the cofactor")
        clock.enter("the given cofactor")
        yield _finished(solve_cofactor(phi, plan.cofactor, plan.full_degree, base, chance), phi, clock)
    elif phi.is_birational:
        yield Stage("atoms")
        yield from _Search(phi, plan, base, chance, clock, partial_results).run()
    else:
        yield Stage("orbits")
        clock.enter("orbits")
        yield _finished(retried(partial(search_orbits, phi, base, plan.full_degree, chance)), phi, clock)


def _finished(result: SearchResult, phi: BirationalMap, clock: Stopwatch) -> SearchResult:
    return replace(result, remarks=(*result.remarks, *phi.effort.notices), timings=clock.read())


class _Search:
    """The search with no cofactor given. Each method that yields is one stage of it."""

    def __init__(
        self,
        phi: BirationalMap,
        plan: Plan,
        base: SearchResult,
        chance: Chance,
        clock: Stopwatch,
        partial: bool,
    ) -> None:
        self._map, self._plan, self._base = phi, plan, base
        self._chance, self._clock, self._partial = chance, clock, partial
        clock.enter("atoms")
        self._atoms = Atoms(Bases(phi, chance))
        self._jacobian = required(as_cofactor(self._atoms, phi.jacobian, chance))
        self._finder = Finder(self._atoms, self._jacobian, chance)
        self._certifier = Certifier(phi, limits.FIRST_PROOFS if plan.chosen else limits.PROOFS)
        self._full = plan.full_degree
        self._sieve_allowance = limits.FIRST_SIEVE if plan.chosen else limits.SIEVE

    def run(self) -> Iterator[Update]:
        yield Stage("window forms")
        self._prepare()
        yield from self._snapshot()
        yield from self._sift_all()
        for tries_left in reversed(range(_ORBIT_TRIES)):
            try:
                yield from self._follow_orbits()
                break
            except Unlucky:
                if not tries_left:
                    raise
        yield Stage("proofs")
        result = self._result()
        if self._partial:
            yield result
        yield Stage("logarithms, limits and symmetries")
        self._clock.enter("logarithms")
        result = replace(result, nonrational_integrals=logarithmic_integrals(self._map, result))
        self._clock.enter("limits and symmetries")
        yield _finished(interpreted(self._map, result), self._map, self._clock)

    def _prepare(self) -> None:
        """Find what needs no large linear system: window forms, and chains of atoms."""
        phi, atoms = self._map, self._atoms
        self._clock.enter("window forms")
        windows = []
        # The later points of an affine map have degree 1, so the sieve reaches all its window forms.
        if atoms.degree > 1:
            windows = retried(lambda: list(window_integrals(phi, atoms.family, self._chance)))
        if self._plan.chosen:
            degrees = [window.expression.degree for window in windows]
            self._base = replace(self._base, degree=max([self._base.degree, *degrees]))
        degree = self._base.degree
        self._higher = [window for window in windows if window.expression.degree > degree]
        windows = [window for window in windows if window.expression.degree <= degree]
        self._clock.enter("atoms")
        self._chains = find_chains(atoms, max(degree, atoms.degree, len(phi.state) + 1))
        self._seeds = Seeds(self._finder, self._chains.products, windows, self._chance)
        self._findings = Findings(self._finder, self._seeds.chains, self._certifier, self._chance)
        self._findings.others += windows
        self._clock.enter("proofs")
        for window in windows:
            if window.period == 2:
                self._certifier.sign_change(window)
            self._certifier.integral(window)

    def _sift_all(self) -> Iterator[Update]:
        walk = Walk(self._finder, self._chains, self._sieve_allowance, self._chance)
        for degree in range(1, min(self._full, self._chains.exhausted) + 1):
            if not walk.can_continue:
                return
            yield Stage("sieve, degree", degree - 1, self._full)
            self._clock.enter("sieve and lifting")
            self._seeds.offer(degree)
            if walk.take(degree):
                if self._atoms.bases.irreducible:
                    self._exhaust(integrals=degree, darboux=degree)
                yield from self._snapshot()

    def _follow_orbits(self) -> Iterator[Update]:
        yield Stage(f"orbits, {monomial_count(len(self._map.state), self._full):,} unknowns")
        self._clock.enter("orbits")
        iterates = Iterates(self._atoms.bases, self._full, self._chance)
        # This is unlucky just where the map degenerates modulo the orbit's prime.
        iterates.orbit.member.constant(self._jacobian.constant)
        survey = Survey(self._atoms.family, self._atoms.bases.classes, self._chance)
        integrals = OrbitIntegrals(survey, self._certifier, None if self._plan.chosen else self._base.degree)
        yield from self._by_degree(iterates, integrals)
        yield from self._go_on(iterates, survey, integrals)

    def _by_degree(self, iterates: Iterates, integrals: OrbitIntegrals) -> Iterator[Update]:
        """Degree by degree, since an integral of low degree and long period explains many of period 1."""
        walked, findings = self._base.exhausted.darboux, self._findings
        pencils = Pencils(self._finder, findings, iterates, self._full, self._chance)
        for degree in range(1, self._full + 1):
            yield Stage("integrals, degree", degree - 1, self._full)
            self._clock.enter("pencils")
            self._seeds.offer(degree)
            if degree > walked and pencils.take(degree) and self._base.exhausted.integrals == degree - 1:
                self._exhaust(integrals=degree, darboux=walked)
            self._clock.enter("longer periods")
            periodic = iterates.integrals(degree, findings.candidates(), integrals.of_rung)
            findings.others += periodic
            if periodic or degree > walked:
                yield from self._snapshot()
        self._clock.enter("proofs")
        findings.prove_generators()
        if walked < self._full and not findings.densities():
            self._clock.enter("the Jacobian as cofactor")
            for cofactor in (self._jacobian, -self._jacobian):
                retried(partial(self._finder.solve, cofactor, self._full))

    def _go_on(self, iterates: Iterates, survey: Survey, integrals: OrbitIntegrals) -> Iterator[Update]:
        """Count the integrals that the orbit shows, and look for those that have no formula yet."""
        self._clock.enter("equations of orbits")
        findings = self._findings
        for rung in iterates.unexplained(findings.candidates()):
            survey.take(rung, findings.candidates())
        ascent = None
        if self._plan.chosen:
            ascent = Ascent(self._finder, findings, self._seeds, survey, self._full, self._chance)
            for stage in ascent.run(integrals):
                yield from self._snapshot()
                yield stage
                self._clock.enter(stage.name.partition(",")[0])
        elif self._base.exhausted.integrals < self._full:
            while new := integrals.further(findings.candidates()):
                findings.others += new
        self._seeds.offer(self._base.degree)
        exhausted = self._base.exhausted
        if exhausted.integrals < self._full and survey.is_explained(self._full, findings.candidates()):
            self._exhaust(integrals=self._full, darboux=exhausted.darboux)
        self._conclude(iterates, max(findings.independent(), survey.count(findings.candidates())), ascent)

    def _conclude(self, iterates: Iterates, seen: int, ascent: Ascent | None) -> None:
        """Say how far the search is exhaustive, and what to try for the rest."""
        effort, exhausted, missing = (
            self._map.effort,
            self._base.exhausted,
            seen - self._findings.independent(),
        )
        periods = [period for period in iterates.periods if period not in iterates.unresolved]
        exhausted = replace(exhausted, no_integral_proved=not len(iterates.vanishing[1]))
        self._base = replace(self._base, periods=tuple(periods), integrals_seen=seen, exhausted=exhausted)
        if ascent:
            self._remark(ascent.summary)
        if higher := [w.expression.degree for w in self._higher if not self._findings.explains(w)]:
            self._remark(f"A window form of degree {min(higher)} is invariant: raise --degree to see it.")
        elif missing and ascent:
            self._remark("To look further for the integrals that have no formula yet, add --effort 10.")
        elif missing:
            self._remark("To look for the integrals that have no formula yet, search with no degree given.")
        if iterates.unresolved or exhausted.integrals < self._full:
            effort.reached(limits.PENCILS)
        if self._atoms.bases.irreducible and exhausted.darboux < self._full:
            effort.reached(self._sieve_allowance)

    def _exhaust(self, integrals: int, darboux: int) -> None:
        self._base = replace(self._base, exhausted=Exhausted(integrals, darboux))

    def _remark(self, sentence: str) -> None:
        self._base = replace(self._base, remarks=(*self._base.remarks, sentence))

    def _result(self) -> SearchResult:
        self._clock.enter("proofs")
        return replace(self._findings.result(self._base), timings=self._clock.read())

    def _snapshot(self) -> Iterator[Update]:
        # The proofs share one allowance, so they come in the same order whether or not anybody is watching.
        self._clock.enter("proofs")
        self._findings.prove_generators()
        if self._partial:
            yield self._result()
