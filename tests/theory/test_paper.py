"""The statements of the paper, each against a computation of its own in SymPy or in plain fractions."""

import itertools
import math
import random
from fractions import Fraction

import pytest
import sympy
from flint import fmpq

import polarlab_catalog
from polarlab import System, describe_map, nystrom_form, orbit, polarize, search, subset_weights, verify
from polarlab.systems.notation import read_formula

NAMES = "xyzw"
H = sympy.Rational(1, 7)


def random_polynomial(chance, names, degrees, terms=6):
    monomials = [m for degree in degrees for m in itertools.combinations_with_replacement(names, degree)]
    chosen = [(name,) * max(degrees) for name in names] + chance.sample(monomials, min(terms, len(monomials)))
    return " + ".join("*".join([str(chance.randint(1, 5)), *monomial]) for monomial in chosen)


def random_K(chance, n, parity):
    while True:
        half = sympy.Matrix(n, n, lambda i, j: chance.randint(-2, 2))
        if (K := half + parity * half.T).det():
            return K


def gradient_system(chance, n, order, degrees, **more):
    K = random_K(chance, n, (-1) ** order)
    table = {
        "variables": list(NAMES[:n]),
        "potential": random_polynomial(chance, NAMES[:n], degrees),
        "order": order,
        "K": [list(map(int, row)) for row in K.tolist()],
    }
    return System.from_table(table | more, {"h": str(H)})


def points_of(system, start, steps):
    """x_0, x_1, ... as column vectors."""
    n, rows = len(system.variables), orbit(system, start, steps, exact=True).rows
    values = [*rows[0], *(value for row in rows[1:] for value in row[-n:])]
    return [sympy.Matrix(values[place : place + n]) for place in range(0, len(values), n)]


def random_points(chance, system, steps):
    return points_of(system, [Fraction(chance.randint(-9, 9), 11) for _ in system.state], steps)


def value(formula, system, points):
    window = system.equations.window
    places = zip(
        (n for k in range(len(points)) for n in window.point(k)), itertools.chain(*points), strict=True
    )
    result = formula.at({name: fmpq(x.p, x.q) for name, x in places})
    return sympy.Rational(int(result.p), int(result.q))


def sympy_of(system, function):
    return system.formula(str(function).replace("**", "^")).as_sympy()


def field_of(system):
    """f, as a function of a column vector."""
    symbols = sympy.symbols([*system.equations.window.point(0)])
    field = sympy.Matrix([sympy_of(system, f) for f in system.equations.field])
    return field, symbols


def pol(expression, symbols, points):
    """The subset sum, with the corrected sign."""
    d, result = len(points), expression * 0
    for size in range(1, d + 1):
        for subset in itertools.combinations(points, size):
            mean = sum(subset[1:], subset[0]) / size
            result += (
                (-1) ** (d - size) * size**d * expression.xreplace(dict(zip(symbols, mean, strict=True)))
            )
    return result / math.factorial(d)


def degrees_of(formula):
    return sorted(
        (type(formula)(1, [(base, 1)], formula.parameters).degree, k) for base, k in formula.factors
    )


@pytest.mark.parametrize(
    ("formula", "degree", "expected"),
    [
        ("x^2", 2, "x_0*x_1"),
        ("x", 2, "(x_0 + x_1)/2"),
        ("1", 2, "1"),
        ("x^3", 3, "x_0*x_1*x_2"),
        ("x^2", 3, "(x_0*x_1 + x_1*x_2 + x_2*x_0)/3"),
        ("x", 3, "(x_0 + x_1 + x_2)/3"),
        ("1", 3, "1"),
    ],
)
def test_table_1(formula, degree, expected):
    assert polarize(formula, degree).expanded() == read_formula(expected)


def test_table_1_weights():
    assert subset_weights(2) == (Fraction(-1, 2), 2)
    assert subset_weights(3) == (Fraction(1, 6), Fraction(-8, 6), Fraction(27, 6))


def test_examples_of_section_3():
    assert polarize("3*y^2*z").expanded() == read_formula("y_0*y_1*z_2 + y_1*y_2*z_0 + y_2*y_0*z_1")
    six = " + ".join(f"y_{i}*z_{j}*w_{k}" for i, j, k in itertools.permutations(range(3)))
    assert polarize("6*y*z*w").expanded() == read_formula(six)


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_polarization_is_the_subset_sum(degree):
    text = random_polynomial(random.Random(degree), "xy", range(degree + 1))
    points = [sympy.Matrix(sympy.symbols(f"x_{k} y_{k}")) for k in range(degree)]
    f = System.parse("(x, y) -> (y, x)").formula(text).as_sympy()
    assert sympy.expand(pol(f, sympy.symbols("x y"), points) - polarize(text, degree).as_sympy()) == 0


def test_kahans_map_and_its_inverse():
    system = System.parse("x' = 2*x*y - y^2 + x + 1; y' = x^2 + 3*x*y - y")
    f, symbols = field_of(system)
    h, x, identity = sympy.Symbol("h"), sympy.Matrix(symbols), sympy.eye(2)
    description = describe_map(system)
    for images, sign in ((description.map, 1), (description.inverse, -1)):
        step = sympy.Matrix([image.as_sympy() for image in images]) - x
        defect = (identity - sign * h / 2 * f.jacobian(symbols)) * step - sign * h * f
        assert [sympy.cancel(entry) for entry in defect] == [0, 0]


@pytest.mark.parametrize("k", [2, 3])
def test_k_step_map_has_a_measure_and_k_integrals_of_its_kth_iterate(k):
    system = gradient_system(random.Random(k), 2, 1, [k + 2])
    description = describe_map(system)
    assert verify(system, density=description.densities[0].expression).proof == "exact"
    assert verify(system, density=description.densities[0].expression)
    periodic = [integral for integral in description.integrals if integral.period == k]
    points = random_points(random.Random(0), system, k + 1)
    values = [value(integral.shortest, system, points) for integral in periodic]
    assert values == [value(integral.shortest, system, points[k:]) for integral in periodic]
    assert len(set(values)) == k
    assert description.integrability.independent == k


def test_k_step_map_needs_k_h_on_the_left():
    system = System.parse("x' = -x^3", {"h": "1/1000"})
    assert orbit(system, [1], 1000).rows[-1][0] == pytest.approx(3**-0.5, abs=1e-5)


def theorem_1(K, A, x0, x1):
    """F, where M = I - A."""
    inverse, identity = (sympy.eye(len(x0)) - A).inv(), sympy.eye(len(x0))
    return ((x1 - x0).T * K.inv() * inverse * (x1 - x0) - x0.T * K.inv() * (inverse - identity) * x1 / 2)[0]


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_proposition_1_and_theorem_1(n):
    chance = random.Random(n)
    system = gradient_system(chance, n, 2, [4])
    description, (f, symbols), K = (
        describe_map(system),
        field_of(system),
        sympy.Matrix(system.table["K"]).applyfunc(int),
    )
    [integral], [density] = description.integrals, description.densities
    points = random_points(chance, system, 2)
    matrices = [H**2 / 3 * pol(f.jacobian(symbols), symbols, points[k : k + 2]) for k in (0, 1)]
    assert (
        theorem_1(K, matrices[0], *points[:2])
        == theorem_1(K, matrices[1], *points[1:3])
        == value(integral.expression, system, points)
        == value(integral.shortest, system, points)
    )
    assert value(density.expression, system, points) * (sympy.eye(n) - matrices[0]).det() == 1
    assert (integral.source, integral.proof, density.sign, density.error_bound) == (
        "Theorem 1",
        "exact",
        1,
        None,
    )
    assert verify(system, density=density.expression)


def test_theorem_1_tends_to_twice_h_squared_times_the_energy():
    [integral] = describe_map(System.parse("x'' = -x^3 - x*y^2; y'' = -x^2*y")).integrals
    assert integral.limit.expression.expanded() == read_formula(
        "2*h^2*((x_t^2 + y_t^2)/2 + x^4/4 + x^2*y^2/2)"
    )
    assert str(integral.limit.short) == "2*h^2*H"


def test_jacobian_of_a_generic_quartic_is_n_over_d_cubed():
    assert degrees_of(describe_map(polarlab_catalog.load("homogeneous")).jacobian) == [(4, -3), (8, 1)]


def test_jacobian_of_the_rotational_map_is_n2_n6_over_d4_cubed():
    assert degrees_of(describe_map(polarlab_catalog.load("rotational")).jacobian) == [(2, 1), (4, -3), (6, 1)]


def test_density_has_the_jacobian_as_its_cofactor_and_not_its_reciprocal():
    system = System.parse("x'' = -x^3")
    description = describe_map(system)
    assert verify(system, darboux=description.densities[0].expression ** -1).cofactor == description.jacobian


def test_proposition_2():
    system = System.parse("x'' = 1 + x*y^2 - y^2; y'' = x^3 + 2*x*y - y", {"h": str(H)})
    (f, symbols), form = field_of(system), nystrom_form()
    x0, x1, x2 = points = random_points(random.Random(2), system, 1)
    stages = [sum((points[i] for i in subset), x0 * 0) / len(subset) for subset in form.subsets]
    forces = [f.xreplace(dict(zip(symbols, stage, strict=True))) for stage in stages]

    def weighted(weights):
        return sum((sympy.Rational(w) * force for w, force in zip(weights, forces, strict=True)), x0 * 0)

    assert len(stages) == 7
    assert stages == [
        x1 + sympy.Rational(c) * (x1 - x0) + H**2 * weighted(a) for c, a in zip(form.c, form.A, strict=True)
    ]
    assert x2 == x1 + (x1 - x0) + H**2 * weighted(form.b)


def test_limit_of_section_6_is_the_integral_of_every_order():
    system = System.from_table(
        {"variables": ["x"], "potential": "x^4 + 2*x^3 - 3*x^2 + 5*x + 7", "K": [[3]]}, {"h": str(H)}
    )
    x, z, epsilon, x0, x1 = sympy.symbols("x z epsilon x_0 x_1")
    homogeneous = x**4 + 2 * x**3 * z - 3 * x**2 * z**2 + 5 * x * z**3 + 7 * z**4
    K, points = sympy.diag(3, epsilon), [sympy.Matrix([x0, 1]), sympy.Matrix([x1, 1])]
    A = -(H**2) / 3 * K * pol(sympy.hessian(homogeneous, (x, z)), (x, z), points).expand()
    limit = sympy.cancel(theorem_1(K, A, *points)).subs(epsilon, 0)
    assert sympy.cancel(limit - describe_map(system).integrals[0].as_sympy()) == 0


@pytest.mark.parametrize("m", [1, 2, 3, 4, 5, 6])
def test_proposition_4(m):
    chance = random.Random(m)
    if m % 2:
        system = gradient_system(chance, 2, m, [2, m + 2])
    else:
        fields = [random_polynomial(chance, "xy", [0, 1, m + 1], 2) for _ in "xy"]
        system = System.parse(
            "; ".join(name + "'" * m + f" = {f}" for name, f in zip("xy", fields, strict=True)), {"h": str(H)}
        )
    [density], (f, symbols) = describe_map(system).densities, field_of(system)
    points = random_points(chance, system, 1)
    matrix = sympy.Matrix([[value(entry, system, points) for entry in row] for row in density.matrix])
    assert matrix == sympy.eye(2) - H**m / (m + 1) * pol(f.jacobian(symbols), symbols, points[:m])
    assert (density.sign, density.error_bound) == (1, None)
    assert density.source == ("Proposition 4 (ii)" if m % 2 else "Proposition 4 (i)")

    # det Dφ, by differentiating the subset sum implicitly. It is affine in each point.
    def slope(k):
        moved = [[*points[:k], points[k] + sympy.eye(2)[:, j], *points[k + 1 :]] for j in range(2)]
        columns = [pol(f, symbols, other) - pol(f, symbols, points) for other in moved]
        return ((-1) ** (m - k) * sympy.eye(2) - H**m * sympy.Matrix.hstack(*columns)).det()

    later = sympy.Matrix([[value(entry, system, points[1:]) for entry in row] for row in density.matrix])
    assert slope(0) / slope(m) == later.det() / matrix.det()


def test_proposition_4_needs_the_polarized_condition():
    system = System.parse("x''' = y - x^2; y''' = z + 2*x*(y - x^2); z''' = -(y - x^2)^2")
    f, symbols = field_of(system)
    slopes = f.jacobian(symbols)
    assert sympy.expand((sympy.eye(3) + slopes).det() - (sympy.eye(3) - slopes).det()) == 0
    description = describe_map(system)
    assert description.densities == ()
    assert "pointwise condition on Df holds" in description.remarks[0]
    determinant = sympy.Matrix(
        [[entry.as_sympy() for entry in row] for row in description.forward.matrix]
    ).det("berkowitz")
    assert not verify(system, density=f"1/({determinant})")


def test_proposition_4_where_both_conditions_hold():
    system = System.parse("x''' = y^4 + y; y''' = x^3 - x^2")
    assert verify(system, density=describe_map(system).densities[0].expression)


def test_equivariance_under_an_affine_map():
    # u = 2x + y + 1 and v = x + y - 3.
    x, y = "(u - v - 4)", "(2*v - u + 7)"
    f, g = "x*y^2 - x^2 + 1", "x^3 + 3*y"
    F, G = (text.replace("x", x).replace("y", y) for text in (f, g))
    first = System.parse(f"x'' = {f}; y'' = {g}", {"h": "1/5"})
    second = System.parse(f"u'' = 2*({F}) + {G}; v'' = {F} + {G}", {"h": "1/5"})
    images = [
        sympy.Matrix([[2, 1], [1, 1]]) * p + sympy.Matrix([1, -3]) for p in points_of(first, [1, 2, 3, 5], 3)
    ]
    assert points_of(second, [*images[0], *images[1]], 3) == images


def test_equivariance_under_a_linear_map_that_is_not_invertible():
    first = System.parse("x'' = (x + 2*y)^3 - 2*x*y^2 + 1; y'' = x*y^2 - (x + 2*y)/2", {"h": "1/5"})
    images = [sympy.Matrix([[1, 2]]) * point for point in points_of(first, [1, 2, 3, 5], 3)]
    assert points_of(System.parse("u'' = u^3 - u + 1", {"h": "1/5"}), [*images[0], *images[1]], 3) == images


P1, P2 = "x_1*y_0 - x_0*y_1", "3 + h^2*(2*alpha + 4*beta*(x_0*x_1 + y_0*y_1))"


def test_p1_and_p2_have_the_cofactor_n2_over_d4():
    system = polarlab_catalog.load("rotational")
    first, second = (verify(system, darboux=polynomial) for polynomial in (P1, P2))
    assert first.holds and second.holds and first.proof == second.proof == "exact"
    assert first.cofactor == second.cofactor
    assert degrees_of(first.cofactor) == [(2, 1), (4, -1)]
    assert verify(system, integral=f"({P1})/({P2})")


def test_measure_of_section_8():
    system = polarlab_catalog.load("rotational")
    square = "(1 + 2/3*h^2*(alpha + 4*beta*(x_0*x_1 + y_0*y_1)))^2"
    printed = f"{square} - 16/9*h^4*beta^2*(x_0^2 + y_0^2)*(x_1^2 + y_1^2)"
    assert describe_map(system).densities[0].expression.expanded() * read_formula(printed) == 1


def test_rotational_map_has_nothing_more_up_to_degree_6_and_is_superintegrable():
    result = search(polarlab_catalog.load("rotational"), 6)
    assert (result.independent, result.exhausted.integrals, result.exhausted.darboux) == (2, 6, 6)
    assert result.integrability.conclusion == "superintegrable quotient"
    assert result.integrability.quotient == (3, 2)
    assert {quantity.symbol for integral in result.integrals for quantity in integral.limit.quantities} == {
        "H",
        "L",
    }


def test_generic_quartic_has_one_integral_a_measure_and_nothing_more_up_to_degree_6():
    result = search(polarlab_catalog.load("homogeneous"), 6)
    assert (result.independent, len(result.densities), result.exhausted.integrals) == (1, 1, 6)
    assert [[p.degree for p in space.basis] for space in result.darboux] == [[4, 6]]
    assert (result.integrability.conclusion, result.integrability.symmetries) == ("undecided", ())


@pytest.mark.parametrize(("m", "n"), [(1, 2), (1, 4), (2, 1), (2, 3), (3, 2), (4, 1), (4, 2), (5, 2), (6, 1)])
def test_integral_of_every_order(m, n):
    chance = random.Random(10 * m + n)
    half = [1, *(chance.randint(-5, 5) for _ in range(m // 2))]
    stencil = [(-1) ** m * c for c in half] + half[: (m + 1) // 2][::-1]
    system = gradient_system(chance, n, m, range(1, m + 3), stencil=list(map(str, stencil)))
    integral, points = describe_map(system).integrals[0], random_points(chance, system, 2)
    K = sympy.Matrix(system.table["K"]).applyfunc(int)
    W, symbols = sympy_of(system, system.equations.potential), field_of(system)[1]
    excess = (m + 2) * W - sum(x * W.diff(x) for x in symbols)
    stated = H**m * pol(excess, symbols, points[: m + 1]) + sum(
        stencil[k - 1] * (points[j].T * K.inv() * points[j + k])[0]
        for k in range(1, m + 1)
        for j in range(m - k + 1)
    )
    assert stated == value(integral.shortest, system, points) == value(integral.shortest, system, points[1:])


def test_stencil_that_is_not_palindromic_keeps_the_measure_and_loses_the_integral():
    system = System.from_table({"equations": ["x'''' = x^5 + x"], "stencil": ["1", "-3", "6", "-5", "1"]})
    description = describe_map(system)
    assert description.integrals == ()
    assert verify(system, density=description.densities[0].expression)


def test_singular_k_gives_linear_integrals():
    table = {"variables": ["x", "y"], "potential": "x^4 + x*y^3 + y^2", "K": [[1, 2], [2, 4]]}
    [integral] = describe_map(System.from_table(table)).integrals
    assert integral.expression.expanded() == read_formula("2*(x_1 - x_0) - (y_1 - y_0)")


@pytest.mark.parametrize(
    ("seed", "n", "m", "degrees", "degree"),
    [
        (0, 1, 2, [1, 2, 3, 4], 4),
        (1, 2, 2, [4], 6),
        (2, 2, 2, [2, 3, 4], 6),
        (3, 2, 1, [1, 2, 3], 3),
        pytest.param(4, 1, 4, [2, 3, 6], 8, marks=pytest.mark.slow),
    ],
)
def test_search_and_closed_forms_agree(seed, n, m, degrees, degree):
    chance = random.Random(seed)
    system = gradient_system(chance, n, m, degrees)
    description, result = describe_map(system), search(system, degree)
    assert result.independent == len(description.integrals) == 1
    samples = [random_points(chance, system, 1) for _ in range(5)]
    pairs = [
        [value(f.integrals[0].shortest, system, points) for f in (description, result)] for points in samples
    ]
    # Each is a Möbius function of the other.
    assert sympy.Matrix([[1, a, b, a * b] for a, b in pairs]).rank() == 3
    assert verify(system, integral=result.densities[0].expression / description.densities[0].expression)
