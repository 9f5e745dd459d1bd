"""Multiplicative relations among constants that obey algebraic ones, such as a² = 8 or a root of unity.

Factoring cannot find them, since such fields have units and no unique factorisation. Modulo a prime, discrete
logarithms make them linear. The exponents that pass at many primes form a lattice, in which the true
relations are short and all other vectors are very long. Each short one is then checked exactly.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from flint import fmpq, fmpz, fmpz_mat, fmpz_mod_ctx

from polarlab.algebra.coefficients import CoefficientField
from polarlab.algebra.lattices import hermite_basis, relations
from polarlab.algebra.rational import RationalFunction, residue, value_at
from polarlab.runtime.chance import Chance, Unlucky, retried

# Logarithms are quick modulo primes of this size. With one prime for each constant and some to spare,
# a vector that is no relation has entries of about that size.
_PRIMES = (2**22, 2**23)
_SPARE_PRIMES = 6
_LARGEST_EXPONENT = 2**16


def unit_products(
    field: CoefficientField,
    constants: Sequence[RationalFunction],
    rows: Sequence[Sequence[int]],
    chance: Chance,
) -> list[list[int]]:
    """A Hermite basis of the integer vectors e with Σ e·row = 0 and ∏ constant^e = ±1."""
    distinct = {repr(constant): constant for constant in constants}
    units = retried(lambda: _units(field, list(distinct.values()), chance))
    marked = [
        [*row, *(int(repr(c) == key) for key in distinct)] for row, c in zip(rows, constants, strict=True)
    ]
    kernel = relations([*marked, *([0] * len(rows[0]) + unit for unit in units)])
    return [list(vector) for vector in hermite_basis(row[: len(rows)] for row in kernel)] if kernel else []


def sign(
    field: CoefficientField, constants: Sequence[RationalFunction], exponents: Sequence[int], chance: Chance
) -> int:
    """The value of a product that is known to be ±1."""
    prime, values = retried(lambda: _residues(field, constants, chance))
    return (
        1 if math.prod(pow(x, k, prime) for x, k in zip(values, exponents, strict=True)) % prime == 1 else -1
    )


def _units(field: CoefficientField, constants: Sequence[RationalFunction], chance: Chance) -> list[list[int]]:
    size = len(constants)
    lattice = fmpz_mat([[int(i == j) for j in range(size)] for i in range(size)])
    for _ in range(size + _SPARE_PRIMES):
        prime, values = _residues(field, constants, chance)
        root = fmpz_mod_ctx(prime)(_primitive_root(prime))
        logarithms = lattice * fmpz_mat([[root.discrete_log(value)] for value in values])
        half = (prime - 1) // 2
        kernel = relations([*([int(entry) % half] for entry in logarithms.entries()), [half]])
        lattice = (fmpz_mat([row[:size] for row in kernel]) * lattice).lll()
    short = [list(map(int, row)) for row in lattice.tolist() if max(map(abs, row)) <= _LARGEST_EXPONENT]
    for vector in short:
        product = math.prod(map(pow, constants, vector), start=RationalFunction.constant(1))
        if not (field.is_zero(product - 1) or field.is_zero(product + 1)):
            raise Unlucky("a product of constants is ±1 modulo primes only")
    return short


def _residues(
    field: CoefficientField, constants: Sequence[RationalFunction], chance: Chance
) -> tuple[int, list[int]]:
    prime, values = field.draw(chance, span=_PRIMES)
    point = {name: fmpq(value) for name, value in values.items()}
    pairs = [[residue(value_at(p, point), prime) for p in (c.numerator, c.denominator)] for c in constants]
    if not all(map(all, pairs)):
        raise Unlucky("a constant vanished")
    return prime, [top * pow(bottom, -1, prime) % prime for top, bottom in pairs]


def _primitive_root(prime: int) -> int:
    orders = [(prime - 1) // int(factor) for factor, _ in fmpz(prime - 1).factor()]
    return next(root for root in range(2, prime) if all(pow(root, order, prime) != 1 for order in orders))
