"""Every output says the same about what is certain, what is excluded and what was cut."""

import re
from dataclasses import replace
from functools import cache

import pytest

import polarlab
from polarlab import System
from polarlab.output import markdown, notebook
from polarlab.output.reports.report import report_of
from polarlab.output.statements import probability
from polarlab.output.text import classification_text, result_text

OUTPUTS = {
    "terminal": result_text,
    "notebook": lambda _, result: notebook.rendered(result, "markdown"),
    "notebook in LaTeX": lambda _, result: notebook.rendered(result, "latex"),
    "report": lambda system, result: markdown.written(report_of(system, result, "stem", "")),
    **{
        language: lambda system, result, language=language: polarlab.export(system, result, language)
        for language in ("sympy", "mathematica", "maple", "latex")
    },
}


classified = cache(lambda system: polarlab.classify(system, 3))


def words_of(text):
    """The text without the marks of comments and the breaks of lines."""
    for mark in ("\n#", "\n%", "*)\n(*", r"} \\ &\text{"):
        text = text.replace(mark, " ")
    return " ".join(text.split())


@pytest.fixture(scope="module")
def doubtful():
    system = System.parse("(x, y) -> (2*x, 3*y)")
    result = polarlab.search(system, 2)
    (logarithmic,) = result.nonrational_integrals
    tested = (replace(logarithmic, error_bound=3e-20),)
    return system, replace(
        result, nonrational_integrals=tested, remarks=("A limit cut it.",), stopped="interrupt"
    )


@pytest.mark.parametrize("output", OUTPUTS)
def test_no_output_drops_a_caveat(doubtful, output):
    text = words_of(OUTPUTS[output](*doubtful))
    phrases = [
        "randomised",
        "out of reach for logarithmic integral 1",
        "A limit cut it.",
        "stopped early",
        "-19",
    ]
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert "Every formula is proved" not in text


def test_a_bound_is_never_rounded_down():
    assert [probability(bound).text for bound in (1.4e-9, 1e-7)] == ["1e-8", "1e-7"]


@pytest.mark.parametrize("output", OUTPUTS)
def test_every_output_tells_of_the_integrals_that_have_no_formula(doubtful, output):
    system, result = doubtful
    text = words_of(OUTPUTS[output](system, replace(result, integrals_seen=1)))
    assert "show one independent integral, and there is no formula yet for 1" in text


@pytest.mark.parametrize("output", OUTPUTS)
def test_no_output_denies_what_was_not_sought_for_a_map_without_an_inverse(output):
    system = System.parse("(u, w) -> ((u + w)/2, 2*u*w/(u + w))")
    text = words_of(OUTPUTS[output](system, polarlab.search(system, 2)))
    assert "no rational inverse" in text
    assert not re.search("birational|no invariant|found none|no nonconstant", text)


@pytest.mark.parametrize("output", [name for name in OUTPUTS if name != "report"])
def test_the_integrals_of_a_flow_come_with_no_map(output):
    system = System.parse("x'' = -x^3")
    text = words_of(OUTPUTS[output](system, polarlab.search(system, 4, continuous=True)))
    assert re.search(r"x'\^|x_?t is x'", text)
    assert not re.search("map|Jacobian|measure", text)


@pytest.mark.parametrize("output", OUTPUTS)
def test_every_output_tells_a_proved_verdict_from_evidence(output):
    write = classification_text if output == "terminal" else OUTPUTS[output]
    lyness, henon = System.parse("(x, y) -> (y, (a + y)/x)"), System.parse("(x, y) -> (y, a - x + y^2)")
    proved, evidence = (words_of(write(system, classified(system))) for system in (lyness, henon))
    assert "integrable (proved)" in proved
    assert "An invariant vector field" in proved
    assert "positive entropy" in evidence
    assert "not a proof" in evidence


@pytest.mark.parametrize("output", OUTPUTS)
def test_a_field_that_was_only_tested_is_never_called_proved(output):
    write = classification_text if output == "terminal" else OUTPUTS[output]
    system = System.parse("(x, y) -> (y, (a + y)/x)")
    found = classified(system)
    fields = (replace(found.fields[0], error_bound=1e-30),)
    text = words_of(write(system, replace(found, certificate=replace(found.certificate, fields=fields))))
    assert "out of reach for field 1" in text
    assert not re.search(r"Every formula is proved|integrable \(proved", text)


def test_a_classification_sets_the_integrals_of_the_flow_beside_those_of_the_map():
    system = System.parse("x' = x*y; y' = -x*y; z' = z*(x - y)")
    found = classified(system)
    texts = [classification_text(system, found), polarlab.export(system, found, "latex")]
    texts.append(markdown.written(report_of(system, found, "stem", "")))
    for text in texts:
        words = " ".join(text.replace("%", " ").split())
        assert "has 2 independent integrals, and the integrals found for the map keep 2" in words
        assert re.search(r"Kept, by the limit of \W*I_\W?1", words)
        assert "The differential equation has no further independent integral" in words


@pytest.mark.parametrize(
    ("text", "is_open"),
    [("(x, y) -> (y, (2 + y)/x)", False), ("(x, y) -> (y, y^2 - x)", True), ("(x, y) -> (x^2, x*y)", True)],
)
def test_a_search_points_to_classify_where_it_cannot_conclude(text, is_open):
    system = System.parse(text)
    assert ("polarlab classify" in result_text(system, polarlab.search(system, 3))) == is_open


@pytest.mark.parametrize("darboux", [False, True])
def test_a_verdict_speaks_of_darboux_polynomials_only_where_it_lists_them(darboux):
    system = System.parse("(x, y) -> (y, (2 + y)/x)")
    text = " ".join(classification_text(system, classified(system), darboux=darboux).split())
    assert ("cofactor J" in text, "no nonconstant Darboux" in text) == (darboux, darboux)
