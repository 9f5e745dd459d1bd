"""Structured elimination against dense elimination, and interpolation against the functions it is given."""

import numpy as np
import pytest

from polarlab.modular.echelon import nullspace, rank, stable_subspace, vandermonde_inverse
from polarlab.modular.field import Field
from polarlab.modular.interpolation import Interpolation, terms_at
from polarlab.modular.sparse import SparseMatrix, peeled
from polarlab.runtime.chance import Chance, Unlucky

FIELD = Field(4194319)


@pytest.mark.parametrize("seed", range(8))
def test_peeling_keeps_every_solution(seed):
    chance, width = Chance(seed), 60
    places = [(row, chance.randrange(width)) for row in range(50) for _ in range(chance.randint(1, 4))]
    rows, columns = np.array(places).T
    values, dense = FIELD.array(chance.choice([-1, 1, 2]) for _ in places), np.zeros((50, width))
    np.add.at(dense, (rows, columns), values)
    span = peeled(FIELD, SparseMatrix.summed(FIELD, rows.astype(np.uint64), columns, values), width)
    solutions = nullspace(FIELD, dense)
    assert rank(FIELD, np.concatenate([span, solutions])) == rank(FIELD, span) == len(span)
    assert len(solutions) <= len(span) < len(solutions) + 8


def box_of(polynomials, probes):
    def box(point):
        probes.append(point)
        bottom, *tops = (terms_at(terms, point, FIELD.prime) for terms in polynomials)
        return [top * pow(bottom, -1, FIELD.prime) % FIELD.prime for top in tops]

    return box


def scaled(polynomials):
    unit = pow(polynomials[0][max(polynomials[0])], -1, FIELD.prime)
    return [{key: value * unit % FIELD.prime for key, value in terms.items()} for terms in polynomials]


@pytest.mark.parametrize("size", [1, 2, 5])
@pytest.mark.parametrize("seed", range(3))
def test_interpolation_recovers_sparse_quotients(size, seed):
    chance, probes = Chance(seed), []
    given = [
        {tuple(chance.randrange(7) for _ in range(size)): chance.randrange(1, 99) for _ in range(4)}
        for _ in range(3)
    ]
    # Without a constant term they could all share a monomial factor.
    given[1][(0,) * size] = 5
    given.append({})
    found = Interpolation(box_of(given, probes), size, FIELD.prime, chance).polynomials()
    assert scaled(found) == scaled(given)
    assert len(probes) < 1500
    again = Interpolation(box_of(given, []), size, FIELD.prime, chance).polynomials(list(map(list, given)))
    assert scaled(again) == scaled(given)


def test_a_support_that_lacks_a_term_is_noticed():
    given = [{(0, 0): 1}, {(1, 0): 2, (0, 3): 5}]
    with pytest.raises(Unlucky, match="missed"):
        Interpolation(box_of(given, []), 2, FIELD.prime, Chance(0)).polynomials([[(0, 0)], [(1, 0)]])


def test_the_vandermonde_inverse_takes_values_to_coefficients():
    values = FIELD.array(3 - t + 7 * t**3 for t in (2, 5, 11, 400))
    coefficients = FIELD.matmul(vandermonde_inverse(FIELD, [2, 5, 11, 400]), values[:, None])
    assert coefficients[:, 0].tolist() == [3, -1, 0, 7]
    with pytest.raises(Unlucky):
        vandermonde_inverse(FIELD, [2, 5, 2])


def test_the_stable_subspace_of_a_shift_with_one_loop():
    # The functions f0, f1, f2 go to f0·2, f2 and something else.
    f0, f1, f2, other = FIELD.draw(Chance(0), 4, 12)
    basis, matrix, steps = stable_subspace(
        FIELD, np.array([f0, f1, f2]), FIELD.reduce(np.array([2 * f0, f2, other]))
    )
    assert (basis.tolist(), matrix.tolist(), steps) == ([[1, 0, 0]], [[2]], 2)
