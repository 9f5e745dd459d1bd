"""Polynomials in t and s modulo a prime, as tables, and the elimination of s from two of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from flint import nmod_poly

from polarlab.modular.field import Field, Residues
from polarlab.runtime.chance import Unlucky

#: The coefficient of t^i·s^j stands in row i and column j.
Table: TypeAlias = Residues


def table_of(field: Field, polynomials: Sequence[nmod_poly]) -> Table:
    """The table with the coefficients of one polynomial in each row."""
    table = np.zeros((len(polynomials), 1 + max(0, *(polynomial.degree() for polynomial in polynomials))))
    for row, polynomial in zip(table, polynomials, strict=True):
        row[: polynomial.degree() + 1] = [int(coefficient) for coefficient in polynomial.coeffs()]
    return field.reduce(table)


def trimmed(table: Table) -> Table:
    """The table without the zero rows and columns at its ends. Raises Unlucky for the zero polynomial."""
    rows, columns = table.nonzero()
    if not len(rows):
        raise Unlucky("a polynomial vanished along a random line")
    return table[: rows.max() + 1, : columns.max() + 1]


def resultant_work(first: Sequence[int], second: Sequence[int]) -> float:
    """The work of `resultant` for tables of these shapes."""
    nodes = _degree_bound(first, second) + 1
    return 10_000 + nodes * (1500 + 30 * (first[1] + second[1]) + first[1] * second[1] / 2 + nodes / 2)


def resultant(field: Field, first: Table, second: Table) -> nmod_poly:
    """The resultant in s, which vanishes at each t where the two share a root or both lose their degree.

    It is evaluated at enough values of t, and interpolated by Newton's method. FLINT's own takes many times
    as long once the degrees pass ten.
    """
    prime, tables = field.prime, (trimmed(first), trimmed(second))
    count = _degree_bound(tables[0].shape, tables[1].shape) + 1
    # A node at which a leading coefficient vanishes is of no use, and there are no more of those than rows.
    nodes = field.array(range(count + sum(map(len, tables))))
    powers = np.ones((len(nodes), max(map(len, tables))))
    for k in range(1, powers.shape[1]):
        powers[:, k] = field.multiply(powers[:, k - 1], nodes)
    values = (field.matmul(powers[:, : len(table)], table).astype(np.int64) % prime for table in tables)
    fit, passed = nmod_poly([], prime), nmod_poly([1], prime)
    for node, (one, other) in enumerate(zip(*(rows.tolist() for rows in values), strict=True)):
        if one[-1] and other[-1] and passed.degree() < count:
            value = nmod_poly(one, prime).resultant(nmod_poly(other, prime))
            fit += passed * ((value - fit(node)) / passed(node))
            passed *= nmod_poly([-node % prime, 1], prime)
    return fit


def _degree_bound(first: Sequence[int], second: Sequence[int]) -> int:
    return (first[0] - 1) * (second[1] - 1) + (second[0] - 1) * (first[1] - 1)
