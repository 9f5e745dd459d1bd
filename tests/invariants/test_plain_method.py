"""The search against the plain method: every cofactor in a box, one exact ansatz for each."""

import itertools
import math
import random

import pytest
from flint import fmpq_mat

from polarlab import System, search
from polarlab.algebra.rational import RationalFunction
from polarlab.maps.construction import map_of


def coefficient_matrix(polynomials):
    """A column for each polynomial."""
    columns = [dict(polynomial.terms()) for polynomial in polynomials]
    return fmpq_mat([[column.get(term, 0) for column in columns] for term in sorted(set().union(*columns))])


def plain_method(phi, degree):
    """The dimension of each Darboux space, by the text of its cofactor."""
    ring, size = phi.ring, len(phi.state)
    powers = [term for term in itertools.product(range(degree + 1), repeat=size) if sum(term) <= degree]
    monomials = [ring.term(1, term) for term in powers]
    images = [math.prod((x**k for x, k in zip(phi.images, term, strict=True)), start=1) for term in powers]
    common = math.prod((image.denominator for image in phi.images), start=ring.constant(1)) ** degree
    cleared = [(image * common).numerator for image in images]
    jacobian = phi.jacobian.expanded().in_ring(ring)
    atoms = [base for base, _ in (jacobian.numerator * jacobian.denominator * common).factor()[1]]
    highest = max(polynomial.total_degree() for polynomial in cleared)
    ranges = [range(-degree * 2, highest // atom.total_degree() + 1) for atom in atoms]
    spaces = {}
    for exponents in itertools.product(*ranges):
        shape = math.prod(RationalFunction(atom) ** k for atom, k in zip(atoms, exponents, strict=True))
        shape = RationalFunction.constant(1, ring) * shape
        right = shape * common
        if right.numerator.total_degree() - right.denominator.total_degree() > highest:
            continue
        before = [monomial * right.numerator for monomial in monomials]
        after = [polynomial * right.denominator for polynomial in cleared]
        both = coefficient_matrix(after + before).tolist()
        if fmpq_mat(both).rank() == 2 * len(powers):
            continue
        a, b = fmpq_mat([row[: len(powers)] for row in both]), fmpq_mat([row[len(powers) :] for row in both])
        for constant, _ in (b.transpose() * b).solve(b.transpose() * a).charpoly().roots():
            if dimension := len(powers) - (a - b * constant).rank():
                spaces[repr(shape * constant)] = dimension
    return spaces


def spaces_of_products(phi, result):
    """The same, from the products of what the search lists."""
    one = RationalFunction.constant(1, phi.ring)
    products = [(one, one)]
    for space in result.darboux:
        for generator in space.generators:
            polynomial, cofactor = generator.expanded(), space.cofactor.expanded()
            products = [
                (p * polynomial**k, c * cofactor**k)
                for p, c in products
                for k in range((result.degree - p.numerator.total_degree()) // generator.degree + 1)
            ]
    groups = {}
    for polynomial, cofactor in products:
        groups.setdefault(repr(cofactor), []).append(polynomial.numerator)
    return {cofactor: coefficient_matrix(group).rank() for cofactor, group in groups.items()}


FAMILIES = [
    ("(x, y) -> (y, (a + b*y)/x)", 3),
    ("(x, y) -> (y, -x + (a*y + b)/(y^2 + c))", 4),
    ("(x, y) -> (a*y, (b + y^2)/x)", 3),
    ("(x, y) -> (a*x + b*y + c, a*a*y)", 3),
    ("(x, y) -> (a*x, (b*y + x)/(y + c))", 2),
    ("(x, y) -> (y, x*(y + a)/(y + b + 7))", 2),
    ("(x, y, z) -> (y, z, (a + y + z)/x)", 3),
    ("x' = a*x^2 + 2*b*x*y + c*y^2; y' = -2*a*x*y - b*y^2 + x", 3),
    ("x'' = a + b*x + c*x^3", 4),
]


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 5))])
@pytest.mark.parametrize(("family", "degree"), FAMILIES)
def test_the_search_lists_what_the_plain_method_finds(family, degree, seed):
    chance, system = random.Random(f"{family} {seed}"), System.parse(family)
    values = {
        name: "1/5" if name == "h" else chance.choice([-3, -2, -1, 1, 2, 3]) for name in system.parameters
    }
    system = system.with_values(values)
    phi, result = map_of(system.equations), search(system, degree, seed=seed)
    assert result.exhausted.darboux == degree
    assert spaces_of_products(phi, result) == plain_method(phi, degree)
