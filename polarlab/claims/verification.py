"""The public way to check a claim."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from polarlab import limits
from polarlab.algebra.formula import Formula
from polarlab.claims.checker import Checker
from polarlab.claims.flows import verify_continuous
from polarlab.claims.outcome import Kind, Verification
from polarlab.errors import InputError
from polarlab.maps.construction import map_of
from polarlab.runtime.worker import supervised
from polarlab.systems.system import System


def verify(
    system: System,
    *,
    integral: Formula | str | None = None,
    density: Formula | str | None = None,
    darboux: Formula | str | None = None,
    period: int = 1,
    continuous: bool = False,
    time_limit: float | None = None,
) -> Verification:
    """Prove one claim about the map, or with `continuous` about the differential equation, or refute it.

    >>> lyness = System.parse("(x, y) -> (y, (a + y)/x)")
    >>> print(verify(lyness, density="1/(x*y)"))
    Proved: it is a density. (ρ∘φ)·det Dφ = ρ.
    >>> verify(lyness, integral="x + y").holds
    False
    """
    given: dict[Kind, Formula | str | None] = {"integral": integral, "density": density, "darboux": darboux}
    claims = [(kind, str(formula)) for kind, formula in given.items() if formula is not None]
    if len(claims) != 1:
        raise InputError("Give one of integral, density and darboux.")
    [outcome] = verifications(system, claims, period, continuous, time_limit)
    return outcome


def verifications(
    system: System,
    claims: Sequence[tuple[Kind, str]],
    period: int = 1,
    continuous: bool = False,
    time_limit: float | None = None,
) -> Iterator[Verification]:
    """The outcome of each claim, as soon as it is known."""
    if not 1 <= period <= limits.SHIFT:
        raise InputError(f"The period must be from 1 to {limits.SHIFT}, not {period}.")
    if period > 1 and (continuous or all(kind != "integral" for kind, _ in claims)):
        raise InputError("Only an integral of a map has a period.")
    return supervised(_checked, system, claims, period, continuous, time_limit=time_limit)


def _checked(
    system: System, claims: Sequence[tuple[Kind, str]], period: int, continuous: bool
) -> Iterator[Verification]:
    if continuous:
        yield from [verify_continuous(system, kind, text) for kind, text in claims]
        return
    formulas = [system.formula(text) for _, text in claims]
    checker = Checker(map_of(system.equations))
    for (kind, _), formula in zip(claims, formulas, strict=True):
        if kind == "integral":
            yield checker.integral(formula, period)
        elif kind == "density":
            yield checker.density(formula)
        else:
            # Imported here, since only cofactors need numpy.
            from polarlab.claims.darboux import verify_darboux

            yield verify_darboux(checker, formula)
