"""Relations among the parameters, as each command meets them."""

import json

import pytest

from polarlab import InputError, System, scan, search
from polarlab.families.gains import generator_count
from polarlab_cli.main import run

GOLDEN = ["(x, y, z) -> (y, x + y, a*z)", "--assume", "a^2 = a + 1"]
# Lyness's map has period 5 where the constant term is the square of the other coefficient.
LYNESS = ["(x, y) -> (y, (2 + a*y)/x)", "--assume", "a^2 = 2"]


def answer(capsys, *words):
    assert run([*words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_search_states_the_relations_and_verify_needs_them(capsys):
    found = answer(capsys, "search", *GOLDEN, "--degree", "2")
    assert (found["relations"], found["independent"]) == (["a^2 - a - 1"], 2)
    claim = ["--integral", "z/(x + a*y)"]
    assert run(["verify", *GOLDEN, *claim]) == 0
    assert run(["verify", GOLDEN[0], *claim]) == 1
    assert run(["verify", *GOLDEN, "--integral", "z/(x - a*y)"]) == 1


def test_growth_and_classify_see_the_special_member(capsys):
    assert answer(capsys, "growth", *LYNESS)["kind"] == "bounded"
    assert answer(capsys, "classify", *LYNESS)["verdict"] == "periodic"


def test_a_polarization_is_reduced_modulo_the_relations(capsys):
    assert answer(capsys, "polarize", "a^3*x^2", "--assume", "a^2 = 2")["expression"] == "2*a*x_0*x_1"
    assert answer(capsys, "polarize", "sqrt(2)^3*x^2")["expression"] == "2*sqrt2*x_0*x_1"
    assert run(["polarize", "x^2", "--variables", "x", "--assume", "x^2 = 2"]) == 2
    assert run(["polarize", "sin(x)"]) == run(["polarize", "sin(x)*y", "--variables", "x,y"]) == 2
    assert run(["polarize", "sin(x)*x'"]) == 2


def test_an_export_carries_the_relations(capsys):
    assert run(["search", *GOLDEN, "--degree", "1", "--format", "sympy"]) == 0
    names = {}
    exec(capsys.readouterr().out, names)
    assert names["relations"] == [names["a"] ** 2 - names["a"] - 1]


def test_a_catalog_entry_and_its_report_carry_the_relations(tmp_path, capsys):
    catalog = ["--catalog", str(tmp_path / "catalog")]
    assert run(["catalog", "add", *LYNESS, "--name", "fifth", "--degree", "3", *catalog]) == 0
    assert run(["catalog", "check", "fifth", *catalog]) == 0
    assert run(["report", "fifth", "--format", "markdown", "--output", str(tmp_path), *catalog]) == 0
    assert "a^{2} - 2 = 0" in (tmp_path / "fifth.md").read_text(encoding="utf-8")


def test_a_scan_is_not_resumed_under_other_relations(tmp_path):
    def scanned(relation):
        family = System.parse("(x, y) -> (y, (b + a*y)/x)", assume=relation)
        return scan(family, {"b": [2]}, tmp_path / "scan.jsonl", degree=3, workers=1)

    assert scanned("a^2 = 2").usual.startswith("independent integrals 2")
    assert scanned("4 = 2*a^2").resumed == 1
    with pytest.raises(InputError):
        scanned("a^2 = 3")


@pytest.mark.parametrize(
    ("relations", "words"),
    [
        (["a^4 = 4"], ["reducible", "a^2 - 2 = 0", "a^2 + 2 = 0"]),
        (["a^2 = 2", "a^2 = 3"], ["No values"]),
    ],
)
def test_bad_relations_are_refused_by_name(capsys, relations, words):
    assert run(["search", GOLDEN[0], *(word for each in relations for word in ("--assume", each))]) == 2
    message = " ".join(capsys.readouterr().err.split())
    assert all(word in message for word in words)


@pytest.mark.parametrize(
    "relation",
    [
        "a^2 = 2",
        pytest.param("a^3 = a + 1", marks=pytest.mark.slow),
        pytest.param("a^2 + b^2 = 1", marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize(
    "images",
    [
        ("{y}", "(3 + {y})/{x}"),
        ("{y}", "(3 + {y})/(3 + {x})"),
        ("{y}", "3*{y}/(1 + {y}^2) - {x}"),
        ("{y}", "{y}^2 - {x} + 1"),
        ("4*{x}", "8*{y}"),
    ],
)
def test_an_algebraic_change_of_coordinates_loses_no_invariant(images, relation):
    """So a search that says there are no more is right over the larger field too."""
    plain = System.parse("(x, y) -> ({}, {})".format(*images).format(x="x", y="y"))
    first, second = (image.format(x="(x + a*y)", y="(y + a)") for image in images)
    sheared = System.parse(f"(x, y) -> ({first} - a*({second} - a), {second} - a)", assume=relation)
    usual, found = search(plain, 4), search(sheared, 4)
    assert found.exhausted == usual.exhausted
    assert (found.independent, generator_count(found)) == (usual.independent, generator_count(usual))
    assert len(found.densities) == len(usual.densities)


@pytest.mark.parametrize(("relation", "lines"), [("a^2 = 5", 2), ("a^4 = 5", 2), ("a^2 = 2", 0)])
def test_darboux_polynomials_split_just_where_the_field_allows(relation, lines):
    system = System.parse("(x, y) -> (y, x + y + a)", assume=relation)
    assert generator_count(search(system, 2), 1) == lines
