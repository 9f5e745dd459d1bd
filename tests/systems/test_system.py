"""What a System offers once it has been read: values, formulas, tables and SymPy."""

import dataclasses
import pickle
import tomllib

import pytest
import sympy
import tomli_w

from polarlab.errors import InputError
from polarlab.systems.notation import read_formula
from polarlab.systems.system import System

OSCILLATOR = System.parse("x'' = b*x^3 + a*x + z")
LYNESS = System.parse("(x, y) -> (y, (a + y)/x)")


def test_parameters_are_sorted_with_the_step_last():
    assert OSCILLATOR.parameters == ("a", "b", "z", "h")
    assert OSCILLATOR.equations.field[0].ring.names() == ("x", "a", "b", "z", "h")
    assert LYNESS.parameters == ("a",)


def test_values_may_chain_and_bring_new_parameters():
    system = OSCILLATOR.with_values({"a": "2*b", "b": "c^2", "z": "h"})
    assert system.parameters == ("c", "h")
    assert system.equations.field == (read_formula("c^2*x^3 + 2*c^2*x + h"),)
    assert system.with_values({"c": 3, "h": 1}).equations.field == (read_formula("9x^3 + 18x + 1"),)
    assert OSCILLATOR.values == {}


def test_a_value_replaces_an_older_one_and_what_only_that_needed():
    system = OSCILLATOR.with_values({"a": "2*c", "c": 3}).with_values({"a": 1})
    assert system.values == {"a": "1"}
    assert system == OSCILLATOR.with_values({"a": 1})


def test_a_value_may_supply_an_exponent():
    assert System.parse("x'' = x^k", {"k": 3}) == System.parse("x'' = x^3")
    assert System.parse("x' = x^k", {"k": 3}) == System.parse("x' = x^3")


def test_values_specialise_a_map_and_keep_its_stencil():
    general = System.parse("x' = a*x^3 + x^2")
    special = general.with_values({"a": 0})
    assert special.equations.stencil == general.equations.stencil
    assert special.state == ("x_0", "x_1") != System.parse("x' = x^2").state
    assert any("2-step map" in warning for warning in special.warnings)


def test_the_description_echoes_equations_names_and_values():
    assert System.parse("2q' + α q^3 = 0", {"h": 0.5}).describe() == [
        "q' = -alpha*q^3/2",
        "map: the polar map of this differential equation, on 3 points; "
        "if a prime means the next point, add --discrete",
        "stencil: -1/2, 0, 1/2",
        "state: q_0, q_1; parameters: alpha; values: h = 1/2",
    ]


def test_a_huge_system_is_shown_briefly():
    system = System.parse("x'' = (a + b + c + d)^20*x + 10^5000*x^2; y'' = 10^5000*y")
    assert len(repr(system)) < 500
    assert len(str(system)) < 1000


@pytest.mark.parametrize(
    "system", [OSCILLATOR.with_values({"a": 0.1}), LYNESS, System.parse("u(n) u(n-2) = 1")]
)
def test_a_system_survives_its_table_and_pickling(system):
    for again in (
        System.from_table(tomllib.loads(tomli_w.dumps(system.table))),
        pickle.loads(pickle.dumps(system)),
    ):
        assert (again, hash(again), again.table) == (system, hash(system), system.table)


def test_a_system_cannot_be_changed():
    LYNESS.table["map"]["x"] = "x"
    assert LYNESS.table["map"]["x"] == "y"
    with pytest.raises(dataclasses.FrozenInstanceError):
        LYNESS.warnings = ()


@pytest.mark.parametrize(
    ("system", "text", "printed"),
    [
        (LYNESS, "x_0*y_2 + x", "x*y_2 + x"),
        (LYNESS, "-(x + 1)^2 (y + a)/(2x y)", "-(x + 1)^2*(y + a)/(2*x*y)"),
        (LYNESS.with_values({"a": "1/3"}), "(y + a)/x", "(3*y + 1)/(3*x)"),
        (LYNESS, "0*x/y", "0"),
        (LYNESS, "(x + 1)^0", "1"),
        (OSCILLATOR, "x*x_01", "x_0*x_1"),
        (OSCILLATOR, "x(n)*x_{n+2}", "x_0*x_2"),
        (OSCILLATOR, "x_0(a + 1)", "(a + 1)*x_0"),
    ],
)
def test_a_formula_is_read_in_the_names_of_the_window(system, text, printed):
    assert str(system.formula(text)) == printed


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x_0x_1 + ax_0", "Did you mean a*x_0?"),
        ("X_0", "Did you mean x_0?"),
        ("x'^2", "no velocities"),
        ("x_{-1}", "from 0"),
        ("x(n-1)", "upwards"),
        ("x_101", "at most 100 steps"),
        ("1/(x_0*(a - a))", "division by zero"),
        ("1/(1/0)", "division by zero"),
        ("(x_0 + x_1 + a + b)^900", "limit"),
        ("9^9^9", "limit"),
        ("F = x_0", "without an ="),
        ("", "empty"),
    ],
)
def test_a_bad_formula_is_refused(text, words):
    with pytest.raises(InputError) as refusal:
        OSCILLATOR.formula(text)
    assert words in str(refusal.value)


t, n, x, y, a, lam = sympy.symbols("t n x y a lambda")
q, u = sympy.Function("q"), sympy.Function("u")


@pytest.mark.parametrize(
    ("arguments", "keywords", "clean"),
    [
        ([sympy.Eq(q(t).diff(t, 2), -lam * q(t) ** 3 / 2)], {}, "q'' = -lambda*q^3/2"),
        ([[q(t).diff(t) - u(t), u(t).diff(t) + 0.1 * q(t)]], {}, "q' = u; u' = -q/10"),
        ([u(n + 1) * u(n - 1) - a - u(n)], {}, "u(n+1) = (a + u(n))/u(n-1)"),
        ([{x: y, y: (a + y) / x}], {"values": {a: sympy.Rational(1, 3)}}, "(x, y) -> (y, (1/3 + y)/x)"),
        ([{x: y, y: -(x**2)}], {"order": 1}, "x' = y; y' = -x^2"),
        ([], {"potential": x * y, "variables": [x, y], "K": sympy.diag(1, a)}, "x'' = -y; y'' = -a*x"),
        ([{x: sympy.Integer(10) ** 5000 * x}], {}, "x -> 1e5000*x"),
    ],
)
def test_sympy_gives_the_system_of_the_text(arguments, keywords, clean):
    assert System.from_sympy(*arguments, **keywords) == System.parse(clean)


@pytest.mark.parametrize(
    "image",
    [
        sympy.E * x,
        sympy.pi * x,
        sympy.sin(x),
        sympy.cbrt(2) * x,
        sympy.Symbol("a b") * x,
        sympy.gamma(x),
        q(x),
    ],
)
def test_sympy_objects_that_are_not_rational_are_refused(image):
    with pytest.raises(InputError):
        System.from_sympy({x: image})
