"""Integrals that await their proof."""

from __future__ import annotations

from dataclasses import dataclass, replace

from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import degrees_by_name
from polarlab.darboux.short_forms import with_plain_scale

# A later point takes explaining, so a window form must save so many terms.
_SAVING = 4


def _length(formula: Formula) -> int:
    """The terms of the factors that are not constants."""
    return sum(len(base) for base, _ in formula.factors if set(degrees_by_name(base)) - formula.parameters)


@dataclass(frozen=True, eq=False)
class Candidate:
    """`expression` is in the state. `window` is the same function, and may reach past the state."""

    expression: Formula
    period: int = 1
    window: Formula | None = None
    #: Preferred to an integral of about the same size.
    favoured: bool = False

    @property
    def shortest(self) -> Formula:
        shorter = self.window is not None and _length(self.window) + _SAVING <= _length(self.expression)
        return self.window if self.window is not None and shorter else self.expression

    @property
    def size(self) -> tuple[float, int]:
        later = len(set(self.shortest.names) - set(self.expression.names))
        size = _length(self.shortest) + 2 * self.expression.degree + (0 if self.favoured else 2 * later)
        return 0.6 * size if self.favoured and self.window else size, self.period

    def normalised(self) -> Candidate:
        """Scaled to suit the shorter form. The window form is kept only if it is that one."""
        plain = with_plain_scale(self.shortest)
        if self.shortest is self.expression:
            return replace(self, expression=plain, window=None)
        return replace(self, expression=self.expression * (plain / self.shortest), window=plain)
