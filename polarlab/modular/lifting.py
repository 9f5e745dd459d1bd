"""From values modulo primes to exact polynomials in the parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

from flint import fmpq

from polarlab.algebra.polynomials import Exponents
from polarlab.modular.field import Field
from polarlab.modular.interpolation import Interpolation, Terms, terms_at
from polarlab.runtime.chance import Chance, Unlucky, retried

#: The values of several rational functions over Q at a point modulo a prime.
Oracle: TypeAlias = Callable[[Field, Sequence[int]], list[int]]
ExactTerms: TypeAlias = dict[Exponents, fmpq]

# Enough for coefficients of some 13,000 digits.
_MAX_PRIMES = 4000


def lift(oracle: Oracle, size: int, chance: Chance) -> list[ExactTerms]:
    """The numerators of rational functions of `size` variables, over their least common denominator.

    The answer is tested at a new prime and point. It is a candidate all the same: prove what is made of it.
    """
    modulus, next_attempt = 1, 1
    residues: list[Terms] = []

    def image() -> tuple[int, list[Terms]]:
        field = Field.random(chance)
        if modulus % field.prime == 0:
            raise Unlucky("a prime came up twice")
        supports = [list(terms) for terms in residues]
        found = Interpolation(partial(oracle, field), size, field.prime, chance).polynomials(supports or None)
        leading = found[0].get(max((residues or found)[0]))
        if not leading:
            raise Unlucky("the prime divides a leading coefficient")
        scale = pow(leading, -1, field.prime)
        return field.prime, [{key: value * scale for key, value in terms.items()} for terms in found]

    for count in range(1, _MAX_PRIMES):
        prime, found = retried(image) if residues else image()
        residues = residues or [{} for _ in found]
        unit = modulus * pow(modulus, -1, prime)
        modulus *= prime
        for known, new in zip(residues, found, strict=True):
            for key in known.keys() | new.keys():
                old = known.get(key, 0)
                known[key] = (old + unit * (new.get(key, 0) - old)) % modulus
        if count >= next_attempt:
            next_attempt = count + 1 + count // 6
            candidate = _fractions(residues, modulus)
            if candidate and retried(partial(_agrees, candidate, oracle, size, chance)):
                return candidate[1:]
    raise Unlucky("the coefficients did not settle")


def _agrees(candidate: Sequence[ExactTerms], oracle: Oracle, size: int, chance: Chance) -> bool:
    field = Field.random(chance)
    prime, point = field.prime, field.integers(field.draw(chance, size))
    bottom, *tops = (
        terms_at({key: field.residue(number) for key, number in terms.items()}, point, prime)
        for terms in candidate
    )
    return tops == [value * bottom % prime for value in oracle(field, point)]


def _fractions(residues: Sequence[Terms], modulus: int) -> list[ExactTerms] | None:
    """Rational reconstruction. The denominators found so far are taken out first, as most are shared."""
    common, bound = 1, math.isqrt(modulus // 2)
    exact: list[ExactTerms] = []
    for terms in residues:
        exact.append({})
        for key, residue in terms.items():
            previous, current = (modulus, 0), (residue * common % modulus, 1)
            while current[0] > bound:
                quotient = previous[0] // current[0]
                previous, current = current, (previous[0] % current[0], previous[1] - quotient * current[1])
            if current[0]:
                exact[-1][key] = fmpq(current[0], current[1] * common)
            common *= abs(current[1])
            if common > bound:
                return None
    return exact
