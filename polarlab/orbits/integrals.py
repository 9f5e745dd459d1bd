"""Which integrals to follow along an orbit, where the user names none."""

from __future__ import annotations

import polarlab
from polarlab.algebra.formula import Formula
from polarlab.errors import PolarlabError
from polarlab.maps.birational import BirationalMap
from polarlab.maps.polar import PolarMap
from polarlab.maps.tangents import independent_places
from polarlab.systems.system import System
from polarlab.theory.closed_integrals import closed_integrals

SEARCH_SECONDS = 5
# In a higher dimension, a search of a polar map costs far more than its orbit, and seldom adds anything.
_POLAR_DIMENSION = 4
_KAHAN_DIMENSION = 6
# The closed forms hold the energies, whose degree is high. What a symmetry adds has a low one.
_POLAR_DEGREE = 4


def known_integrals(system: System, phi: BirationalMap, search: bool) -> tuple[list[Formula], str | None]:
    """The closed forms, then the independent integrals that a search adds; and why it failed, if it did."""
    integrals, failure, degree = [], None, None
    if isinstance(phi, PolarMap):
        integrals = [
            candidate.window for candidate in closed_integrals(phi).integrals if candidate.period == 1
        ]
        search = search and len(phi.state) <= (
            _KAHAN_DIMENSION if phi.window.steps == 1 else _POLAR_DIMENSION
        )
        degree = _POLAR_DEGREE if phi.window.steps > 1 else None
    if search and len(integrals) < max(1, len(phi.state) - 1):
        try:
            result = polarlab.search(system, degree, time_limit=SEARCH_SECONDS)
        except PolarlabError as error:
            return integrals, str(error)
        if result.stopped == "interrupt":
            raise KeyboardInterrupt
        failure = result.stopped and f"It ended early ({result.stopped})."
        integrals += [integral.shortest for integral in result.integrals if integral.period == 1]
    return [integrals[place] for place in independent_places(phi, integrals)], failure
