"""The values of t at which a matrix of polynomials in t loses rank, modulo a prime.

Let M have rank r in general, and let A be a random r × r compression of it. Then det A vanishes where M
loses rank, and also where the compression of the rows, or of the columns, happens to be singular. All
three sets are poles of u·A⁻¹·b for random u and b. With one more row of M in place of u only the accidents
of the rows are poles, and with one more column in place of b only those of the columns. So one power series
solution gives three sequences, and Berlekamp and Massey's method finds the poles of each.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from flint import fmpz_mod_poly_ctx, nmod_poly

from polarlab.families.signals.probe import Probe, Roots, Signal
from polarlab.modular.echelon import echelon, rank, vandermonde_inverse
from polarlab.modular.field import INNER, Field, Residues
from polarlab.runtime.chance import Unlucky

_SPARE_TERMS = 6
_FIRST_TERMS = 48


def rank_drop_work(columns: int, degree: int) -> float:
    """An estimate of the work of `rank_drop`, which was fitted to timings."""
    history = columns * degree
    return 150_000 + 8000 * columns + history * (3200 * (1 + history // INNER) + columns * history / 7.5)


def rank_signal(
    matrices: Callable[[Probe], Residues],
    work: float,
    degree: int = 0,
    check: Callable[[Probe], Residues] | None = None,
) -> Signal:
    """The signal that a matrix loses rank. The matrix of `check` must then lose rank as well."""

    def roots(source: Callable[[Probe], Residues], accidents: bool) -> Roots:
        return lambda probe: rank_drop(probe, source(probe), accidents)

    return Signal(roots(matrices, True), work, degree, roots(matrices, False), check and roots(check, False))


def rank_drop(probe: Probe, matrices: Residues, with_accidents: bool = False) -> nmod_poly:
    """A polynomial whose roots are the values at which the rank falls, from the matrix at the probe's nodes.

    The entries must have a degree below the number of nodes. `with_accidents` keeps all the roots of det A.
    """
    field, chance = probe.field, probe.chance
    nodes, height, width = matrices.shape
    size = rank(field, matrices[0]) if nodes > 1 else 0
    if not size:
        return probe.polynomial([1])
    matrices = field.matmul(field.draw(chance, size + 1, height), matrices)
    if size < width:
        matrices = field.matmul(matrices, field.draw(chance, width, size + 1))
    inverse = vandermonde_inverse(field, range(nodes))
    coefficients = field.matmul(inverse, matrices.reshape(nodes, -1)).reshape(matrices.shape)
    series = _Series(field, coefficients[:, :size], field.draw(chance, size))
    left, enough = field.draw(chance, 1, size), 2 * (size * (nodes - 1) + 1) + _SPARE_TERMS
    length = min(_FIRST_TERMS, enough)
    while True:
        terms = series.terms(length)
        poles = _recurrence(field, field.matmul(terms[0], left.T))
        if 2 * poles.degree() + _SPARE_TERMS <= length or length == enough:
            break
        length = enough if 3 * length > enough else length * 3 // 2
    products = field.matmul(terms[0], coefficients[:, size, :size].T)
    last_row = field.reduce(np.sum([np.pad(products[:, k], (k, 0))[:length] for k in range(nodes)], axis=0))
    accidents = [last_row, *(field.matmul(column, left.T) for column in terms[1:])]
    drop = poles.reverse()
    for sequence in () if with_accidents else accidents:
        drop //= drop.gcd(_recurrence(field, sequence).reverse())
    return drop.compose(probe.polynomial([-probe.origin % field.prime, 1]))


def _recurrence(field: Field, sequence: Residues) -> nmod_poly:
    minimal = fmpz_mod_poly_ctx(field.prime).minpoly(field.integers(sequence))
    return nmod_poly([int(coefficient) for coefficient in minimal.coeffs()], field.prime)


class _Series:
    """The power series of A⁻¹·b and, if the coefficients have a column z beside A, of A⁻¹·z."""

    def __init__(self, field: Field, coefficients: Residues, right: Residues) -> None:
        nodes, size, _ = coefficients.shape
        form = echelon(field, np.hstack([coefficients[0, :, :size], np.eye(size)]))
        if form.pivots[-1] >= size:
            raise Unlucky("a random compression lost rank")
        scaled = field.matmul(form.rest, coefficients)
        self._field, self._degree = field, nodes - 1
        self._feedback = -np.hstack(list(scaled[:0:-1, :, :size])).T
        first = np.pad(field.matmul(form.rest, right[:, None]).T, ((0, nodes - 1), (0, 0)))
        self._rights = np.array([first, *scaled[:, :, size:].transpose(2, 0, 1)])
        # Each series starts with zeros, so that every term has a full history.
        self._terms = np.zeros((len(self._rights), self._degree, size))

    def terms(self, length: int) -> Residues:
        """Indexed by right-hand side, power and unknown."""
        degree, done = self._degree, self._terms.shape[1] - self._degree
        self._terms = np.pad(self._terms, ((0, 0), (0, length - done), (0, 0)))
        terms, rights = self._terms, self._rights
        for power in range(done, length):
            term = self._field.matmul(
                terms[:, power : power + degree].reshape(len(terms), -1), self._feedback
            )
            terms[:, power + degree] = (
                self._field.reduce(term + rights[:, power]) if power <= degree else term
            )
        return terms[:, degree:]
