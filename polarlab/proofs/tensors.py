"""Invariant vector fields, Poisson brackets and closed 2-forms."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from polarlab.algebra.formula import Formula
from polarlab.proofs.invariants import Checked

if TYPE_CHECKING:
    import sympy

TensorKind: TypeAlias = Literal["field", "bracket", "form"]
TENSOR_KINDS: tuple[TensorKind, ...] = ("field", "bracket", "form")


def slots(kind: TensorKind, size: int) -> list[tuple[int, ...]]:
    """The indices of a field's components, or of a matrix's entries above the diagonal."""
    return list(itertools.combinations(range(size), 1 if kind == "field" else 2))


def integral_symbols(names: Sequence[str], count: int) -> tuple[str, ...]:
    """I_1, I_2, .., by which a field may refer to the integrals; or II_1, .. if the system uses those."""
    stem = "I"
    while any(re.fullmatch(rf"{stem}(_\d+)?", name) for name in names):
        stem += "I"
    return tuple(f"{stem}_{k}" for k in range(1, count + 1))


@dataclass(frozen=True)
class InvariantTensor(Checked):
    """A vector field, a Poisson bracket or a closed 2-form that φ^period keeps, with the least such period.

    Components, rows and columns follow `state`. Those of a field may hold the symbols of the integrals.
    """

    kind: TensorKind
    state: tuple[str, ...]
    #: One formula for each of `slots(kind, len(state))`.
    entries: tuple[Formula, ...]
    period: int = 1
    rank: int = 1
    #: For a bracket: independent functions whose bracket with every function vanishes.
    casimirs: tuple[Formula, ...] = ()
    #: For a bracket: the pairs of integrals whose bracket vanishes, numbered from 1.
    involution: tuple[tuple[int, int], ...] = ()

    @property
    def components(self) -> tuple[Formula, ...]:
        return self.entries

    @property
    def matrix(self) -> tuple[tuple[Formula, ...], ...]:
        """A field is one row.

        A bracket's entry i, j is {x_i, x_j}, and a form is Σ entry·dx_i∧dx_j, i < j.
        """
        if self.kind == "field":
            return (self.entries,)
        size = len(self.state)
        rows = [[Formula(0, [], ())] * size for _ in range(size)]
        for (i, j), entry in zip(slots(self.kind, size), self.entries, strict=True):
            rows[i][j], rows[j][i] = entry, entry * -1
        return tuple(map(tuple, rows))

    @property
    def terms(self) -> tuple[tuple[tuple[str, ...], Formula], ...]:
        """The nonzero entries, each with its one or two coordinates."""
        pairs = zip(slots(self.kind, len(self.state)), self.entries, strict=True)
        return tuple((tuple(self.state[i] for i in slot), entry) for slot, entry in pairs if entry.number)

    def as_sympy(self) -> sympy.Matrix:
        import sympy

        return sympy.Matrix([[entry.as_sympy() for entry in row] for row in self.matrix])

    def shape_json(self, written_out: Mapping[str, Formula] | None = None) -> dict[str, Any]:
        """The entries alone. The symbols in `written_out` are replaced by those formulas."""
        texts = {symbol: f"({formula})" for symbol, formula in (written_out or {}).items()}
        rows = [
            [re.sub(r"\w+", lambda word: texts.get(word[0], word[0]), str(entry)) for entry in row]
            for row in self.matrix
        ]
        return {"components": rows[0]} if self.kind == "field" else {"matrix": rows}

    def as_json(self, written_out: Mapping[str, Formula] | None = None) -> dict[str, Any]:
        relations = {
            "casimirs": list(map(str, self.casimirs)),
            "involution": list(map(list, self.involution)),
        }
        return {
            **self.shape_json(written_out),
            **({} if self.kind == "field" else {"rank": self.rank}),
            **(relations if self.kind == "bracket" else {}),
            "period": self.period,
            **self.proof_json(),
        }
