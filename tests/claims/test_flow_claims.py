"""Claims about a differential equation, with logarithms and with lower derivatives."""

import pytest

from polarlab import InputError, System, verify

PREY = System.parse("x' = x*(1 - y); y' = y*(x - 1)")


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("x + y - log(x) - log(y)", True),
        ("x + y - ln(abs(2*x*y))", True),
        ("(x + y - log x - log y)^2", True),
        ("x*(log(4*x^2/y) - 2*log(2*x) + log(-y))", True),
        ("x + y - 2*log(x)", False),
        ("log(x)*log(y)", False),
        ("x*(log(2*x) - log(x))", False),
    ],
)
def test_integral_may_hold_logarithms(text, holds):
    outcome = verify(PREY, integral=text, continuous=True)
    assert (outcome.holds, outcome.proof) == (holds, "exact")
    assert verify(PREY, integral=outcome.formula, continuous=True).holds == holds


def test_counterexample_is_a_point_where_the_rate_is_not_zero():
    point = verify(PREY, integral="x + y - 2*log(x)", continuous=True).counterexample
    assert point["x"] + point["y"] - 2 != 0 != point["x"]


def test_logarithms_may_have_parameters_and_derivatives():
    general = System.parse("x' = x*(a - b*y); y' = y*(d*x - c)")
    assert verify(general, integral="d*x + b*y - c*log(x) - a*log(y)", continuous=True)
    assert verify(System.parse("x'' + x*x' + x = 0"), integral="x' - log(1 + x') + x^2/2", continuous=True)


def test_density_may_hold_logarithms():
    assert verify(PREY, density="(x + y - log(x*y))/(x*y)", continuous=True)
    assert not verify(PREY, density="log(x)/(x*y)", continuous=True)


@pytest.mark.parametrize(
    ("claim", "cause"),
    [
        ({"integral": "log(log(x))"}, "logarithm of a logarithm"),
        ({"integral": "log x^2"}, "in brackets"),
        ({"integral": "log(x - x)"}, "logarithm of zero"),
        ({"integral": "log(z)"}, "no name z"),
        ({"darboux": "log(x)"}, "cannot hold a logarithm"),
    ],
)
def test_bad_logarithm_is_refused(claim, cause):
    with pytest.raises(InputError, match=cause):
        verify(PREY, **claim, continuous=True)


def test_mixed_orders_have_their_own_state():
    system = System.parse("x'' = -x*y; y' = x*x'")
    assert verify(system, integral="2*y - x^2", continuous=True)
    assert not verify(system, integral="y'", continuous=True)


def test_equation_without_a_vector_field_has_no_continuous_claims():
    with pytest.raises(InputError, match="no vector field"):
        verify(System.parse("x'^2 = x"), integral="x", continuous=True)


def test_claims_hold_modulo_the_relations():
    general = System.parse("x' = a*x; y' = 2*y/a")
    system = general.assuming("a^2 = 2")
    for claim in ({"integral": "x/y"}, {"integral": "log(x) - log(y)"}, {"darboux": "x + y"}):
        assert verify(system, **claim, continuous=True) and not verify(general, **claim, continuous=True)
    assert set(verify(system, integral="x*y", continuous=True).counterexample) == {"x", "y"}
