"""`verify` of a user's own vector field, Poisson bracket or 2-form."""

import json

import pytest
import sympy

from polarlab import InputError, System, classify, verify
from polarlab_cli.main import run

LYNESS = System.parse("(x, y) -> (y, (a + y)/x)")
INTEGRAL = "(x + 1)*(y + 1)*(x + y + a)/(x*y)"
FIELD = ["(x + 1)*(y^2 - x - a)/y", "(y + 1)*(y + a - x^2)/x"]
IDENTITY = System.parse("(x, y, z) -> (x, y, z)")
x, y = sympy.symbols("x y")


@pytest.mark.parametrize(
    ("kind", "claim"),
    [
        ("field", FIELD),
        ("field", ", ".join(FIELD)),
        ("field", json.dumps(FIELD)),
        ("field", f"{FIELD[0]} d/dx + {FIELD[1]}*∂/∂y"),
        ("field", f"-{FIELD[1]} d/dy - {FIELD[0]} d/dx"),
        ("field", sympy.Matrix(sympy.sympify(FIELD))),
        ("bracket", "{y, x} = a*x*y"),
        ("bracket", "x*y d/dx∧d/dy"),
        ("bracket", sympy.Matrix([[0, x * y], [-x * y, 0]])),
        ("form", "1/(x*y) dx^dy"),
        ("form", [["0", "1/(x*y)"], ["-1/(x*y)", "0"]]),
    ],
)
def test_every_notation_is_read_and_proved(kind, claim):
    outcome = verify(LYNESS, **{kind: claim})
    assert (outcome.holds, outcome.proof, outcome.kind) == (True, "exact", kind)


def test_what_classify_finds_is_taken_back():
    found = classify(LYNESS)
    integrals = [integral.expression for integral in found.integrals]
    assert "It keeps I_1." in verify(LYNESS, field=found.fields[0], integrals=integrals).reason
    assert verify(LYNESS, bracket=found.brackets[0]).holds


def test_a_false_field_fails_at_its_point():
    x, y, a = verify(LYNESS, field="x, y").counterexample.values()
    assert (y, -(a + y) / x + y / x) != (y, (a + y) / x)


def test_a_field_that_is_right_for_small_parameters_is_still_refuted():
    bump = "*".join(f"(a - {k})" for k in range(1, 40))
    assert not verify(LYNESS, field=[f"{FIELD[0]} + {bump}", FIELD[1]]).holds


@pytest.mark.parametrize(
    ("kind", "claim", "fault"),
    [("bracket", "{x, y} = 1; {y, z} = y", "Jacobi"), ("form", "z dx∧dy", "dω ≠ 0")],
)
def test_invariance_is_not_enough(kind, claim, fault):
    outcome = verify(IDENTITY, **{kind: claim})
    assert not outcome.holds and fault in outcome.reason and "It is invariant." in outcome.reason


def test_a_tensor_that_changes_its_sign_has_period_2():
    swap = System.parse("(x, y) -> (y, x)")
    assert "--period 2" in verify(swap, form="dx∧dy").reason
    assert verify(swap, form="dx∧dy", period=2).holds
    assert not verify(swap, form="dx∧dy", period=3).holds


def test_a_bracket_is_compared_with_the_integrals():
    outcome = verify(
        IDENTITY, bracket="{x, y} = z, {y, z} = x, {z, x} = y", integrals=["x^2 + y^2 + z^2", "x", "y"]
    )
    assert all(fact in outcome.reason for fact in ("I_1 is a Casimir", "{I_1, I_2} = 0", "{I_2, I_3} ≠ 0"))
    assert "I_2 is a Casimir" not in outcome.reason


def test_the_command_compares_fields_with_one_another(capsys):
    fields = ["--field", "d/dx", "--field", "I_1 d/dy", "--field", "x d/dy", "--field", "d/dz"]
    assert run(["verify", "(x, y, z) -> (x, y, z)", "--integral", "z", *fields, "--json"]) == 0
    reasons = [claim["reason"] for claim in json.loads(capsys.readouterr().out)["claims"]]
    assert "It commutes with field 1. Fields 1, 2 are independent." in reasons[2]
    assert "does not commute with field 1. It commutes with field 2." in reasons[3]
    assert "independent" not in reasons[3]
    assert reasons[4].endswith("It does not keep I_1.")
    assert run(["verify", "lyness-2", "--form", "dx^dy"]) == 1
    assert "False: it is not an invariant closed 2-form" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ({"field": "x"}, "in the order x, y"),
        ({"field": "0, 0"}, "is zero"),
        ({"field": "x + y d/dx"}, "brackets round a coefficient"),
        ({"field": "x d/dx y d/dy"}, "between the terms"),
        ({"field": "x d/dx + d/dz"}, "left over"),
        ({"field": "x d/dx + y d/dx"}, "given twice"),
        ({"field": "I_1, 0"}, "no name I_1"),
        ({"field": FIELD, "integrals": ["x"]}, "not an integral"),
        ({"field": FIELD, "continuous": True}, "--continuous"),
        ({"bracket": "{x, x} = 1"}, "antisymmetric"),
        ({"bracket": "{x, z} = 1"}, "no bracket of two coordinates"),
        ({"form": "[[0, 1], [1, 0]]"}, "not antisymmetric"),
        ({"density": "1", "integrals": [INTEGRAL]}, "goes with a field"),
    ],
)
def test_a_mistake_is_named(claim, message):
    with pytest.raises(InputError, match=message):
        verify(LYNESS, **claim)
