"""Equations beyond the paper's form: their schemes, closed forms, limits, symmetries and orbits."""

import math

import pytest

from polarlab import InputError, System, describe_map, orbit, search, verify
from polarlab.maps.construction import map_of
from polarlab.systems.notation import read_formula
from polarlab.theory.small_steps import limits_of


@pytest.mark.parametrize(
    ("text", "points", "modes"),
    [
        ("x'' + c*x' + x + x^3 = 0", 3, 0),
        ("x'' = mu*(1 - x^2)*x' - x", 4, 1),
        ("x'' = -x^5", 5, 2),
        ("x'' = -x*y; y' = x*x'", 3, 1),
        ("x*x'' = x'^2", 4, 1),
        ("x'^2 = 1 - x^2", 4, 2),
        ("x' = -x^3", 3, 1),
        ("x'' = -x^3", 3, 0),
    ],
)
def test_points_follow_the_weight_and_parasitic_modes_are_warned_of(text, points, modes):
    system = System.parse(text)
    assert (len(system.equations.stencil), system.equations.parasitic_modes) == (points, modes)
    assert [f"{modes} parasitic mode" in warning for warning in system.warnings] == [True] * bool(modes)


def test_scheme_is_echoed():
    lines = System.parse("x'' + 3*x*x' + x^3 = 0").describe()
    [scheme] = [
        line.removeprefix("scheme: ").removesuffix(" = 0") for line in lines if line.startswith("scheme")
    ]
    assert read_formula(scheme) == read_formula(
        "2*(x_0 - 2*x_1 + x_2) + 3*h*x_1*(x_2 - x_0) + 2*h^2*x_0*x_1*x_2"
    )
    assert any("3 points" in line for line in lines)


@pytest.mark.parametrize("text", ["x'' = -x*y; y' = x*x'", "x*x'' = x'^2", "x'^2 = 1 - x^2", "x'' = -x^5"])
def test_echoed_equations_read_back(text):
    system = System.parse(text)
    assert System.parse("; ".join(system.describe()[: len(system.variables)])) == system


def test_equations_are_polarized_as_they_are_written():
    written = System.parse("x'' + x*y' = 0; y' = x^2")
    assert written != System.parse("x'' = -x^3; y' = x^2")
    assert System.parse("m*x'' + y' = x; y' = x^2") == System.parse("x'' = (x - x^2)/m; 2*y' = 2*x^2")


def test_variables_keep_the_order_of_their_equations():
    assert System.parse("x'' = z'; y'' = x; z'' = y").variables == ("x", "y", "z")


def test_values_specialise_the_scheme_and_keep_its_points():
    general = System.parse("x'' = mu*(1 - x^2)*x' - x")
    special = general.with_values({"mu": 0})
    [residual] = map_of(general.equations).residuals
    assert map_of(special.equations).residuals == (residual.substitute({"mu": read_formula("0")}),)
    assert any("keeps the 4 points" in warning for warning in special.warnings)


def test_values_that_give_the_papers_form_give_the_papers_map():
    assert System.parse("x'' = a*x^5 + x^3", {"a": 0}) == System.parse("x'' = x^3")


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (
            {"equations": ["x'' + c*x' = 0"], "values": {"c": "-2/h"}},
            "last point, because the coefficient of x_2",
        ),
        (
            {"equations": ["x'' + 2*x' = 0"], "values": {"h": 1}},
            "first point, because the coefficient of x_0",
        ),
        ({"equations": ["x'' = y'", "y'' = x'"], "values": {"h": 2}}, "equations are dependent"),
        ({"equations": ["x'' = x'^2/x"]}, "multiply the equation out"),
        ({"equations": ["x'' = x'^9"]}, "weight 18"),
        ({"equations": ["x'' = x'"], "stencil": [1, -2, 1]}, "only for the form"),
        ({"equations": ["x'' = x^4"], "stencil": [1, -2, 1]}, "allows at most 3"),
        ({"equations": ["x'' + y' = x", "x'' + y' = y"]}, "do not determine"),
    ],
)
def test_refusal_names_its_cause(table, cause):
    with pytest.raises(InputError, match=cause):
        map_of(System.from_table(table).equations)


@pytest.mark.parametrize(
    ("text", "densities"),
    [
        ("x'''' + a*x'' + b*x + x^3 = 0", 1),
        ("x'' = -x^5", 1),
        ("x'' = b*y' - x^3; y'' = -b*x' - y", 1),
        ("x'' = y' - x^2; y'' = -2*x' - y", 1),
        ("x''' + x' = y^2; y''' + y' = x", 1),
        ("x''' + 6*x*x' + c*x' = 0", 0),
        ("x'' = -x*y; y' = x*x'", 0),
    ],
)
def test_closed_forms_extend_and_tend_to_integrals_of_the_flow(text, densities):
    system = System.parse(text)
    description = describe_map(system)
    [integral] = description.integrals
    assert verify(system, integral=integral.shortest)
    assert [bool(verify(system, density=d.expression)) for d in description.densities] == [True] * densities
    [by_series] = limits_of(map_of(system.equations), [integral.shortest])
    assert by_series.expression.expanded() == integral.limit.expression.expanded()
    assert verify(system, integral=integral.limit.expression, continuous=True)


@pytest.mark.parametrize(
    "text", ["x'' + c*x' + x^3 = 0", "x'' = y' - x^3; y'' = x' - y^3 + x*y^2", "x'^2 = x"]
)
def test_no_closed_form_is_claimed_where_none_holds(text):
    description = describe_map(System.parse(text))
    assert (description.integrals, description.densities, description.K) == ((), (), None)


def test_limit_of_a_searched_integral_is_an_integral_of_the_flow():
    system = System.parse("x'' + 3*x*x' + x^3 = 0")
    [integral] = search(system, 4).integrals
    assert integral.limit.expression.degree and verify(
        system, integral=integral.limit.expression, continuous=True
    )


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        ("x'' = -c*x' - x*(x^2 + y^2); y'' = -c*y' - y*(x^2 + y^2)", ["-y*d/dx + x*d/dy"]),
        ("x'' = -x' - x*(x^2 + y^2); y'' = -2*y' - y*(x^2 + y^2)", []),
        ("x''' = -6*x'^2", ["d/dx"]),
        ("x*x'' = x'^2", ["x*d/dx"]),
        ("x'^2 = x^2", ["x*d/dx"]),
        ("x'' = -x^3; y' = x*x'", ["d/dy"]),
    ],
)
def test_symmetries_act_on_the_derivatives_too(text, fields):
    found = describe_map(System.parse(text)).integrability.symmetries
    assert [(str(symmetry), symmetry.kept) for symmetry in found] == [(field, True) for field in fields]


@pytest.mark.parametrize(
    ("text", "start", "derivatives", "solution"),
    [
        ("x'' + 2*x' + x = 0", [1], [-1], math.exp(-0.1)),
        ("x'' = -y; y' = x'", [1, 1], [0], math.cos(0.1)),
        ("x*x' = 1", [1], [], math.sqrt(1.2)),
    ],
)
def test_orbit_starts_from_the_derivatives_that_the_flow_needs(text, start, derivatives, solution):
    path = orbit(System.parse(text, {"h": "1/100"}), start, 10, derivatives=derivatives)
    assert path.rows[-1][0] == pytest.approx(solution, abs=1e-5)


@pytest.mark.parametrize(("text", "cause"), [("x*x' = 1", "not determined"), ("x'^2 = x", "do not give")])
def test_orbit_refuses_a_start_that_determines_no_solution(text, cause):
    with pytest.raises(InputError, match=cause):
        orbit(System.parse(text, {"h": "1/10"}), [0], 5, derivatives=[])
