"""The outcome of checking one claim."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, TypeAlias

from flint import fmpq

from polarlab.algebra.formula import Formula
from polarlab.algebra.rational import Value
from polarlab.proofs.tensors import InvariantTensor, TensorKind
from polarlab.runtime.display import Displayed

Kind: TypeAlias = Literal["integral", "density", "darboux"] | TensorKind

_NOUNS = {
    "integral": "an integral",
    "density": "a density",
    "darboux": "a Darboux polynomial",
    "field": "an invariant vector field",
    "bracket": "an invariant Poisson bracket",
    "form": "an invariant closed 2-form",
}
NO_POINT = "This is exact, though no rational point that shows it was found."


@dataclass(frozen=True)
class Verification(Displayed):
    """A refutation is always exact. A claim that holds is proved, unless it has an `error_bound`."""

    kind: Kind
    formula: Formula | InvariantTensor
    holds: bool
    #: The identity that holds, or how it fails.
    reason: str
    continuous: bool = False
    #: A bound on the chance that a false claim passed, where an exact check was out of reach.
    error_bound: float | None = None
    #: Values of the state and the parameters at which the claim fails. Related parameters stay symbols.
    counterexample: Mapping[str, Fraction] | None = None
    cofactor: Formula | None = None
    sign: int | None = None
    period: int | None = None
    #: One sentence for each limit that stood in the way of a proof.
    remarks: tuple[str, ...] = ()

    @property
    def proof(self) -> Literal["exact", "probable"]:
        return "exact" if self.error_bound is None else "probable"

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        noun = _NOUNS[self.kind] + " of the differential equation" * self.continuous
        if not self.holds:
            return f"False: it is not {noun}. {self.reason}"
        if self.error_bound is None:
            return f"Proved: it is {noun}. {self.reason}"
        return (
            f"Probably true: it is {noun}. {self.reason} An exact check was out of reach; the chance that "
            f"a false claim passes the check at a random point is below {self.error_bound:g}."
        ) + "".join(f" {remark}" for remark in self.remarks)

    def as_json(self) -> dict[str, Any]:
        point, claim = self.counterexample, self.formula
        optional = {
            "error_bound": self.error_bound,
            "counterexample": None if point is None else {name: str(value) for name, value in point.items()},
            "cofactor": self.cofactor and str(self.cofactor),
            "sign": self.sign,
            "period": self.period,
            "remarks": list(self.remarks) or None,
        }
        return {
            "kind": self.kind,
            **({"expression": str(claim)} if isinstance(claim, Formula) else claim.shape_json()),
            "continuous": self.continuous,
            "holds": self.holds,
            "proof": self.proof,
            **{key: value for key, value in optional.items() if value is not None},
            "reason": self.reason,
        }


def refuted(
    kind: Kind, formula: Formula | InvariantTensor, point: Mapping[str, Value], fact: str
) -> Verification:
    numbers = {name: value for name, value in point.items() if isinstance(value, fmpq)}
    values = {name: Fraction(int(value.p), int(value.q)) for name, value in numbers.items()}
    place = ", ".join(f"{name} = {value}" for name, value in numbers.items())
    return Verification(kind, formula, False, f"At {place}: {fact}.", counterexample=values)


def number_text(number: Value) -> str:
    text = str(number)
    return text if len(text) <= 60 else f"{text[:20]}...{text[-20:]}"
