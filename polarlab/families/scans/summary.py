"""What a scan found, and which members stand out."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from polarlab.families.scans.task import Line
from polarlab.integrability.growth import growth_summary
from polarlab.proofs.invariants import JSON_FORMAT

_TELLING_DEGREES = 7


@dataclass(frozen=True)
class Outcome:
    """One member in a few words. Its line in the file has the formulas."""

    values: tuple[tuple[str, str], ...]
    #: What was found, in words that agree for members that are alike; or else the error.
    finding: str
    failed: bool = False
    #: The number of independent integrals, or the entropy.
    score: float | None = None

    @staticmethod
    def of(line: Line) -> Outcome:
        values = tuple(line["values"].items())
        if "error" in line:
            return Outcome(values, str(line["error"]), failed=True)
        if line["scan"]["task"] == "growth":
            if line["entropy"] is None:
                return Outcome(
                    values, f"undecided; degrees {', '.join(map(str, line['degrees'][:_TELLING_DEGREES]))}"
                )
            return Outcome(
                values, growth_summary(line["kind"], line["order"], line["entropy"]), score=line["entropy"]
            )
        finding = (
            f"independent integrals {line['independent']}, Darboux spaces {len(line['darboux'])}, "
            f"{'a' if line['densities'] else 'no'} density"
        )
        return Outcome(values, finding, score=line["independent"])

    def __str__(self) -> str:
        return ", ".join(f"{name} = {value}" for name, value in self.values)


@dataclass(frozen=True, repr=False)
class Scan:
    """The finished members of a scan, in the order of its grid."""

    task: Literal["search", "growth"]
    #: The parameters that were scanned.
    names: tuple[str, ...]
    outcomes: tuple[Outcome, ...]
    #: How many of them were in the file already.
    resumed: int
    #: How many members an interrupt left undone.
    missing: int

    @cached_property
    def usual(self) -> str | None:
        """The commonest finding. Of several, the one with the fewest integrals or the most entropy."""
        counts = Counter((o.score or 0, o.finding) for o in self.outcomes if not o.failed)
        plainest_first = sorted(counts, reverse=self.task == "growth")
        return max(plainest_first, key=counts.__getitem__)[1] if counts else None

    @property
    def standing_out(self) -> tuple[Outcome, ...]:
        return tuple(o for o in self.outcomes if not o.failed and o.finding != self.usual)

    @property
    def failures(self) -> tuple[Outcome, ...]:
        return tuple(outcome for outcome in self.outcomes if outcome.failed)

    def as_json(self) -> dict[str, Any]:
        """The object that `polarlab scan --json` prints."""
        return {
            "format": JSON_FORMAT,
            "task": self.task,
            "members": len(self.outcomes) + self.missing,
            "resumed": self.resumed,
            "complete": not self.missing,
            "usual": self.usual,
            "standing_out": [{"values": dict(o.values), "finding": o.finding} for o in self.standing_out],
            "errors": [{"values": dict(o.values), "error": o.finding} for o in self.failures],
        }

    def __repr__(self) -> str:
        counts = f"{len(self.standing_out)} stand out, {len(self.failures)} failed"
        return f"<Scan of {len(self.outcomes)} members: {counts}>"
