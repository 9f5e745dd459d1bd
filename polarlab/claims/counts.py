"""The claims of a file that are not formulas: the number of independent integrals, and a measure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import polarlab
from polarlab.claims.outcome import Verification
from polarlab.errors import ComputationError
from polarlab.maps.construction import map_of
from polarlab.maps.tangents import independent_places
from polarlab.systems.system import System


@dataclass(frozen=True)
class Count:
    """`holds` is None where a search of finite degree falls short of the claim, which refutes nothing."""

    key: str
    claimed: int | bool
    holds: bool | None
    reason: str

    def __str__(self) -> str:
        verdict = {True: "Agrees", False: "False", None: "Not confirmed"}[self.holds]
        return f"{self.key} = {str(self.claimed).lower()}\n{verdict}: {self.reason}"

    def as_json(self) -> dict[str, Any]:
        return {"kind": self.key, "claimed": self.claimed, "holds": self.holds, "reason": self.reason}


def verify_counts(system: System, outcomes: Sequence[Verification], time_limit: float | None) -> list[Count]:
    """Compare the counts with a search, together with the claimed formulas that hold."""
    claims, counts = system.claims, []
    if claims.independent is None and claims.measure is None:
        return []
    result = polarlab.search(system, time_limit=time_limit)
    if result.stopped == "interrupt":
        raise KeyboardInterrupt
    if result.stopped:
        raise ComputationError(f"The search for the claimed counts ended early ({result.stopped}).")
    searched = f"a search to degree {result.degree}"
    if claims.independent is not None:
        integrals = [integral.shortest for integral in result.integrals if integral.period == 1]
        integrals += [o.formula for o in outcomes if o.holds and o.period == 1 and o.formula.degree]
        found = max(result.independent, len(independent_places(map_of(system.equations), integrals)))
        holds = None if found < claims.independent else found == claims.independent
        reason = f"the claimed formulas and {searched} give {found}."
        counts.append(Count("independent", claims.independent, holds, reason))
    if claims.measure is not None:
        has_density = bool(result.densities) or any(o.holds and o.kind == "density" for o in outcomes)
        holds = None if claims.measure and not has_density else claims.measure == has_density
        reason = "there is an invariant density." if has_density else f"{searched} finds no density."
        counts.append(Count("measure", claims.measure, holds, reason))
    return counts
