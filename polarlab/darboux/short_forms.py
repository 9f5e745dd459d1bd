"""Choose a readable member of a space of Darboux polynomials. Any member would be as true."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from flint import fmpq

from polarlab import limits
from polarlab.algebra.formula import Formula
from polarlab.algebra.matrices import determinant, nullspace
from polarlab.algebra.polynomials import Polynomial, collect, degrees_by_name, primitive
from polarlab.algebra.rational import RationalFunction
from polarlab.limits import OverBudget
from polarlab.maps.birational import BirationalMap

_MAX_TERMS = 1500
_MAX_OTHERS = 5
_RATIOS_TRIED = 2
_ROUNDS = 3


def with_plain_scale(formula: Formula) -> Formula:
    """The multiple that has no constant factor, and in which each factor's lowest term is positive."""
    factors = [
        pair for pair in formula.factors if not formula.parameters.issuperset(degrees_by_name(pair[0]))
    ]
    flips = sum(power for base, power in factors if base.coeffs()[-1] < 0)
    return Formula(-1 if flips % 2 else 1, factors, formula.parameters)


def factored(phi: BirationalMap, polynomial: Polynomial) -> Formula:
    return with_plain_scale(phi.coefficients.formula(polynomial))


def tidy(phi: BirationalMap, polynomial: Polynomial, others: Sequence[Polynomial]) -> Formula:
    """A short member of `polynomial` + span(others), up to a factor in the parameters."""
    best, field = factored(phi, polynomial), phi.coefficients
    # In a normal form no coefficient vanishes by the relations.
    others = [field.tower.normal(other).numerator for other in others if len(other) <= _MAX_TERMS][
        :_MAX_OTHERS
    ]
    if not others or len(polynomial) > _MAX_TERMS:
        return best
    for attempt in range(1 + _ROUNDS):
        start = best
        for candidate in (
            _with_fewer_terms(phi, polynomial, others) if attempt else _reducible(phi, polynomial, others)
        ):
            if len(candidate) <= 2 * _MAX_TERMS and _size(formula := factored(phi, candidate)) < _size(best):
                best, polynomial = formula, primitive(field.without_content(candidate, phi.state))
        if attempt and best is start:
            break
    return best


def _size(formula: Formula) -> tuple[int, int]:
    """A product of small factors reads better than a sum of as many terms."""
    bits = sum(int(number.p.bit_length()) for base, _ in formula.factors for number in base.coeffs())
    return sum(len(base) ** 2 for base, _ in formula.factors), bits


def _with_fewer_terms(
    phi: BirationalMap, top: Polynomial, others: Sequence[Polynomial]
) -> Iterator[Polynomial]:
    above = collect(top, phi.state)
    for other in others:
        counts: dict[str, tuple[RationalFunction, int]] = {}
        for monomial, coefficient in collect(other, phi.state).items():
            if monomial in above:
                ratio = RationalFunction(above[monomial], coefficient)
                counts[repr(ratio)] = ratio, counts.get(repr(ratio), (ratio, 0))[1] + len(above[monomial])
        for ratio, _ in sorted(counts.values(), key=lambda pair: -pair[1])[:_RATIOS_TRIED]:
            yield top * ratio.denominator - other * ratio.numerator


def _reducible(phi: BirationalMap, top: Polynomial, others: Sequence[Polynomial]) -> Iterator[Polynomial]:
    """Members with factors x - r, in as many variables as one pass finds, starting from each in turn."""
    for first in range(len(phi.state)):
        member, rest = top, list(others)
        for name in phi.state[first:]:
            if not rest:
                break
            if narrowed := _divisible_members(phi, [*rest, member], name):
                *rest, member = narrowed
                yield member


def _divisible_members(phi: BirationalMap, basis: Sequence[Polynomial], name: str) -> list[Polynomial]:
    """A basis of the members of the span that have a factor `name` - r, for some constant r.

    Of that basis only the last member involves the last polynomial given, which is the one to be shortened.
    """
    chance, size = phi.chance.about("short forms"), len(basis)
    rows = []
    for _ in range(size + 1):
        point: dict[str | int, fmpq] = {x: fmpq(chance.getrandbits(20)) for x in phi.state if x != name}
        rows.append([RationalFunction(polynomial.subs(point)) for polynomial in basis])
    try:
        first, second = (
            determinant(part, phi.effort.budget(limits.SHORT_FORM)).numerator
            for part in (rows[1:], rows[:-1])
        )
    except OverBudget:
        return []
    shared = phi.coefficients.gcd(first, second)
    for base, _ in reversed(phi.coefficients.factors(shared)) if shared else []:
        if max(parts := collect(base, [name])) == (1,):
            root = {name: RationalFunction(-parts.get((0,), base * 0), parts[(1,)])}
            vectors = nullspace(
                [[entry.substitute(root) for entry in row] for row in rows], size, phi.coefficients
            )
            if vectors and vectors[-1][-1]:
                zero = RationalFunction.constant(0, phi.ring)
                sums = (sum((c * p for c, p in zip(vector, basis, strict=True)), zero) for vector in vectors)
                return [total.numerator for total in sums]
    return []
