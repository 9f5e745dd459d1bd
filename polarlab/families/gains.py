"""Whether one member of a family has more than others have."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from polarlab.families.cases import Gain
from polarlab.integrability.growth import Growth
from polarlab.invariants.result import SearchResult


class Profile(NamedTuple):
    """All that is measured of one member."""

    result: SearchResult
    growth: Growth


def generator_count(result: SearchResult, degree: int | None = None) -> int:
    """The number of Darboux polynomials, up to this degree, that are no sums of products of others."""
    generators = [polynomial for space in result.darboux for polynomial in space.generators]
    return sum(degree is None or polynomial.degree <= degree for polynomial in generators)


def gains(special: Profile, general: Profile, wider: Sequence[Profile] = ()) -> tuple[Gain, ...]:
    """What a member has beyond the general one, and beyond each of the `wider` cases that contain it.

    A Darboux polynomial whose degree merely falls is no gain, nor is one that another search could miss.
    Where cases cross, the member has the polynomials of each, and that is no gain either.
    """
    found, others = special.result, [general, *wider]

    def has_more_polynomials(degree: int | None) -> bool:
        usual = generator_count(general.result, degree)
        inherited = sum(max(0, generator_count(case.result, degree) - usual) for case in wider)
        return generator_count(found, degree) > usual + inherited

    known = min(other.result.exhausted.darboux for other in others)
    holds: dict[Gain, bool] = {
        "integrals": all(found.independent > other.result.independent for other in others),
        "darboux": has_more_polynomials(known) and has_more_polynomials(None),
        "density": bool(found.densities) and not any(other.result.densities for other in others),
        "growth": all(_falls(special.growth, other.growth) for other in others),
    }
    return tuple(gain for gain, is_gain in holds.items() if is_gain)


def _falls(special: Growth, general: Growth) -> bool:
    """Whether the entropy falls to zero, or a polynomial growth to a lower power."""
    new, old = special.estimate or special, general.estimate or general
    if new.order is None:
        return False
    return old.kind == "exponential" if old.order is None else new.order < old.order


def has_lower_entropy(special: Growth, general: Growth) -> bool:
    """Whether both entropies are known and positive, and the first is the lower."""
    if not special.entropy or not general.entropy:
        return False
    return special.minimal_polynomial != general.minimal_polynomial and special.entropy < general.entropy
