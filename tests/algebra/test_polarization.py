"""The rule for derivatives, on seeded random polynomials."""

import itertools
import math
import random

import pytest
from flint import fmpq

from polarlab import InputError, System, orbit, polarize
from polarlab.algebra.polarization import polarization, primed, subset_weights, weight_of
from polarlab.algebra.polynomials import degree_in
from polarlab.algebra.rational import RationalFunction
from polarlab.limits import Budget
from polarlab.maps.construction import map_of
from polarlab.systems.notation import read_formula

named = RationalFunction.named
SEEDS = range(6)


def random_factors(chance, variables, weight, highest):
    factors = []
    while weight:
        order = chance.randrange(min(weight, highest + 1))
        factors.append((chance.choice(variables), order))
        weight -= order + 1
    return factors


def monomial(factors):
    return math.prod((named(primed(*factor)) for factor in factors), start=RationalFunction.constant(1))


def random_polynomial(chance, variables, weight, highest):
    weights = [weight, *(chance.randint(0, weight) for _ in range(5))]
    terms = (monomial(random_factors(chance, variables, w, highest)) * chance.randint(1, 4) for w in weights)
    return sum(terms)


def points(count):
    return [(f"x_{time}", f"y_{time}") for time in range(count)]


def divided_difference(variable, times):
    if len(times) == 1:
        return named(f"{variable}_{times[0]}")
    later, earlier = divided_difference(variable, times[1:]), divided_difference(variable, times[:-1])
    return (later - earlier) / (named("h") * (times[-1] - times[0]))


@pytest.mark.parametrize("seed", SEEDS)
def test_rule_is_the_mean_over_all_orders_of_the_points(seed):
    chance = random.Random(seed)
    factors, total = random_factors(chance, "xy", 4 + seed % 2, 2), 0
    for times in map(iter, itertools.permutations(range(5))):
        total += math.prod(
            divided_difference(variable, list(itertools.islice(times, order + 1))) * math.factorial(order)
            for variable, order in factors
        )
    assert polarization(monomial(factors), ["x", "y"], points(5), step=named("h")) == total / 120


@pytest.mark.parametrize("seed", SEEDS)
def test_rule_is_affine_in_each_point_and_reversal_changes_the_sign_of_the_step(seed):
    f = random_polynomial(random.Random(seed), "xy", 3 + seed, 3)
    window = points(weight_of(f, ["x", "y"]))
    polar = polarization(f, ["x", "y"], window, step=named("h"))
    assert [degree_in(polar.numerator, point) for point in window] == [1] * len(window)
    assert polarization(f, ["x", "y"], window[::-1], step=-named("h")) == polar


@pytest.mark.parametrize("seed", SEEDS)
def test_rule_commutes_with_affine_changes_of_variables(seed):
    chance = random.Random(seed)
    f, window = random_polynomial(chance, "xy", 4, 2), points(4)
    rows = [[chance.randint(-4, 4) for _ in range(3)] for _ in "xy"]

    def change(names, shift):
        x, y = map(named, names)
        return {name: a * x + b * y + c * shift for name, (a, b, c) in zip(names, rows, strict=True)}

    on_jets, on_points = {}, {}
    for k in range(4):
        on_jets |= change([primed(name, k) for name in "xy"], k == 0)
        on_points |= change(window[k], 1)
    before = polarization(f.substitute(on_jets), ["x", "y"], window)
    assert before == polarization(f, ["x", "y"], window).substitute(on_points)


@pytest.mark.parametrize("seed", SEEDS)
def test_rule_gives_the_papers_map(seed):
    order = 2 + seed % 3
    f = random_polynomial(random.Random(seed), "x", order + 1, 0)
    paper = sum((-1) ** (order - i) * math.comb(order, i) * named(f"x_{i}") for i in range(order + 1))
    for size, weight in enumerate(subset_weights(order + 1), 1):
        for subset in itertools.combinations(range(order + 1), size):
            mean = sum(named(f"x_{i}") for i in subset) / size
            paper -= f.substitute({"x": mean}) * weight * named("h") ** order
    text = f"{primed('x', order)} = {f}"
    [damped] = map_of(System.parse(f"{text} + c*x'").equations).residuals
    assert damped.substitute({"c": RationalFunction.constant(0)}) == paper
    assert System.parse(f"{text} + c*x'", {"c": 0}) == System.parse(text)


def runge_kutta(field, variables, order, state, time, steps=200):
    names = [primed(name, k) for k in range(order) for name in variables]

    def rates(values):
        point = {name: fmpq(*value.as_integer_ratio()) for name, value in zip(names, values, strict=True)}
        return [*values[len(variables) :], *(float(f.at(point)) for f in field)]

    def moved(slopes, size):
        return [value + size * slope for value, slope in zip(state, slopes, strict=True)]

    h = time / steps
    for _ in range(steps):
        a = rates(state)
        b = rates(moved(a, h / 2))
        c = rates(moved(b, h / 2))
        d = rates(moved(c, h))
        state = moved([p + 2 * q + 2 * r + s for p, q, r, s in zip(a, b, c, d, strict=True)], h / 6)
    return state


@pytest.mark.parametrize("seed", SEEDS)
def test_rule_converges_at_second_order_without_parasitic_modes(seed):
    chance, order, variables = random.Random(seed), 2 + seed % 3, "xy"[: 1 + seed % 2]
    field = [random_polynomial(chance, variables, order + 1, order - 1) / -4 + named("x'") for _ in variables]
    text = "; ".join(f"{primed(name, order)} = {f}" for name, f in zip(variables, field, strict=True))
    state = [chance.randint(1, 4) / 8 for _ in range(order * len(variables))]
    exact, count, errors = runge_kutta(field, variables, order, state, 1)[0], len(variables), []
    for steps in (64, 128):
        system = System.parse(text, {"h": f"1/{steps}"})
        assert system.equations.parasitic_modes == 0
        errors.append(orbit(system, state[:count], steps, derivatives=state[count:]).rows[-1][0] - exact)
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize("factors", [[("x", 1)] * 7, [("x", 3), ("y", 2), ("x", 1), *[("x", 0)] * 3]])
def test_work_does_not_grow_as_the_factorial(factors):
    f, budget = monomial(factors), Budget(1e12)
    count = weight_of(f, ["x", "y"])
    polar = polarization(f, ["x", "y"], points(count), budget)
    assert 1e12 - budget.left < math.factorial(count) / 4
    # On x = t and y = t², each divided difference of x' is 1, and x''' vanishes.
    line = {
        name: fmpq(time**power)
        for time, point in enumerate(points(count))
        for power, name in enumerate(point, 1)
    }
    assert polar.at(line) == (("x", 3) not in factors)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("x''", "(x_2 - 2*x_1 + x_0)/h^2"),
        ("x'", "(x_2 - x_0)/(2*h)"),
        ("a*x*x'", "a*x_1*(x_2 - x_0)/(2*h)"),
        ("ẋ", "(x_2 - x_0)/(2*h)"),
    ],
)
def test_polarize_shows_the_rule_on_three_points(formula, expected):
    assert polarize(formula, 3).expanded() == read_formula(expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("x*x'", 2), "weight 3"),
        (("h*x'",), "h is the step"),
        (("1/x'",), "Only a polynomial"),
        (("x*y'", None, ["x"]), "derivative of y"),
    ],
)
def test_polarize_refuses_what_the_rule_does_not_cover(arguments, message):
    with pytest.raises(InputError, match=message):
        polarize(*arguments)
