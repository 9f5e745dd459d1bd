"""The special members that `detect` finds, and what counts as a gain. Every object here is immutable."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from polarlab.algebra.formula import Formula
from polarlab.invariants.result import SearchResult
from polarlab.proofs.invariants import JSON_FORMAT, Integral
from polarlab.runtime.stopping import Stop

Gain: TypeAlias = Literal["integrals", "darboux", "density"]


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


@dataclass(frozen=True)
class Case:
    """The members of a family on which the `conditions` vanish, and which have more invariants.

    `result` is the search of such a member, with its proofs. There is none where the member has irrational
    coefficients: then the gain was seen modulo each of the `primes`, and is not proved.
    """

    conditions: tuple[Formula, ...]
    gains: tuple[Gain, ...]
    independent: int
    #: The conditions solved for a parameter, where that is possible without roots.
    values: tuple[tuple[str, Formula], ...] = ()
    result: SearchResult | None = None
    primes: tuple[int, ...] = ()

    @property
    def integrals(self) -> tuple[Integral, ...]:
        return () if self.result is None else self.result.integrals

    def __str__(self) -> str:
        solved = [f"{name} = {value}" for name, value in self.values]
        return ", ".join(solved or [f"{condition} = 0" for condition in self.conditions])

    def as_json(self) -> dict[str, Any]:
        found = {} if self.result is None else self.result.as_json()
        return {
            "conditions": list(map(str, self.conditions)),
            "values": {name: str(value) for name, value in self.values},
            "gains": list(self.gains),
            "independent": self.independent,
            **{key: found.get(key, []) for key in ("integrals", "darboux", "densities")},
            "checked": "modulo primes" if self.result is None else "search",
            "primes": list(self.primes),
        }


@dataclass(frozen=True, repr=False)
class Detection:
    """The special members of a family. `general` is missing only if the work was stopped very early."""

    #: The parameters that were solved for.
    unknowns: tuple[str, ...]
    degree: int
    seed: int
    general: SearchResult | None = None
    cases: tuple[Case, ...] = ()
    #: Where one of these vanishes, the system is undefined or its map is not birational.
    degenerate: tuple[Formula, ...] = ()
    #: Candidates that were examined, and showed no gain.
    rejected: tuple[Formula, ...] = ()
    #: Candidates that could not be examined.
    undecided: tuple[Formula, ...] = ()
    #: Sentences for the user on what was covered, and what can have been missed.
    remarks: tuple[str, ...] = ()
    stopped: Stop | None = None

    @property
    def complete(self) -> bool:
        return self.stopped is None

    def as_json(self) -> dict[str, Any]:
        """The object that `polarlab detect --json` prints."""
        return {
            "format": JSON_FORMAT,
            "for": list(self.unknowns),
            "degree": self.degree,
            "complete": self.complete,
            "seed": self.seed,
            "cases": [case.as_json() for case in self.cases],
            "degenerate": list(map(str, self.degenerate)),
            "rejected": list(map(str, self.rejected)),
            "undecided": list(map(str, self.undecided)),
            "remarks": list(self.remarks),
            "general": None if self.general is None else self.general.as_json(),
        }

    def __repr__(self) -> str:
        cases = "; ".join(map(str, self.cases)) or "no special member"
        return f"<Detection to degree {self.degree}{'' if self.complete else ', incomplete'}: {cases}>"

    def _repr_latex_(self) -> str | None:
        rows = [
            ", ".join(f"{condition.as_latex()} = 0" for condition in case.conditions)
            + rf" &\quad \text{{independent integrals: {case.independent}}}"
            for case in self.cases
        ]
        return r"$\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}$" if rows else None
