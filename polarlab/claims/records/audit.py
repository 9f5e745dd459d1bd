"""Proving stored invariants again, and comparing them with a new search."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from polarlab.algebra.formula import Formula
from polarlab.claims.records.comparison import functional_rank, linear_rank, not_implied
from polarlab.claims.records.fields import Record, checked_record
from polarlab.claims.records.identity import identity_of
from polarlab.claims.records.reader import claimed_result
from polarlab.invariants.result import SearchResult
from polarlab.invariants.search import search as run_search
from polarlab.maps.birational import BirationalMap
from polarlab.maps.construction import map_of
from polarlab.maps.lines import Line
from polarlab.proofs.invariants import DarbouxSpace, Density, Integral
from polarlab.proofs.prover import Judgement, Prover
from polarlab.runtime.worker import supervised
from polarlab.systems.system import System


@dataclass(frozen=True)
class Check:
    """The stored invariants of a system, and a sentence on each one that is wrong."""

    result: SearchResult
    faults: tuple[str, ...] = ()

    @property
    def holds(self) -> bool:
        return not self.faults


def check(system: System, *, search: bool = False) -> Check:
    """Prove the [invariants] of a system's file. With `search`, also find them again."""
    record = checked_record(system.table)
    (proved,) = supervised(_proved, system, record)
    if not search or not proved.holds:
        return proved
    stored, found = proved.result, run_search(system, proved.result.degree, time_limit=math.inf)
    phi = map_of(system.equations)
    missed = not_implied(phi, stored, found, within_exhausted=False)
    new = not_implied(phi, found, stored, within_exhausted=True)
    faults = [f"the search does not find {invariant}" for invariant in missed]
    faults += [f"the search finds an invariant that the entry excludes: {invariant}" for invariant in new]
    return Check(stored, tuple(faults))


def _proved(system: System, record: Record) -> Iterator[Check]:
    phi = map_of(system.equations)
    claimed, audit = claimed_result(phi, record), _Audit(phi)
    # In this order, the prover gets most of the later claims from the earlier ones.
    result = replace(
        claimed,
        integrals=tuple(audit.integral(f"integral {n}", i) for n, i in enumerate(claimed.integrals, 1)),
        densities=tuple(audit.density(f"density {n}", d) for n, d in enumerate(claimed.densities, 1)),
        darboux=tuple(audit.space(f"cofactor {n}", s) for n, s in enumerate(claimed.darboux, 1)),
    )
    audit.counts(result, record)
    yield Check(result, tuple(audit.faults))


class _Audit:
    """Each method returns its invariant with the outcome of the proof, and notes any fault."""

    def __init__(self, phi: BirationalMap) -> None:
        self._map, self._prover = phi, Prover(phi)
        self.faults: list[str] = []

    def integral(self, label: str, integral: Integral) -> Integral:
        if not integral.expression.degree:
            self.faults.append(f"{label} is constant")
            return integral
        verdict = self._prover.integral(integral.expression, integral.period, integral.window)
        shorter = [period for period in range(1, integral.period) if integral.period % period == 0]
        if verdict.holds and any(self._prover.integral(integral.shortest, k).holds for k in shorter):
            self.faults.append(f"{label} has a period shorter than {integral.period}")
        return replace(integral, error_bound=self._bound(label, verdict))

    def density(self, label: str, density: Density) -> Density:
        if not density.expression.number:
            self.faults.append(f"{label} is zero")
            return density
        verdict = self._prover.density(density.expression, density.sign)
        return replace(density, error_bound=self._bound(label, verdict))

    def space(self, label: str, space: DarbouxSpace) -> DarbouxSpace:
        if not space.cofactor.number or not self._is_made_of_atoms(space.cofactor):
            self.faults.append(f"{label} is not a product of factors of the Jacobian and the denominators")
            return space
        bounds = []
        for number, polynomial in enumerate((*space.generators, *space.products), 1):
            member = f"Darboux polynomial {number} of {label}"
            below = Formula(1, [pair for pair in polynomial.factors if pair[1] < 0], polynomial.parameters)
            if below.degree or not polynomial.number:
                self.faults.append(f"{member} is not a nonzero polynomial")
            else:
                bounds.append(self._bound(member, self._prover.darboux(polynomial, space.cofactor)))
        if linear_rank(self._map, space.basis) < len(space.basis):
            self.faults.append(f"the Darboux polynomials of {label} are linearly dependent")
        return replace(space, error_bound=sum(filter(None, bounds)) or None)

    def counts(self, result: SearchResult, record: Record) -> None:
        integrals = [i.expression for i in result.integrals if i.period == 1 and i.expression.degree]
        rank = functional_rank(self._map, integrals)
        if rank < len(integrals):
            self.faults.append("the integrals of period 1 are functionally dependent")
        actual = identity_of(self._map) | {"independent": rank}
        for key, value in actual.items():
            if record.get(key, value) != value:
                changed = "the equations or values have changed since the invariants were stored"
                self.faults.append(
                    changed if key == "fingerprint" else f"{key} is {value}, not {record[key]}"
                )

    def _bound(self, label: str, verdict: Judgement) -> float | None:
        if not verdict.holds:
            point = ", ".join(f"{name} = {value}" for name, value in (verdict.counterexample or {}).items())
            self.faults.append(f"{label} fails at {point}")
        return verdict.error_bound

    def _is_made_of_atoms(self, cofactor: Formula) -> bool:
        """Without this condition every polynomial P would pass, with the cofactor (P∘φ)/P."""
        line = Line(self._map, self._map.chance.about("audit"))
        jacobian, rest = line.restrict_formula(self._map.jacobian), line.restrict_formula(cofactor)
        atoms = jacobian.top * jacobian.bottom * line.denominator(1)
        other = rest.top * rest.bottom
        while (shared := other.gcd(atoms)).degree() > 0:
            other //= shared
        return other.degree() == 0
