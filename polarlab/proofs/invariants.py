"""The kinds of invariant, each with the certainty of its proof. Every object here is immutable."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from polarlab.algebra.formula import Formula
from polarlab.algebra.rational import RationalFunction
from polarlab.runtime.display import Displayed

if TYPE_CHECKING:
    import sympy

JSON_FORMAT = 1
_SHOWN_TERMS = 30


class Quantity(NamedTuple):
    """An integral of the differential equation that has a name."""

    symbol: str
    meaning: str
    formula: Formula


@dataclass(frozen=True)
class Limit:
    """integral = offset + expression + O(small^(order + 1)), where the window samples a smooth solution.

    `expression` is an integral of the differential equation, in x and its derivatives x_t, x_tt, ...
    `short` is the same in the symbols of `quantities`. `offset` holds parameters and earlier integrals.
    """

    expression: Formula
    short: Formula
    quantities: tuple[Quantity, ...]
    offset: Formula | None
    small: str
    order: int
    #: The names of derivatives, each with its form in primes.
    primed: tuple[tuple[str, str], ...]
    #: The names by which `offset` knows the integrals.
    integrals: tuple[str, ...] = ()

    def with_primes(self, formula: Formula) -> Formula:
        """The formula with x' for x_t, to be shown and not read back."""
        primes = dict(self.primed)
        return formula.renamed(lambda name: primes.get(name, name))

    def as_text(self, labels: Sequence[str] = (), defined: Collection[str] = ()) -> str:
        """The right side of the equation above, and what its symbols stand for, unless they are `defined`.

        `labels` are other names for the integrals in the offset.
        """
        series = self.series(self._text, labels)
        new = [quantity for quantity in self.quantities if quantity.symbol not in defined]
        named = " and ".join(f"the {q.meaning} {q.symbol} = {self._text(q.formula)}" for q in new)
        return series + (f", with {named}" if named else "")

    def as_latex(self) -> str:
        return self.series(Formula.as_latex)

    def _text(self, formula: Formula) -> str:
        return f"<{formula.summary()}>" if formula.terms > _SHOWN_TERMS else str(self.with_primes(formula))

    def series(self, show: Callable[[Formula], str], labels: Sequence[str] = ()) -> str:
        """The right side in any notation, without the definitions of its symbols."""
        renaming = dict(zip(self.integrals, labels, strict=False))
        parts = (part for part in (self.offset, self.short) if part is not None)
        terms = [show(self.with_primes(part.renamed(lambda old: renaming.get(old, old)))) for part in parts]
        rest = Formula.of(RationalFunction.named(self.small) ** (self.order + 1), [self.small])
        return " + ".join([*terms, f"O({show(rest)})"]).replace(" + -", " - ")

    def as_json(self) -> dict[str, Any]:
        return {
            "expression": str(self.expression),
            "offset": str(self.offset or 0),
            "order": self.order,
            "text": self.as_text(),
        }


@dataclass(frozen=True, kw_only=True)
class Checked(Displayed):
    """A formula that was proved exactly, or else tested at a random point."""

    #: None after an exact proof. Otherwise a bound on the chance that a false formula passed the check.
    error_bound: float | None = None

    @property
    def proof(self) -> Literal["exact", "probable"]:
        return "exact" if self.error_bound is None else "probable"

    def proof_json(self) -> dict[str, Any]:
        return {"proof": self.proof} | ({} if self.error_bound is None else {"error_bound": self.error_bound})


@dataclass(frozen=True)
class Integral(Checked):
    """I∘φ^period = I, with the least such period. `window` is a shorter form that reaches past the state."""

    expression: Formula
    period: int = 1
    window: Formula | None = None
    #: What it becomes as the step tends to zero, for a polar map.
    limit: Limit | None = field(default=None, compare=False, kw_only=True)

    @property
    def shortest(self) -> Formula:
        return self.window or self.expression

    def as_sympy(self) -> sympy.Expr:
        return self.expression.as_sympy()

    def as_json(self) -> dict[str, Any]:
        window = {} if self.window is None else {"window": str(self.window)}
        limit = {} if self.limit is None else {"limit": self.limit.as_json()}
        plain = {"expression": str(self.expression), "period": self.period}
        return plain | self.proof_json() | window | limit


@dataclass(frozen=True)
class LogarithmicIntegral(Checked):
    """An integral that is not rational, made of R = `scale` and S = `partner`, with R∘φ = c·R.

    Where S∘φ = k·S it is log|c|·log|S| - log|k|·log|R|, the logarithm of a product with real exponents.
    Where S∘φ = S + 1, and `partner_multiplier` is None, it is log|c|·S - log|R|.
    """

    scale: Formula
    multiplier: Formula
    partner: Formula
    partner_multiplier: Formula | None

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.scale.names + self.partner.names))

    def written(self, show: Callable[[Formula], str], log: str, times: str = "*") -> str:
        """The integral in any notation. `log` is the logarithm of an absolute value, which is marked @."""

        def logarithm(formula: Formula) -> str:
            return log.replace("@", show(formula))

        first, last, partner = logarithm(self.multiplier), logarithm(self.scale), show(self.partner)
        if self.partner_multiplier is None:
            return f"{first}{times}{partner if partner.isidentifier() else f'({partner})'} - {last}"
        return f"{first}{times}{logarithm(self.partner)} - {logarithm(self.partner_multiplier)}{times}{last}"

    def __str__(self) -> str:
        return re.sub(r"abs\(-?([\d/]+)\)", r"\1", self.written(str, "log(abs(@))"))

    def as_sympy(self) -> sympy.Expr:
        import sympy

        def log(formula: Formula) -> sympy.Expr:
            return sympy.log(abs(formula.as_sympy()))

        if self.partner_multiplier is None:
            return log(self.multiplier) * self.partner.as_sympy() - log(self.scale)
        return log(self.multiplier) * log(self.partner) - log(self.partner_multiplier) * log(self.scale)

    def as_json(self) -> dict[str, Any]:
        factor = self.partner_multiplier
        change = {"increment": "1"} if factor is None else {"multiplier": str(factor)}
        functions = [
            {"function": str(self.scale), "multiplier": str(self.multiplier)},
            {"function": str(self.partner), **change},
        ]
        return {"text": str(self), "functions": functions, **self.proof_json()}


@dataclass(frozen=True)
class Density(Checked):
    """(ρ∘φ)·det Dφ = sign·ρ."""

    expression: Formula
    sign: int = 1

    def as_sympy(self) -> sympy.Expr:
        return self.expression.as_sympy()

    def as_json(self) -> dict[str, Any]:
        return {"expression": str(self.expression), "sign": self.sign, **self.proof_json()}


@dataclass(frozen=True)
class DarbouxSpace(Checked):
    """The polynomials with P∘φ = cofactor·P, up to the degree searched.

    The basis is `generators`, which are new, and `products` of Darboux polynomials of lower degree.
    """

    cofactor: Formula
    generators: tuple[Formula, ...]
    products: tuple[Formula, ...] = ()

    @property
    def basis(self) -> tuple[Formula, ...]:
        return tuple(sorted(self.products + self.generators, key=lambda formula: formula.degree))

    def as_json(self) -> dict[str, Any]:
        return {"cofactor": str(self.cofactor), "basis": list(map(str, self.basis)), **self.proof_json()}
