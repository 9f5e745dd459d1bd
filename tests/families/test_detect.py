import json
import pickle

import numpy as np
import pytest
from flint import nmod_poly

from polarlab import InputError, System, detect, search
from polarlab.families.signals.probe import Probe
from polarlab.families.signals.rank import rank_drop
from polarlab.modular.field import Field
from polarlab.runtime.chance import Chance
from polarlab_cli.main import run

LYNESS = "(x, y) -> (y, (a + y)/x)"


def potential(text):
    return System.from_table({"variables": ["x", "y"], "potential": text})


def conditions(detection):
    return {str(condition): case.independent for case in detection.cases for condition in case.conditions}


@pytest.mark.parametrize(("height", "width"), [(6, 6), (9, 6), (8, 8), (7, 9)])
def test_rank_drop_finds_the_planted_values_and_no_others(height, width):
    field, chance = Field(4194319), Chance(height)
    probe = Probe(field, [], chance)
    left, right = field.draw(chance, height, 6), field.draw(chance, 6, width)
    matrices = []
    for t in range(probe.origin, probe.origin + 3):
        diagonal = field.array([t - 103, (t - 103) * (t + 5), t * t + 1, 1, 1, 1])
        matrices.append(field.matmul(field.multiply(left, diagonal), right))
    t, drop = nmod_poly([0, 1], field.prime), rank_drop(probe, np.array(matrices))
    assert drop == (t - 103) * (t + 5) * (t * t + 1) * drop.leading_coefficient()


def test_lyness(capsys):
    assert run(["detect", LYNESS, "--for", "a", "--degree", "3", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert [(case["conditions"], case["independent"]) for case in answer["cases"]] == [
        (["a"], 2),
        (["a - 1"], 2),
    ]
    for case in answer["cases"]:
        for integral in (i for i in case["integrals"] if i["period"] == 1):
            setting = f"a={case['values']['a']}"
            assert run(["verify", LYNESS, "--set", setting, "--integral", integral["expression"]]) == 0


@pytest.mark.parametrize(
    ("coefficient", "expected"),
    [
        ("a + 4037", {"a + 4037", "a + 4036"}),
        ("(10^20*a - 3)/7", {"100000000000000000000*a - 3", "10000000000000000000*a - 1"}),
        ("(a - 3)^2", {"a - 2", "a - 3", "a - 4"}),
        ("a^3 - a - 1", {"a^3 - a - 1", "a^3 - a - 2"}),
    ],
)
def test_values_are_solved_for(coefficient, expected):
    found = detect(System.parse(f"(x, y) -> (y, ({coefficient} + y)/x)"), "a", 3, seed=5)
    assert conditions(found) == dict.fromkeys(expected, 2)
    assert all(case.integrals for case in found.cases)


def test_irrational_members_are_searched_and_proved():
    found = detect(System.parse("(x, y) -> (y, a*y - x)"), "a", 2)
    # A rotation has period 5, 8, 10 or 12 at these values of 2 cos θ.
    assert {"a^2 + a - 1", "a^2 - 2", "a^2 - a - 1", "a^2 - 3"} <= conditions(found).keys()
    case = next(case for case in found.cases if str(case) == "a^2 - 2 = 0")
    assert case.independent == 2 and all(integral.error_bound is None for integral in case.integrals)
    assert pickle.loads(pickle.dumps(found)).as_json() == found.as_json()


def test_an_irrational_value_with_a_lone_darboux_polynomial():
    # x + y is Darboux where the two rates agree, and the rates stay irrational there.
    family = System.parse("x' = x*(a - y); y' = y*(x + a^2 - 1)", {"h": 1})
    case = next(case for case in detect(family, "a", 1).cases if str(case) == "a^2 - a - 1 = 0")
    assert (case.gains, case.independent) == (("darboux", "growth"), 0)


def test_other_parameters_stay_symbolic():
    found = detect(System.parse("(x, y) -> (y, (a + b*y)/x)"), ["a", "b"], 3)
    assert set(map(str, found.cases)) == {"a = 0", "a = b^2", "b = 0"}
    assert all(len(case.result.parameters) == 1 for case in found.cases)


def test_a_fall_in_degree_and_a_degenerate_value():
    found = detect(System.parse("(x, y) -> (y, (1 + y^2)/((a - 2)*x) + (a - 5)*y^3)"), "a", 2)
    assert "a - 5" in {*conditions(found), *map(str, found.rejected)}
    assert list(map(str, found.degenerate)) == ["a - 2"]


def test_a_family_with_nothing_special(capsys):
    assert run(["detect", "(x, y) -> (y, a - x + y^2)", "--for", "a", "--degree", "4"]) == 0
    assert "No special value of a was found." in capsys.readouterr().out


def test_a_value_in_the_file_is_set_free():
    assert conditions(detect(System.parse(LYNESS, {"a": 7}), "a", 3)) == {"a": 2, "a - 1": 2}


@pytest.mark.parametrize("unknowns", ["x", "b", [], ["a", "a"]])
def test_unknowns_must_be_parameters(unknowns):
    with pytest.raises(InputError):
        detect(System.parse(LYNESS), unknowns)


def test_time_limit_gives_an_incomplete_answer(capsys):
    arguments = ["--for", "a", "--degree", "8", "--time-limit", "0.2", "--json"]
    assert run(["detect", "x'' = x^3 + a*x*y^2; y'' = y^3 + a*x^2*y", *arguments]) == 3
    assert not json.loads(capsys.readouterr().out)["complete"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "unknowns", "expected"),
    [
        ("x^4 + a*x^2*y^2 + y^4", "a", {"a", "a - 2", "a - 6"}),
        ("(x^2 + y^2)/2 + x^2*y + b*y^3", "b", {"3*b - 1"}),
        ("x^4 + a*x^2*y^2 + b*y^4", ["a", "b"], {"a", "a - 2", "a - 6", "b - 1"}),
    ],
)
def test_potentials_with_a_second_integral(text, unknowns, expected):
    assert conditions(detect(potential(text), unknowns)) == dict.fromkeys(expected, 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "x' = x^2 - y^2; y' = a*x*y",
        "(x, y) -> (y, (y + a)/(x + 1))",
        "(x, y, z) -> (y, z, (1 + y + a*z)/x)",
    ],
)
def test_it_agrees_with_a_search_of_each_small_integer(text):
    family = System.parse(text)
    found = detect(family, "a", 4)
    small = {f"a = {a}": search(family.with_values({"a": a}), 4) for a in range(-4, 5)}
    special = {name for name, result in small.items() if result.independent > found.general.independent}
    assert special == {str(case) for case in found.cases if "integrals" in case.gains} & small.keys()
