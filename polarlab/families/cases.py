"""The special members that `detect` finds. Every object here is immutable."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from polarlab.algebra.formula import Formula
from polarlab.integrability.growth import Growth
from polarlab.invariants.result import SearchResult
from polarlab.proofs.invariants import JSON_FORMAT, Integral
from polarlab.runtime.display import Displayed
from polarlab.runtime.stopping import Stop
from polarlab.systems.system import System

Gain: TypeAlias = Literal["integrals", "darboux", "density", "logarithms", "growth"]
#: Why a candidate is not a case.
Dismissal: TypeAlias = Literal["degenerate", "rejected", "undecided"]


@dataclass(frozen=True)
class Case(Displayed):
    """The members of a family on which all the `conditions` vanish, and what they gain.

    The gains are over the general member, and over every wider case that contains this one.
    """

    conditions: tuple[Formula, ...]
    gains: tuple[Gain, ...]
    independent: int
    #: The conditions that could be solved for a parameter without roots.
    values: tuple[tuple[str, Formula], ...]
    #: The search of such a member, with its proofs.
    result: SearchResult
    #: Always empty, since every case is searched. It is kept for the programs that read it.
    primes: tuple[int, ...] = ()
    #: The other conditions, as polynomials that the search assumed to vanish.
    relations: tuple[Formula, ...] = field(kw_only=True)
    #: The member itself, which every function of polarlab takes.
    system: System = field(kw_only=True)
    #: The options that select this member of the family on the command line.
    options: tuple[str, ...] = field(kw_only=True)
    growth: Growth = field(kw_only=True)
    #: The wider cases that contain this one, each as it prints.
    within: tuple[str, ...] = field(default=(), kw_only=True)
    #: How the member is read, where that differs from the family. Its map may take two steps at once.
    remarks: tuple[str, ...] = field(default=(), kw_only=True)

    @property
    def integrals(self) -> tuple[Integral, ...]:
        return self.result.integrals

    def __str__(self) -> str:
        solved = [f"{name} = {value}" for name, value in self.values]
        return ", ".join([*solved, *(f"{relation} = 0" for relation in self.relations)])

    def as_json(self) -> dict[str, Any]:
        found = self.result.as_json()
        return {
            "conditions": list(map(str, self.conditions)),
            "values": {name: str(value) for name, value in self.values},
            "relations": list(map(str, self.relations)),
            "options": list(self.options),
            "gains": list(self.gains),
            "within": list(self.within),
            "remarks": list(self.remarks),
            "independent": self.independent,
            **{key: found[key] for key in ("integrals", "darboux", "densities", "nonrational_integrals")},
            "growth": self.growth.as_json(),
            "checked": "search",
            "primes": list(self.primes),
        }


@dataclass(frozen=True, repr=False)
class Detection(Displayed):
    """The special members of a family. `general` is missing only if the work was stopped very early."""

    #: The parameters that were solved for.
    unknowns: tuple[str, ...]
    degree: int
    seed: int
    general: SearchResult | None = None
    cases: tuple[Case, ...] = ()
    #: Where one of these vanishes, the system is undefined or its map loses a dimension.
    degenerate: tuple[Formula, ...] = ()
    #: Candidates whose search showed no gain.
    rejected: tuple[Formula, ...] = ()
    #: Candidates that could not be searched, or where a limit on work left a gain in doubt.
    undecided: tuple[Formula, ...] = ()
    #: Sentences for the user on what was covered, and what can have been missed.
    remarks: tuple[str, ...] = ()
    stopped: Stop | None = None
    #: The growth of the general member's degrees.
    growth: Growth | None = field(default=None, kw_only=True)
    #: Members with no gain, but with a lower entropy that is still positive. A family often has very many.
    slower: tuple[Case, ...] = field(default=(), kw_only=True)
    #: The candidates that need several conditions at once and are no cases, each with the reason.
    joint: tuple[tuple[Dismissal, tuple[Formula, ...]], ...] = field(default=(), kw_only=True)

    @property
    def complete(self) -> bool:
        return self.stopped is None

    def as_json(self) -> dict[str, Any]:
        """The object that `polarlab detect --json` prints, but for the `command` of each case."""
        return {
            "format": JSON_FORMAT,
            "for": list(self.unknowns),
            "degree": self.degree,
            "complete": self.complete,
            "seed": self.seed,
            "cases": [case.as_json() for case in self.cases],
            "slower": [case.as_json() for case in self.slower],
            "degenerate": list(map(str, self.degenerate)),
            "rejected": list(map(str, self.rejected)),
            "undecided": list(map(str, self.undecided)),
            "joint": [{"conditions": list(map(str, each)), "outcome": why} for why, each in self.joint],
            "remarks": list(self.remarks),
            "general": None if self.general is None else self.general.as_json(),
            "growth": None if self.growth is None else self.growth.as_json(),
        }

    def __repr__(self) -> str:
        cases = "; ".join(map(str, self.cases)) or "no special member"
        return f"<Detection to degree {self.degree}{'' if self.complete else ', incomplete'}: {cases}>"
