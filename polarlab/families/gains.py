"""Whether one search found more than another."""

from __future__ import annotations

from polarlab.families.cases import Gain
from polarlab.invariants.result import SearchResult


def generator_count(result: SearchResult, degree: int | None = None) -> int:
    """The number of Darboux polynomials, up to this degree, that are no sums of products of others."""
    generators = [polynomial for space in result.darboux for polynomial in space.generators]
    return sum(degree is None or polynomial.degree <= degree for polynomial in generators)


def gains(special: SearchResult, general: SearchResult) -> tuple[Gain, ...]:
    """A polynomial whose degree merely falls is no gain, nor is one that the general search could miss."""
    known = general.exhausted.darboux
    found: dict[Gain, bool] = {
        "integrals": special.independent > general.independent,
        "darboux": all(generator_count(special, k) > generator_count(general, k) for k in (known, None)),
        "density": bool(special.densities) and not general.densities,
    }
    return tuple(gain for gain, holds in found.items() if holds)
