"""One search from start to end, as a stream of progress and of ever fuller results."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from polarlab import limits
from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import monomial_count
from polarlab.darboux.atoms import Atoms
from polarlab.darboux.bases import Bases
from polarlab.darboux.chains import find_chains
from polarlab.darboux.cofactors import as_cofactor, required
from polarlab.darboux.finder import Finder
from polarlab.darboux.walk import Walk
from polarlab.invariants.candidates import Candidate
from polarlab.invariants.certifier import Certifier
from polarlab.invariants.findings import Findings
from polarlab.invariants.interpretation import interpreted
from polarlab.invariants.logarithms import logarithmic_integrals
from polarlab.invariants.one_cofactor import solve_cofactor
from polarlab.invariants.pencils import Pencils
from polarlab.invariants.periods import Iterates
from polarlab.invariants.plan import Plan
from polarlab.invariants.result import Exhausted, SearchResult
from polarlab.invariants.seeds import Seeds
from polarlab.invariants.window_forms import window_integrals
from polarlab.maps.birational import BirationalMap
from polarlab.maps.construction import map_of
from polarlab.runtime.chance import Chance, Unlucky, retried
from polarlab.runtime.timing import Stopwatch

Update: TypeAlias = str | SearchResult

_ORBIT_TRIES = 6


def stages(plan: Plan, partial_results: bool) -> Iterator[Update]:
    """Yields what is being done, and last of all the result."""
    clock = Stopwatch("map")
    yield "building the map"
    phi = map_of(plan.equations, plan.seed, plan.effort)
    images = tuple(Formula.of(image, phi.parameters) for image in phi.images)
    base = replace(plan.empty, map=images, jacobian=phi.jacobian, window_jacobian=phi.window_jacobian)
    if partial_results:
        yield base
    chance = phi.chance.about("search", plan.cofactor)
    if plan.cofactor is None:
        yield from _Search(phi, plan, base, chance, clock, partial_results).run()
    else:
        yield "solving for the cofactor"
        clock.enter("the given cofactor")
        yield _finished(solve_cofactor(phi, plan.cofactor, plan.full_degree, base, chance), phi, clock)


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
        self._certifier = Certifier(phi)
        self._full = plan.full_degree

    def run(self) -> Iterator[Update]:
        yield "window forms"
        self._prepare()
        yield from self._snapshot()
        yield from self._sift_all()
        for tries_left in reversed(range(_ORBIT_TRIES)):
            try:
                yield from self._follow_orbit()
                break
            except Unlucky:
                if not tries_left:
                    raise
        yield "proofs"
        result = self._result()
        if self._partial:
            yield result
        self._clock.enter("logarithms")
        result = replace(result, nonrational_integrals=logarithmic_integrals(self._map, result))
        self._clock.enter("limits and symmetries")
        yield _finished(interpreted(self._map, result), self._map, self._clock)

    def _prepare(self) -> None:
        """Find what needs no large linear system: window forms, and chains of atoms."""
        phi, atoms = self._map, self._atoms
        self._clock.enter("window forms")
        windows = retried(lambda: list(window_integrals(phi, atoms.family, self._chance)))
        if self._plan.chosen:
            self._choose_degree(windows)
        degree = self._base.degree
        self._higher = [window for window in windows if window.expression.degree > degree]
        windows = [window for window in windows if window.expression.degree <= degree]
        self._clock.enter("atoms")
        self._chains = find_chains(atoms, max(degree, atoms.degree, len(phi.state) + 1))
        self._seeds = Seeds(self._finder, self._chains.products, windows, self._chance)
        self._findings = Findings(
            self._finder, self._jacobian, self._seeds.chains, self._certifier, self._chance
        )
        self._findings.others += windows
        self._clock.enter("proofs")
        for window in windows:
            if window.period == 2:
                self._certifier.sign_change(window)
            self._certifier.integral(window)

    def _choose_degree(self, windows: list[Candidate]) -> None:
        degree = max([self._base.degree, *(window.expression.degree for window in windows)])
        reason = ", to reach a window form" if degree > self._base.degree else ""
        self._base = replace(self._base, degree=degree)
        self._remark(f"No degree was given, so {degree} was chosen{reason}. --degree sets another.")

    def _sift_all(self) -> Iterator[Update]:
        walk = Walk(self._finder, self._chains, self._chance)
        for degree in range(1, min(self._full, self._chains.exhausted) + 1):
            if not walk.can_continue:
                return
            yield f"sieve, degree {degree} of {self._base.degree}"
            self._clock.enter("sieve and lifting")
            self._seeds.offer(degree)
            if walk.take(degree):
                if self._atoms.bases.irreducible:
                    self._exhaust(integrals=degree, darboux=degree)
                yield from self._snapshot()

    def _follow_orbit(self) -> Iterator[Update]:
        """Degree by degree, since an integral of low degree and long period explains many of period 1."""
        yield f"orbits, {monomial_count(len(self._map.state), self._full):,} unknowns"
        self._clock.enter("orbits")
        iterates = Iterates(self._atoms.bases, self._full, self._chance)
        # This is unlucky just where the map degenerates modulo the orbit's prime.
        iterates.orbit.member.constant(self._jacobian.constant)
        walked, findings = self._base.exhausted.darboux, self._findings
        pencils = Pencils(self._finder, findings, iterates, self._full, self._chance)
        for degree in range(1, self._full + 1):
            yield f"integrals, degree {degree} of {self._base.degree}"
            self._clock.enter("pencils")
            self._seeds.offer(degree)
            if degree > walked and pencils.take(degree) and self._base.exhausted.integrals == degree - 1:
                self._exhaust(integrals=degree, darboux=walked)
            self._clock.enter("longer periods")
            periodic = iterates.integrals(degree, findings.candidates())
            findings.others += periodic
            if periodic or degree > walked:
                yield from self._snapshot()
        self._seeds.offer(self._base.degree)
        self._conclude(iterates, pencils.explain_orbits())

    def _conclude(self, iterates: Iterates, explained: bool) -> None:
        walked = self._base.exhausted.darboux
        self._clock.enter("proofs")
        self._findings.prove_generators()
        if walked < self._full and not self._findings.densities():
            self._clock.enter("the Jacobian as cofactor")
            for cofactor in (self._jacobian, -self._jacobian):
                retried(partial(self._finder.solve, cofactor, self._full))
        self._base = replace(self._base, periods=tuple(iterates.periods))
        if not len(iterates.vanishing[1]):
            self._base = replace(self._base, exhausted=replace(self._base.exhausted, no_integral_proved=True))
        if higher := [w.expression.degree for w in self._higher if not self._findings.explains(w)]:
            self._remark(f"A window form of degree {min(higher)} is invariant: raise --degree to see it.")
        elif not explained:
            self._remark("An orbit obeys more equations than these integrals explain: try a higher degree.")
        if self._atoms.bases.irreducible and walked < self._full:
            self._map.effort.reached(limits.SIEVE)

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
