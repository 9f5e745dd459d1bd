"""Polarization, inverses and Jacobians, on seeded random input."""

import itertools
import random

import pytest

from polarlab import InputError, System
from polarlab.algebra.matrices import determinant
from polarlab.algebra.polarization import polarization, subset_weights
from polarlab.algebra.polynomials import degree_in, ring_of
from polarlab.algebra.rational import RationalFunction
from polarlab.maps.construction import map_of
from polarlab.modular.monomials import up_to_degree

named = RationalFunction.named


def random_polynomial(chance, names, degree):
    return ring_of(names).from_dict(
        {term: chance.randint(-5, 5) for term in up_to_degree(len(names), degree)}
    )


@pytest.mark.parametrize(("seed", "degree"), list(enumerate([1, 2, 3, 3, 4, 5])))
def test_polarization(seed, degree):
    f = RationalFunction(random_polynomial(random.Random(seed), "xy", degree)) / named("a")
    points = [(f"x_{k}", f"y_{k}") for k in range(degree)]
    polar = polarization(f, "xy", points)

    def moved(targets):
        return polar.substitute(
            {a: named(b) for pair in zip(points, targets, strict=True) for a, b in zip(*pair, strict=True)}
        )

    assert moved([*points[1:], points[0]]) == moved([*points[:2][::-1], *points[2:]]) == polar
    assert all(degree_in(polar.numerator, point) <= 1 for point in points)
    assert moved(["xy"] * degree) == f
    subset_sum = RationalFunction.constant(0)
    for size, weight in enumerate(subset_weights(degree), 1):
        for subset in itertools.combinations(points, size):
            mean = {name: sum(named(point[i]) for point in subset) / size for i, name in enumerate("xy")}
            subset_sum += f.substitute(mean) * weight
    assert subset_sum == polar


def random_equations(seed, order, names, degree):
    chance = random.Random(seed)
    return "; ".join(name + "'" * order + f" = {random_polynomial(chance, names, degree)}" for name in names)


SYSTEMS = [
    random_equations(0, 1, "xy", 2),
    random_equations(1, 1, "xyz", 2),
    random_equations(2, 2, "x", 3),
    random_equations(3, 3, "x", 4),
    random_equations(4, 1, "x", 4),
    "x'' = x*y^2 - y; y'' = a*x^2",
    "(x, y) -> (y, (a + y)/x)",
    "u(n)*u(n-4) = u(n-1)*u(n-3) + b*u(n-2)^2",
    "u(n) = (v(n-1) + 1)/u(n-2); v(n) = v(n-1)*u(n-1)",
    # No equation of these is linear in any variable.
    "(x, y) -> (x + a*(x + a*y)^2, y - (x + a*y)^2)",
    "(x, y) -> (x/(x^2 + y^2), y/(x^2 + y^2))",
    "(x, y) -> (x^2*y^3, x^3*y^5)",
]


@pytest.mark.parametrize("text", SYSTEMS)
def test_the_inverse_undoes_the_map(text):
    phi = map_of(System.parse(text).equations)
    forward = dict(zip(phi.state, phi.images, strict=True))
    assert [part.substitute(forward) for part in phi.inverse] == list(map(named, phi.state))


@pytest.mark.parametrize("text", SYSTEMS)
def test_the_jacobian_is_the_determinant_of_the_derivative(text):
    phi = map_of(System.parse(text).equations)
    derivative = [[image.derivative(name) for name in phi.state] for image in phi.images]
    assert phi.in_state(phi.jacobian.expanded()) == determinant(derivative)


@pytest.mark.parametrize(
    ("text", "values", "cause"),
    [
        ("(x, y) -> (x + y, (x + y)^2)", {}, "Jacobian determinant is zero"),
        ("(x, y) -> (y, a*x + y^2)", {"a": 0}, "Jacobian determinant is zero"),
        ("x' = x", {"h": 2}, "last point"),
        ("x' = x", {"h": -2}, "first point"),
    ],
)
def test_a_degenerate_map_is_refused(text, values, cause):
    with pytest.raises(InputError, match=cause):
        map_of(System.parse(text, values).equations)


@pytest.mark.parametrize("images", ["x^2, y", "x + y, x*y", "x^2 + y^2 + x, x^2 - y^2 + x^2*y^2"])
def test_a_map_with_no_inverse_is_built_and_says_so(images):
    phi = map_of(System.parse(f"(x, y) -> ({images})").equations)
    assert not phi.is_birational
    with pytest.raises(InputError, match="several points to one"):
        phi.step_back(0)
