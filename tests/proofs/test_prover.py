"""The prover accepts what is true, and nothing else."""

import pytest
from flint import fmpq

from polarlab import System, limits, search
from polarlab.limits import Budget
from polarlab.maps.construction import map_of
from polarlab.proofs.cancellation import is_constant
from polarlab.proofs.prover import Prover
from polarlab.proofs.scheme_ideal import SchemeIdeal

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


def starved(seed=0):
    """A prover that can afford no exact check."""
    phi = map_of(LYNESS.equations, seed)
    phi.effort = limits.Effort(1e-12)
    return Prover(phi)


def test_the_three_outcomes(prover):
    true, false = LYNESS.formula(INTEGRAL), LYNESS.formula("x + y")
    assert prover.integral(true).outcome == "proved"
    assert prover.integral(false).outcome == starved().integral(false).outcome == "refuted"
    assert not prover.map.effort.notices
    poor = starved()
    judgement = poor.integral(true)
    assert judgement.outcome == "out of budget" and 0 < judgement.error_bound < 1e-30
    assert poor.map.effort.notices == [limits.PROOFS.notice]


def test_an_exact_refutation_is_not_overruled_by_a_test_at_a_point(prover, monkeypatch):
    monkeypatch.setattr(prover.map, "random_point", lambda *_: {"x": fmpq(2), "y": fmpq(3), "a": fmpq(5)})
    judgement = prover.integral(LYNESS.formula(f"{INTEGRAL} + (a - 5)*x"))
    assert (judgement.outcome, judgement.counterexample) == ("refuted", None)


@pytest.mark.parametrize("seed", range(3))
def test_a_false_claim_made_to_hold_where_another_was_tested_is_refuted(seed, monkeypatch):
    prover, values = starved(seed), set(range(1, 40))
    draw = prover.map.random_point

    def watched(chance, bits):
        point = draw(chance, bits)
        values.add(point["a"])
        return point

    monkeypatch.setattr(prover.map, "random_point", watched)
    assert prover.integral(LYNESS.formula(INTEGRAL)).outcome == "out of budget"
    assert max(values) > 2**100
    bump = "*".join(f"(a - {value})" for value in values)
    assert starved(seed).integral(LYNESS.formula(f"{INTEGRAL} + {bump}*x")).outcome == "refuted"


@pytest.mark.parametrize(
    ("image", "integral"),
    [
        ("(p + y)/x", "(x + 1)*(y + 1)*(x + y + p)/(x*y)"),
        ("(1 + y/p)/x", "(p*x + 1)*(p*y + 1)*(x + y + p)/(x*y)"),
    ],
)
def test_no_fixed_prime_decides_a_search(image, integral):
    prime = "3194158209475282943"
    system = System.parse(f"(x, y) -> (y, {image.replace('p', prime)})")
    [found] = search(system, 3).integrals
    assert found.proof == "exact"
    assert found.expression.expanded() == system.formula(integral.replace("p", prime)).expanded()


EULER_TOP = System.parse("x' = a*y*z; y' = b*z*x; z' = c*x*y")


def ratio_after_a_step(phi, text, system=EULER_TOP):
    formula = system.formula(text)
    return phi.shifted_formula(formula, 1) / formula


@pytest.mark.parametrize(
    ("formula", "scale", "is_one"),
    [
        ("(4 - a*c*h^2*y^2)/(4 - a*b*h^2*z^2)", 1, True),
        ("(4 - a*c*h^2*y^2)/(4 - a*b*h^2*z^2)", -1, False),
        ("(4 - a*c*h^2*y^2)/(4 - a*b*h^2*z^2)", fmpq(1, 2), False),
        ("(4 - a*c*h^2*y^2)/(4 + a*b*h^2*z^2)", 1, False),
        ("b*x^2 - a*y^2", 1, False),
    ],
)
def test_division_by_the_scheme_proves_only_what_is_true(formula, scale, is_one):
    phi = map_of(EULER_TOP.equations)
    assert SchemeIdeal(phi).shows_one(ratio_after_a_step(phi, formula) * scale) is is_one


def test_division_by_the_scheme_uses_the_relations():
    claim = "(4 - 2*h^2*y^2)/(4 - a^2*h^2*z^2)"
    for relation, is_one in (("a*c = 2", True), ("a*c = 3", False)):
        system = System.parse("x' = a*y*z; y' = a*z*x; z' = c*x*y", assume=[relation])
        phi = map_of(system.equations)
        assert SchemeIdeal(phi).shows_one(ratio_after_a_step(phi, claim, system)) is is_one


def test_division_proves_what_substitution_cannot_afford(monkeypatch):
    for name in ("QUICK_SUBSTITUTION", "SMALL_PROOF", "PROOFS"):
        monkeypatch.setattr(limits, name, limits.Allowance(0))
    claim = EULER_TOP.formula("(4 - a*c*h^2*y^2)/(4 - a*b*h^2*z^2)")
    assert Prover(map_of(EULER_TOP.equations)).integral(claim).outcome == "proved"
    monkeypatch.setattr(limits, "DIVISIONS", limits.Allowance(0))
    assert Prover(map_of(EULER_TOP.equations)).integral(claim).outcome == "out of budget"
