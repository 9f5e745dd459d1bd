"""Formulas as one line of LaTeX that can be broken."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable

from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import Polynomial, collect
from polarlab.algebra.text import polynomial_text, text_latex
from polarlab.output.reports.line_breaks import width
from polarlab.proofs.invariants import LogarithmicIntegral

_GROUPED_TERMS = 100
# A coefficient reads better as a fraction in front than as a slash behind, even at some cost in length.
_SLASH_PENALTY = 1.3


def polynomial_latex(polynomial: Polynomial, parameters: Collection[str]) -> str:
    r"""The narrowest of the usual text, the bare terms, and the factored coefficients of the parameters.

    >>> from polarlab.systems.notation import read_formula
    >>> print(polynomial_latex(read_formula("a*(x^2 + y^2)^2/4 - b*x").numerator, ["a", "b"]))
    \tfrac{1}{4} a (x^{2} + y^{2})^{2} - b x
    """
    usual = text_latex(polynomial_text(polynomial, parameters))
    if not polynomial or len(polynomial) > _GROUPED_TERMS:
        return usual
    ring = polynomial.context()
    fixed = [name for name in ring.names() if name in parameters]
    terms = [ring.term(number, monomial) for monomial, number in polynomial.terms()]
    layouts = [usual, _sum(Formula.of(term, parameters) for term in terms)]
    if len(groups := collect(polynomial, fixed)) > 1 or any(next(iter(groups))):
        exponents = (dict(zip(fixed, powers, strict=True)) for powers in groups)
        monomials = (ring.term(1, [given.get(name, 0) for name in ring.names()]) for given in exponents)
        pairs = zip(monomials, groups.values(), strict=True)
        layouts.append(_sum(_factored(monomial, rest, parameters) for monomial, rest in pairs))
    return min(layouts, key=lambda latex: width(latex) * (_SLASH_PENALTY if "/" in latex else 1))


def _factored(monomial: Polynomial, rest: Polynomial, parameters: Collection[str]) -> Formula:
    whole = Formula.of(monomial, parameters)
    choices = (whole * Formula(1, [(rest, 1)], parameters), whole * Formula.of(rest, parameters))
    return min(choices, key=lambda formula: len(str(formula)))


def _sum(products: Iterable[Formula]) -> str:
    pieces = []
    for product in products:
        number = abs(product.number)
        rest = Formula(1, product.factors, product.parameters)
        latex = rest.as_latex() if rest.factors else ""
        if len(rest.factors) == 1 and rest.terms > 1 and rest.factors[0][1] == 1 and product.number != 1:
            latex = f"({latex})"
        coefficient = f"\\tfrac{{{number.p}}}{{{number.q}}}" if number.q != 1 else str(number)
        term = latex if number == 1 and latex else f"{coefficient} {latex}".rstrip()
        pieces.append(f"{'-' if product.number < 0 else '+'} {term}")
    text = " ".join(pieces).replace("+ -", "- ")
    return text[2:] if text[0] == "+" else f"-{text[2:]}"


def formula_latex(formula: Formula, room: float) -> str:
    """With a fraction only where that fits, since a fraction cannot be broken."""
    whole = formula.as_latex()
    if "\\frac" not in whole or width(whole) <= room:
        return whole
    longest = max(formula.factors, key=lambda pair: (pair[1] > 0, len(pair[0])), default=None)
    if longest and longest[1] > 0:
        factor = Formula(1, [longest], formula.parameters)
        if width(rest := (formula / factor).as_latex()) <= room / 2:
            return f"{rest} ({factor.as_latex()})" if longest[1] == 1 else f"{rest} {factor.as_latex()}"
    top, bottom = ([(base, abs(k)) for base, k in formula.factors if k * sign > 0] for sign in (1, -1))
    above = Formula(int(formula.number.p), top, formula.parameters).as_latex()
    below = Formula(int(formula.number.q), bottom, formula.parameters).as_latex()
    return f"({above}) / ({below})"


def as_coefficient(formula: Formula) -> str:
    """LaTeX that a further factor may follow."""
    latex = formula.as_latex()
    is_sum = abs(formula.number) == 1 and [(len(b) > 1, k) for b, k in formula.factors] == [(True, 1)]
    return {"1": "", "-1": "-"}.get(latex, f"({latex}) " if is_sum else f"{latex} \\, ")


def logarithmic_form(
    integral: LogarithmicIntegral, show: Callable[[Formula], str], log: str, times: str
) -> str:
    """The integral in any notation. `log` is the logarithm of an absolute value, with @ for the argument."""

    def logarithm(formula: Formula) -> str:
        return log.replace("@", show(formula))

    first, last = logarithm(integral.multiplier), logarithm(integral.scale)
    if integral.partner_multiplier is None:
        partner = show(integral.partner)
        return f"{partner if partner.isidentifier() else f'({partner})'}{times}{first} - {last}"
    return (
        f"{first}{times}{logarithm(integral.partner)} - {logarithm(integral.partner_multiplier)}{times}{last}"
    )


def with_large_brackets(lines: list[str]) -> list[str]:
    r"""Brackets around other brackets grow. Unlike \left and \right, they may stand on different lines.

    >>> print(*with_large_brackets(["(a (b)", "+ c)"]))
    \bigl(a (b) + c\bigr)
    """
    pieces = re.split(r"([()])", "\n".join(lines))
    opened: list[int] = []
    for place, piece in enumerate(pieces):
        if piece == "(":
            opened.append(place)
        elif piece == ")" and place - (start := opened.pop()) > 2:
            pieces[start], pieces[place] = r"\bigl(", r"\bigr)"
    return "".join(pieces).split("\n")
