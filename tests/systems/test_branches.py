"""Implicit maps: all their rational solutions are found, and the right one is taken."""

import random

import pytest

from polarlab.errors import InputError
from polarlab.systems.system import System

TWO = "(x(n+1) - a*x(n))*(x(n+1)*x(n) - 1) = 0"


def test_the_level_sets_of_a_biquadratic_give_its_map():
    def level(u):
        return f"{u}^2 x(n)^2 + {u}^2 + a {u} x(n)"

    text = f"{level('x(n+1)')} = {level('x(n-1)')}"
    system = System.parse(text)
    assert system == System.parse("x(n+1) + x(n-1) = -a x(n)/(1 + x(n)^2)")
    assert "only permutes the coordinates is set aside (--branch 2)" in system.describe()[1]
    assert System.parse(text, branch=2).describe()[0] == "x_2 = x_0"


@pytest.mark.parametrize("size", [2, 4])
def test_the_periodic_toda_lattice_has_one_branch_that_moves(size):
    sums = [f"p{i}' + v{(i - 1) % size}' = p{i} + v{i}" for i in range(size)]
    products = [f"p{i}' v{i}' = p{(i + 1) % size} v{i}" for i in range(size)]
    system = System.parse("; ".join(sums + products), discrete=True)
    assert "set aside" in system.remarks[0]
    images = dict(zip(system.state, system.equations.following, strict=True))
    for equation in sums + products:
        left, right = (system.formula(side.replace("'", "")).expanded() for side in equation.split("="))
        assert left.substitute(images) == right


@pytest.mark.parametrize("seed", range(4))
def test_a_planted_solution_is_found_where_no_equation_is_linear(seed):
    a, b, c, d = random.Random(seed).sample(range(1, 9), 4)
    u, v = f"(x' - {a}y)", f"(y' - x - {b}y^2)"
    text = f"{u}^2 + {c}{v}^2 + {u} + x {v} = 0; {u}^2 {v} - {d}{v}^2 + y {u} = 0"
    assert System.parse(text, discrete=True) == System.parse(f"(x, y) -> ({a}y, x + {b}y^2)")


def test_several_solutions_are_listed_with_their_numbers():
    with pytest.raises(InputError) as refusal:
        System.parse(TWO)
    assert str(refusal.value).split("\n") == [
        "The equations have 2 rational solutions. Choose with --branch K:",
        "    1: x_1 = a*x",
        "    2: x_1 = 1/x",
    ]
    assert System.parse(TWO, branch=1) == System.parse("x -> a*x")
    assert System.from_table({"recurrence": TWO, "branch": 2}).equations.following[0].terms == 2


def test_values_do_not_renumber_the_branches():
    # At a = 1 the first solution only permutes, and would come last.
    assert System.parse(TWO, branch=1).with_values({"a": 1}) == System.parse("x -> x")


def test_a_solution_that_loses_a_dimension_is_set_aside():
    system = System.parse("x(n+1)^2 = 2 x(n) x(n+1)")
    assert system == System.parse("x -> 2x")
    assert "loses a dimension" in system.remarks[0]


@pytest.mark.parametrize(
    ("text", "branch", "words"),
    [
        ("x(n+1)^2 = x(n)", None, "no rational solution"),
        ("x(n+1)^3 = x(n)^3", None, "only permutes"),
        ("x(n+1)^2 = 1 + 0*x(n)", None, "loses a dimension"),
        ("x(n+1) y(n+1) = x(n); 2 x(n+1) y(n+1) = 2 x(n) + 0*y(n)", None, "do not determine"),
        (TWO, 3, "have 2 rational solutions"),
        (TWO, 0, "whole number from 1"),
        ("x(n+1) = 2x(n)", 2, "have 1 rational solution"),
        ("x' = x", 2, "Leave out --branch"),
    ],
)
def test_equations_that_give_no_one_map_are_refused(text, branch, words):
    with pytest.raises(InputError) as refusal:
        System.parse(text, branch=branch)
    assert words in str(refusal.value)
