"""Float64 arithmetic against FLINT, and lifting against the formulas it should recover."""

import random

import numpy as np
import pytest
from flint import fmpq, fmpz, fmpz_mat, nmod_mat

from polarlab.algebra.polynomials import ring_of
from polarlab.algebra.rational import RationalFunction
from polarlab.errors import ComputationError
from polarlab.modular.echelon import echelon, nullspace
from polarlab.modular.field import INNER, PRIME_RANGE, Field
from polarlab.modular.lifting import lift
from polarlab.modular.monomials import Monomials, up_to_degree
from polarlab.runtime.chance import Chance, Unlucky, retried
from polarlab.systems.notation import read_formula

LARGEST = Field(next(p for p in range(PRIME_RANGE[1] - 1, 0, -1) if fmpz(p).is_prime()))
# The largest size that a reduced residue may have.
EXTREME = LARGEST.prime // 2 + 4


def flint_matrix(field, matrix):
    return nmod_mat(fmpz_mat(matrix.astype(np.int64).tolist()), field.prime)


def test_the_bound_that_makes_sums_exact():
    assert INNER * EXTREME**2 + EXTREME + LARGEST.prime < 2**53
    with pytest.raises(ValueError, match="not exact"):
        Field(2**23 + 9)


def test_reduction_of_the_largest_sums():
    top, prime = INNER * EXTREME**2 + EXTREME, LARGEST.prime
    halfway = [top // prime * prime - k * prime - prime // 2 + j for k in range(300) for j in range(-6, 7)]
    integers = [sign * n for n in (top, *halfway) for sign in (1, -1)]
    reduced = LARGEST.reduce(np.array(integers, dtype=np.float64))
    assert np.abs(reduced).max() <= EXTREME
    assert LARGEST.integers(reduced) == [n % prime for n in integers]


@pytest.mark.parametrize("inner", [1, INNER, INNER + 1, 3 * INNER + 7])
@pytest.mark.parametrize("signs", [[1], [-1], [1, -1]])
def test_products_of_worst_case_entries(inner, signs):
    chance = np.random.default_rng(inner)
    left = (EXTREME - chance.integers(0, 2, (9, inner))) * chance.choice(signs, (9, inner)).astype(float)
    right = EXTREME - chance.integers(0, 2, (inner, 11)).astype(float)
    expected = flint_matrix(LARGEST, left) * flint_matrix(LARGEST, right)
    assert flint_matrix(LARGEST, LARGEST.matmul(left, right)) == expected
    total = np.full((9, 11), -float(EXTREME))
    difference = flint_matrix(LARGEST, total) - expected
    assert flint_matrix(LARGEST, LARGEST.subtract_product(total, left, right)) == difference


def matrices():
    chance, draws = np.random.default_rng(0), Chance(0)
    for rows, columns, rank in [(1, 1, 1), (5, 40, 5), (70, 33, 33), (130, 150, 61), (200, 200, 199)]:
        matrix = LARGEST.matmul(LARGEST.draw(draws, rows, rank), LARGEST.draw(draws, rank, columns))
        yield matrix.copy()
        matrix[:, ::3] = 0
        matrix[: rows // 2, : columns // 2] = 0
        yield matrix
    yield np.zeros((40, 7))
    yield chance.choice([-1.0, 0, 1], (90, 80), p=[0.02, 0.96, 0.02])
    yield chance.choice([-float(EXTREME), EXTREME], (INNER * 2 + 60, INNER * 2 + 70))


@pytest.mark.parametrize("matrix", list(matrices()), ids=lambda matrix: str(matrix.shape))
def test_echelon_form_is_flints(matrix):
    before = matrix.copy()
    expected, rank = flint_matrix(LARGEST, matrix).rref()
    reduced = echelon(LARGEST, matrix)
    padded = np.vstack([reduced.rows(), np.zeros((len(matrix) - reduced.rank, matrix.shape[1]))])
    assert (reduced.rank, flint_matrix(LARGEST, padded)) == (rank, expected)
    assert not LARGEST.matmul(matrix, nullspace(LARGEST, matrix).T).any()
    assert (matrix == before).all()


@pytest.mark.parametrize("size", [5, 1000])
def test_inverses(size):
    values = np.append(LARGEST.draw(Chance(1), size), 0)
    assert LARGEST.integers(LARGEST.multiply(values, LARGEST.inverse(values))) == [1] * size + [0]


def test_monomials_at_points():
    exponents = [(7, 0, 2), *up_to_degree(3, 2)[::-1]]
    points = LARGEST.draw(Chance(2), 3, 4)
    expected = [int(x) ** a * int(y) ** b * int(z) ** c for a, b, c in exponents for x, y, z in points.T]
    values = Monomials("xyz", exponents).at(LARGEST, points)
    assert LARGEST.integers(values) == [value % LARGEST.prime for value in expected]


def lifted(functions, names, seed):
    def oracle(field, point):
        values = dict(zip(names, map(fmpq, point), strict=True))
        return [field.residue(function.at(values)) for function in (RationalFunction.constant(1), *functions)]

    chance = Chance(seed)
    bottom, *tops = map(ring_of(names).from_dict, retried(lambda: lift(oracle, len(names), chance)))
    return [RationalFunction(top, bottom) for top in tops]


@pytest.mark.parametrize(
    ("texts", "names"),
    [
        (["3/7", "0", "-10^90/(3^80 + 1)"], ""),
        (["(a^9 - 2)/(5*a^2 + 1)", "1/a"], "a"),
        (["a^3*b*g^2 - 7*c*d^5 + e*f", "(10^30*a + 1)/(b*c - 2*d^2 + g)"], "abcdefg"),
    ],
)
def test_lifting(texts, names):
    functions = list(map(read_formula, texts))
    assert lifted(functions, list(names), 0) == functions


@pytest.mark.parametrize("seed", range(5))
def test_lifting_of_random_sparse_functions(seed):
    chance, ring = random.Random(seed), ring_of("abcd")

    def polynomial(terms):
        monomials = [tuple(chance.randrange(4) for _ in "abcd") for _ in range(terms)]
        return ring.from_dict({monomial: chance.randint(1, 10**6) for monomial in monomials})

    functions = [RationalFunction(polynomial(6), polynomial(2)) for _ in range(2)]
    assert lifted(functions, list("abcd"), seed) == functions


def test_bad_luck_ends():
    def attempt():
        raise Unlucky("no luck")

    with pytest.raises(ComputationError, match="in a row failed: no luck"):
        retried(attempt)
