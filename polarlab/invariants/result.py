"""What a search finds. Every object here is immutable, and renders as mathematics in a notebook."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from polarlab.algebra.formula import Formula
from polarlab.proofs.invariants import (
    JSON_FORMAT,
    DarbouxSpace,
    Density,
    Integral,
    LogarithmicIntegral,
)
from polarlab.runtime.display import Displayed

if TYPE_CHECKING:
    from polarlab.runtime.stopping import Stop
    from polarlab.theory.conclusions import Integrability

#: Bounds the chance that an invariant of ordinary size is missed within an exhausted degree: docs/search.md.
EXCLUSION_ERROR = 1e-7


@dataclass(frozen=True)
class Exhausted:
    """The degrees up to which the search is known to miss nothing.

    Every rational integral of period 1 and degree at most `integrals` is functionally dependent on those
    listed. Every Darboux polynomial of degree at most `darboux` is a sum of products of those listed.
    """

    integrals: int = 0
    darboux: int = 0
    #: True where it is proved that there is no integral at all. Other exclusions rest on random primes.
    no_integral_proved: bool = field(default=False, compare=False)


@dataclass(frozen=True, repr=False)
class SearchResult(Displayed):
    """The invariants of one map. `map` and `jacobian` are missing only if a search was stopped very early."""

    state: tuple[str, ...]
    parameters: tuple[str, ...]
    degree: int
    seed: int
    #: The image of each coordinate of the state.
    map: tuple[Formula, ...] = ()
    jacobian: Formula | None = None
    #: For a polar map, the Jacobian as a ratio of determinants that holds the next point.
    window_jacobian: Formula | None = None
    darboux: tuple[DarbouxSpace, ...] = ()
    integrals: tuple[Integral, ...] = ()
    densities: tuple[Density, ...] = ()
    #: Integrals with logarithms or real exponents. They are independent of `integrals`, and not counted.
    nonrational_integrals: tuple[LogarithmicIntegral, ...] = field(default=(), kw_only=True)
    #: How many independent integrals an orbit shows, with or without formulas. None if no orbit was followed.
    integrals_seen: int | None = field(default=None, kw_only=True)
    #: The coordinates that stand for time, each with its meaning. No function of these alone is listed.
    time: tuple[tuple[str, str], ...] = field(default=(), kw_only=True)
    #: The polynomials in the parameters that are assumed to vanish. Every formula holds modulo these.
    relations: tuple[Formula, ...] = field(default=(), kw_only=True)
    #: False for a map with no rational inverse, of which only the integrals are looked for.
    birational: bool = field(default=True, kw_only=True)
    #: True for the integrals of a differential equation itself. There is then no map.
    continuous: bool = field(default=False, kw_only=True)
    #: For those, each name of the state with its form in primes, as x_t is x'.
    primed: tuple[tuple[str, str], ...] = field(default=(), kw_only=True)
    exhausted: Exhausted = Exhausted()
    #: The periods for which integrals were looked for.
    periods: tuple[int, ...] = ()
    #: Why the search ended early, if it did.
    stopped: Stop | None = None
    #: Sentences for the user: what was chosen, what was left out, and why.
    remarks: tuple[str, ...] = ()
    #: The symmetries, and what follows from these invariants. None unless a whole search was finished.
    integrability: Integrability | None = field(default=None, compare=False, kw_only=True)
    #: Seconds by stage.
    timings: tuple[tuple[str, float], ...] = field(default=(), compare=False)

    @property
    def complete(self) -> bool:
        return self.stopped is None

    @property
    def independent(self) -> int:
        """The integrals of period 1 are functionally independent, and this is their number."""
        return sum(integral.period == 1 for integral in self.integrals)

    def as_json(self) -> dict[str, Any]:
        """The object that `polarlab search --json` prints."""
        return {
            "format": JSON_FORMAT,
            "state": list(self.state),
            "parameters": list(self.parameters),
            "degree": self.degree,
            "complete": self.complete,
            "seed": self.seed,
            "map": {name: str(image) for name, image in zip(self.state, self.map, strict=False)},
            "jacobian": None if self.jacobian is None else str(self.jacobian),
            "darboux": [space.as_json() for space in self.darboux],
            "integrals": [integral.as_json() for integral in self.integrals],
            "densities": [density.as_json() for density in self.densities],
            "nonrational_integrals": [integral.as_json() for integral in self.nonrational_integrals],
            "independent": self.independent,
            "integrals_seen": self.integrals_seen,
            "time": dict(self.time),
            "relations": [str(relation) for relation in self.relations],
            "birational": self.birational,
            "continuous": self.continuous,
            "exhausted": {"integrals": self.exhausted.integrals, "darboux": self.exhausted.darboux},
            "periods": list(self.periods),
            "integrability": self.integrability.as_json() if self.integrability else None,
            "remarks": list(self.remarks),
        }

    def __repr__(self) -> str:
        return (
            f"<SearchResult to degree {self.degree}{'' if self.complete else ', incomplete'}: "
            f"Darboux spaces {len(self.darboux)}, independent integrals {self.independent}, "
            f"densities {len(self.densities)}>"
        )
