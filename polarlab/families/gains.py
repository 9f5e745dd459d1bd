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
    """
    found, others = special.result, [general, *wider]
    known = min(other.result.exhausted.darboux for other in others)
    has_integrals = all(found.independent > other.result.independent for other in others)
    holds: dict[Gain, bool] = {
        "integrals": has_integrals,
        "darboux": all(_has_more_polynomials(special, general, wider, most) for most in (known, None)),
        "density": bool(found.densities) and not any(other.result.densities for other in others),
        "logarithms": not has_integrals
        and all(_integral_count(found) > _integral_count(other.result) for other in others),
        "growth": all(_falls(special.growth, other.growth) for other in others),
    }
    return tuple(gain for gain, is_gain in holds.items() if is_gain)


def is_in_doubt(special: Profile, general: Profile, wider: Sequence[Profile] = ()) -> bool:
    """Whether a member shows signs of a gain that the limits on work left unconfirmed."""
    others, seen = [general, *wider], special.result.integrals_seen or 0
    is_unfitted = (special.growth.estimate or special.growth).kind == "undecided"
    return (
        _has_more_polynomials(special, general, wider, None)
        or all(seen > max(other.result.independent, other.result.integrals_seen or 0) for other in others)
        or (is_unfitted and all(_ends_lower(special.growth, other.growth) for other in others))
    )


def _has_more_polynomials(
    special: Profile, general: Profile, wider: Sequence[Profile], degree: int | None
) -> bool:
    """Where cases cross, the member has the polynomials of each, and that is no gain."""
    usual = generator_count(general.result, degree)
    inherited = sum(max(0, generator_count(case.result, degree) - usual) for case in wider)
    return generator_count(special.result, degree) > usual + inherited


def _integral_count(result: SearchResult) -> int:
    return result.independent + len(result.nonrational_integrals)


def _ends_lower(special: Growth, general: Growth) -> bool:
    """Whether the degree is lower at the last step that both reached."""
    last = min(len(special.degrees), len(general.degrees)) - 1
    return special.degrees[last] < general.degrees[last]


def _falls(special: Growth, general: Growth) -> bool:
    """Whether the entropy falls to zero, or a polynomial growth to a lower power."""
    new, old = special.estimate or special, general.estimate or general
    if new.order is None or not _ends_lower(special, general):
        return False
    # In many dimensions the general degrees may grow too fast to be followed until a fit appears.
    return old.order is None or new.order < old.order


def has_lower_entropy(special: Growth, general: Growth) -> bool:
    """Whether the entropy is positive, and the degrees fall behind at an exponential rate."""
    new, old = (special.estimate or special).entropy, (general.estimate or general).entropy
    if not new or not old or not _ends_lower(special, general):
        return False
    return new < old and (special.entropy is None or special.minimal_polynomial != general.minimal_polynomial)
