"""Padé approximants: the fractions that agree with a series, or with values at some points."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeVar

from flint import fmpq_poly, nmod_poly

Univariate = TypeVar("Univariate", fmpq_poly, nmod_poly)


def approximants(series: Univariate, modulus: Univariate) -> Iterator[tuple[Univariate, Univariate]]:
    """The pairs N, D with N ≡ D·series that Euclid's algorithm passes, by falling degree of N.

    >>> list(approximants(fmpq_poly([1, 2, 4]), fmpq_poly([0, 0, 0, 1])))[-1]
    (1/8, (-1/4)*x + 1/8)
    """
    older, remainder, before, multiplier = modulus, series, series * 0, series * 0 + 1
    while not remainder.is_zero():
        yield remainder, multiplier
        quotient, rest = divmod(older, remainder)
        older, remainder, before, multiplier = remainder, rest, multiplier, before - quotient * multiplier
