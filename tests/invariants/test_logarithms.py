import json
import math
from fractions import Fraction

import pytest
import sympy
from flint import fmpq

from polarlab import System, search
from polarlab.maps.construction import map_of
from polarlab_cli.main import run


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("(x, y) -> (2*x, 3*y)", 1),
        ("(x, y) -> (a*x, b*y + x^2)", 1),
        ("(x, y, z) -> (2*x, -3*y, 6*z)", 1),
        ("(x, y, z) -> (2*x, 3*y, 5*z)", 2),
        ("(x, y) -> (x + 1, 2*y)", 1),
        ("(x, y) -> (a*x + y, a*y)", 1),
        ("(x, y) -> (2*x/(1 + y), 3*y/(1 + y))", 1),
        ("x' = a*x; y' = b*y + x^2", 1),
        ("(x, y) -> (4*x, 8*y)", 0),
        ("(x, y) -> (-x, 3*y)", 0),
        ("(x, y) -> (y, (a + y)/x)", 0),
    ],
)
def test_integrals_are_conserved_and_independent(text, count):
    system = System.parse(text)
    result, phi = search(system, 2), map_of(system.equations)
    assert len(result.nonrational_integrals) == count
    point = {name: fmpq(3 + 4 * k, 7) for k, name in enumerate(phi.ring.names())}
    image = point | {name: f.at(point) for name, f in zip(phi.state, phi.images, strict=True)}

    def value(expression, place):
        return float(expression.subs({name: Fraction(str(number)) for name, number in place.items()}))

    gradients = []
    for integral in (*result.nonrational_integrals, *(i for i in result.integrals if i.period == 1)):
        expression = integral.as_sympy()
        assert integral.proof == "exact"
        assert math.isclose(value(expression, image), value(expression, point), rel_tol=1e-12)
        smooth = expression.replace(sympy.Abs, lambda inner: sympy.sqrt(inner**2))
        gradients.append([value(smooth.diff(name), point) for name in phi.state])
    assert sympy.Matrix(gradients).rank(iszerofunc=lambda entry: abs(entry) < 1e-9) == len(gradients)


def test_they_have_a_list_of_their_own(capsys):
    assert run(["search", "(x, y) -> (2*x, 3*y)", "--degree", "2", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["integrals"], answer["independent"]) == ([], 0)
    [integral] = answer["nonrational_integrals"]
    assert integral["functions"] == [
        {"function": "x", "multiplier": "2"},
        {"function": "y", "multiplier": "3"},
    ]
    assert run(["search", "(x, y) -> (2*x, 3*y)", "--degree", "2"]) == 0
    assert integral["text"] in capsys.readouterr().out
