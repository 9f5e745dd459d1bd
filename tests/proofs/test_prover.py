"""The prover accepts what is true, and nothing else."""

import pytest

from polarlab import System, limits
from polarlab.limits import Budget
from polarlab.maps.construction import map_of
from polarlab.proofs.cancellation import is_constant
from polarlab.proofs.prover import Prover

LYNESS = System.parse("(x, y) -> (y, (a + y)/x)")
INTEGRAL = "(x + 1)*(y + 1)*(x + y + a)/(x*y)"


@pytest.fixture
def prover():
    return Prover(map_of(LYNESS.equations))


def test_true_claims_are_proved(prover):
    verdicts = [
        prover.integral(LYNESS.formula(INTEGRAL)),
        prover.integral(LYNESS.formula(INTEGRAL), period=3),
        prover.darboux(LYNESS.formula("x*y"), LYNESS.formula("(a + y)/x^2")),
        prover.density(LYNESS.formula("1/(x*y)"), 1),
    ]
    assert [(verdict.holds, verdict.error_bound) for verdict in verdicts] == [(True, None)] * 4


def test_a_refutation_comes_with_its_point(prover):
    false = LYNESS.formula("(x + 1)*(y + 1)*(x + y + a^2)/(x*y)")
    point = prover.integral(false).counterexample
    image = {"x": point["y"], "y": (point["a"] + point["y"]) / point["x"], "a": point["a"]}
    assert false.at(point) != false.at(image)


def test_lemmas_do_not_let_a_wrong_constant_through(prover):
    assert prover.density(LYNESS.formula("1/(x*y)"), 1).holds
    assert not prover.density(LYNESS.formula("1/(x*y)"), -1).holds
    assert not prover.darboux(LYNESS.formula("x*y"), LYNESS.formula("a*(a + y)/x^2")).holds


def test_a_claim_that_is_true_at_all_small_points_is_refuted(prover):
    bump = "*".join(f"(a - {k})" for k in range(1, 40))
    false = LYNESS.formula(f"{INTEGRAL} + {bump}*x")
    assert not is_constant(prover.map, prover.map.shifted_formula(false, 1) / false, Budget())
    assert not prover.integral(false).holds


def test_a_window_form_must_be_the_same_function(prover):
    integral = LYNESS.formula(INTEGRAL)
    assert prover.integral(integral, window=LYNESS.formula("(x + 1)*(y + 1)*(y_1 + 1)/y")).holds
    assert not prover.integral(integral, window=LYNESS.formula("2*(x + 1)*(y + 1)*(y_1 + 1)/y")).holds


def test_past_its_allowance_a_check_is_only_probable(monkeypatch):
    monkeypatch.setattr(limits, "SMALL_PROOF", limits.Allowance(0))
    monkeypatch.setattr(limits, "PROOFS", limits.PROOFS._replace(amount=0))
    prover = Prover(map_of(LYNESS.equations))
    verdict = prover.integral(LYNESS.formula(INTEGRAL))
    assert verdict.holds
    assert 0 < verdict.error_bound < 1e-30
    assert not prover.integral(LYNESS.formula("x + y")).holds
