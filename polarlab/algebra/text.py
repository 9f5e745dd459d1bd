"""Polynomials as text that people can read and polarlab can read back."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence

from flint import fmpq

from polarlab.algebra.polynomials import Exponents, Polynomial, collect, content, exponents_of

# Past this size nobody reads a polynomial, so the shortest grouping is not worth looking for.
_GROUPED_TERMS = 400

_GREEK = re.compile(
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|upsilon|phi|chi"
    "|psi|omega|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Upsilon|Phi|Psi|Omega"
)


def polynomial_text(polynomial: Polynomial, parameters: Collection[str] = ()) -> str:
    """The shortest of three layouts: term by term, grouped by the parameters, or by the variables.

    >>> from polarlab.algebra.polynomials import ring_of
    >>> x, y, beta = ring_of(["x", "y", "beta"]).gens()
    >>> polynomial_text(4*beta*x**2 + 4*beta*y**2 + 3, ["beta"])
    '4*beta*(x^2 + y^2) + 3'
    """
    names = polynomial.context().names()
    fixed = [name for name in names if name in parameters]
    moving = [name for name in names if name not in parameters]
    layouts = [_flat(polynomial, parameters)]
    if fixed and moving and 1 < len(polynomial) <= _GROUPED_TERMS:
        layouts += [_grouped(polynomial, fixed, parameters), _grouped(polynomial, moving, parameters)]
    return min(layouts, key=len)


def _powers(
    names: Sequence[str], monomial: Exponents, parameters: Collection[str]
) -> tuple[list[str], list[str]]:
    """The factors of a monomial: those of the parameters, and those of the variables."""
    fixed: list[str] = []
    moving: list[str] = []
    for name, power in zip(names, monomial, strict=True):
        if power:
            (fixed if name in parameters else moving).append(name if power == 1 else f"{name}^{power}")
    return fixed, moving


def _sum(terms: Iterable[tuple[fmpq, list[str]]]) -> str:
    pieces = []
    for number, factors in terms:
        top = abs(number.p)
        product = "*".join(factors if top == 1 and factors else [str(top), *factors])
        pieces.append((" - " if number < 0 else " + ") + product + ("" if number.q == 1 else f"/{number.q}"))
    # 1 - x reads better than -x + 1.
    first = next((place for place, piece in enumerate(pieces) if piece[1] == "+"), 0)
    last = next((place for place in range(first, len(pieces)) if pieces[place][1] == "-"), len(pieces))
    text = "".join(pieces[first:last] + pieces[:first] + pieces[last:])
    return "0" if not text else text[3:] if text[1] == "+" else "-" + text[3:]


def _flat(polynomial: Polynomial, parameters: Collection[str]) -> str:
    names = polynomial.context().names()
    terms = [
        (number, *_powers(names, monomial, parameters), monomial)
        for monomial, number in zip(exponents_of(polynomial), polynomial.coeffs(), strict=True)
    ]
    moving_places = [i for i, name in enumerate(names) if name not in parameters]
    terms.sort(key=lambda term: -sum(term[3][i] for i in moving_places))
    return _sum((number, fixed + moving) for number, fixed, moving, _ in terms)


def _grouped(polynomial: Polynomial, outer: Sequence[str], parameters: Collection[str]) -> str:
    """Collect the monomials in `outer`, and merge those whose coefficients are proportional."""
    ring = polynomial.context()
    groups: dict[str, tuple[Polynomial, Polynomial]] = {}
    for powers, coefficient in collect(polynomial, outer).items():
        given = dict(zip(outer, powers, strict=True))
        shared = coefficient.term_content() * abs(content(coefficient))
        if coefficient.coeffs()[-1] < 0:
            shared = -shared
        inner = coefficient / shared
        multiplier = shared * ring.term(1, [given.get(name, 0) for name in ring.names()])
        key = (
            f"#{len(groups)}"
            if coefficient.is_constant()
            else str(inner if len(inner) > 1 else coefficient.term_content())
        )
        groups[key] = (inner, multiplier + groups[key][1] if key in groups else multiplier)
    terms = []
    for inner, multiplier in groups.values():
        number, monomial = content(multiplier), multiplier.term_content()
        fixed, moving = _powers(ring.names(), exponents_of(monomial)[0], parameters)
        sums = [part for part in (multiplier / (monomial * number), inner) if len(part) > 1]
        if len(sums) == 1 and not fixed and not moving and abs(number) == 1:
            terms.append((fmpq(1), [_flat(sums[0] * number, parameters)]))
            continue
        for part in sums:
            is_fixed = all(name in parameters for name in set(ring.names()) - set(part.unused_gens()))
            (fixed if is_fixed else moving).append(f"({_flat(part, parameters)})")
        terms.append((number, fixed + moving))
    return _sum(terms).replace("+ -", "- ")


def name_latex(name: str) -> str:
    r"""A name in LaTeX's mathematical mode.

    >>> [name_latex(name) for name in ("x_12", "alpha", "k1", "mass")]
    ['x_{12}', '\\alpha', 'k_{1}', '\\mathit{mass}']
    """
    stem, *indices = name.split("_")
    if numbered := re.fullmatch(r"([A-Za-z]+)(\d+)", stem):
        stem, indices = numbered[1], [numbered[2], *indices]
    head = f"\\{stem}" if _GREEK.fullmatch(stem) else stem if len(stem) == 1 else f"\\mathit{{{stem}}}"
    tail = ",".join(index if not index[:1].isalpha() else name_latex(index) for index in indices)
    return f"{head}_{{{tail}}}" if indices else head


def text_latex(text: str) -> str:
    r"""LaTeX for the text of a polynomial.

    >>> text_latex("2*alpha*x_0^2/3 + 1")
    '2 \\alpha x_{0}^{2}/3 + 1'
    """
    text = re.sub(r"[A-Za-z]\w*", lambda name: name_latex(name[0]), text)
    return re.sub(r"\^(\d+)", r"^{\1}", text).replace("*", " ")
