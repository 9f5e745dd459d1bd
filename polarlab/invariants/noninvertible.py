"""The search for a map with no rational inverse: integrals from the equations of its orbits alone.

The theory of cofactors needs the inverse, so Darboux polynomials and densities are not looked for.
"""

from __future__ import annotations

import itertools
from dataclasses import replace

from polarlab.darboux.finder import ansatz
from polarlab.darboux.gradings import Classes
from polarlab.invariants.candidates import Candidate
from polarlab.invariants.certifier import Certifier
from polarlab.invariants.level_sets import Independence
from polarlab.invariants.orbit_equations import Rung, Survey
from polarlab.invariants.orbit_integrals import OrbitIntegrals
from polarlab.invariants.result import Exhausted, SearchResult
from polarlab.invariants.selection import choose
from polarlab.maps.birational import BirationalMap
from polarlab.maps.members import Family
from polarlab.runtime.chance import Chance

_PERIODS = (1, 2, 3, 4, 5, 6)
_NOT_SOUGHT = (
    "The map has no rational inverse. Its integrals were found from orbits; Darboux polynomials, densities "
    "and integrals with logarithms were not looked for."
)


def search_orbits(phi: BirationalMap, base: SearchResult, highest: int, chance: Chance) -> SearchResult:
    """The integrals that equations up to the highest degree show. Raises Unlucky if an orbit is special."""
    survey, certifier = Survey(Family(phi), Classes(phi, []), chance), Certifier(phi)
    integrals = OrbitIntegrals(survey, certifier)
    found: list[Candidate] = []
    for degree, period in itertools.product(range(1, highest + 1), _PERIODS):
        found += integrals.of_rung(Rung(0, degree, period), found)
    exhausted = next((d for d in range(highest, 0, -1) if survey.is_explained(d, found)), 0)
    is_free = not found and not len(survey.level_set.orbit.vanishing(ansatz(phi.state, highest), 1))
    return replace(
        base,
        integrals=tuple(map(certifier.integral, choose(phi, found, Independence(phi, chance)))),
        integrals_seen=survey.count(found),
        exhausted=Exhausted(exhausted, 0, no_integral_proved=is_free),
        periods=_PERIODS,
        remarks=(*base.remarks, _NOT_SOUGHT),
    )
