"""Results as a notebook shows them: every formula, with every caveat."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from flint import fmpq

from polarlab.algebra.formula import Formula
from polarlab.algebra.text import name_latex
from polarlab.claims.outcome import Verification
from polarlab.families.cases import Case, Detection
from polarlab.families.scans.summary import Scan
from polarlab.integrability.classification import Classification, Reduction
from polarlab.integrability.growth import Growth
from polarlab.invariants.result import SearchResult
from polarlab.invariants.shorthand import Shorthand
from polarlab.orbits.orbit import Orbit
from polarlab.output import detections, latex, markdown, statements, verdicts
from polarlab.output import document as doc
from polarlab.output.document import Block, Paragraph, Spans, Statement, Table, paragraph, plain, prose
from polarlab.output.reports.degrees import growth_blocks
from polarlab.output.typesetter import LONGEST_FACTOR, Equation, Typesetter, named
from polarlab.proofs.invariants import DarbouxSpace, Density, Integral, LogarithmicIntegral
from polarlab.proofs.tensors import InvariantTensor
from polarlab.systems.notation.passage import shortened
from polarlab.theory.description import MapDescription

# A notebook would take minutes to typeset a formula with more terms.
_MOST_TERMS = 1000
_ORBIT_ENDS = 3
_LONGEST_NUMBER = 60


def rendered(result: object, form: str) -> str:
    """The result in "latex" or "markdown". A notebook takes the second where it can, since prose wraps."""
    blocks = list(_RENDERERS[next(kind for kind in type(result).__mro__ if kind in _RENDERERS)](result))
    return latex.as_mathematics(blocks) if form == "latex" else markdown.for_notebook(blocks)


def _typesetter(result: SearchResult) -> Typesetter:
    names = Shorthand(statements.window_of(result), result, LONGEST_FACTOR)
    return Typesetter(names, result.parameters, None, _MOST_TERMS)


def _blank(*formulas: Formula) -> Typesetter:
    """A typesetter for formulas that come without a search."""
    names = dict.fromkeys(name for formula in formulas for name in formula.names)
    parameters = tuple(name for name in names if any(name in formula.parameters for formula in formulas))
    state = tuple(name for name in names if name not in parameters)
    return _typesetter(SearchResult(state or ("x",), parameters, 0, 0))


def _sentences(texts: Iterable[str]) -> Iterator[Block]:
    return (Paragraph(statements.remark(text)) for text in texts)


def _search(result: SearchResult) -> Iterator[Block]:
    result = statements.with_primes(result)
    typesetter = _typesetter(result)
    yield from map(Paragraph, [statements.headline(result), *statements.setting(result)])
    yield from _found(result, typesetter)
    if result.integrability:
        yield from _sentences([result.integrability.statement])
    yield from map(Paragraph, statements.caveats(result))


def _classification(found: Classification) -> Iterator[Block]:
    typesetter = _typesetter(found.result)
    yield from map(Paragraph, [verdicts.verdict_sentence(found), *statements.setting(found.result)])
    yield from _found(found.result, typesetter)
    yield from typesetter.stated(verdicts.verdict_statements(found, typesetter.shorthand))
    yield from typesetter.stated(statements.kept_integrals(found.flow, typesetter.shorthand))
    yield from growth_blocks(found.growth, typesetter) if found.growth else ()
    yield from map(Paragraph, statements.caveats(found.result, found))


def _reduction(reduction: Reduction) -> Iterator[Block]:
    typesetter = _blank(*reduction.coordinates.values(), *reduction.map.values())
    yield from typesetter.stated(verdicts.reduction_statements(reduction, typesetter.shorthand))
    yield from _sentences(reduction.remarks)


def _tensor(tensor: InvariantTensor, words: Spans = ()) -> Iterator[Block]:
    typesetter = _blank(*tensor.entries)
    letter = typesetter.shorthand.letter({"field": "X", "bracket": "Pi", "form": "omega"}[tensor.kind])
    value = doc.Tensor(tensor.kind, tensor.terms)
    yield from typesetter.stated(
        [Statement(words or verdicts.tensor_description(tensor), ((letter, value),))]
    )


def _found(result: SearchResult, typesetter: Typesetter) -> Iterator[Block]:
    yield from typesetter.stated(statements.findings(result, typesetter.shorthand))
    yield from typesetter.limits(result.integrals)
    yield from map(Paragraph, statements.later_points(result))


def _invariant(invariant: Integral | Density | DarbouxSpace | LogarithmicIntegral) -> Iterator[Block]:
    """On its own, an invariant is written out with no abbreviations."""
    match invariant:
        case LogarithmicIntegral():
            typesetter = _blank(invariant.scale, invariant.partner)
            equations = list(typesetter.equations([(typesetter.shorthand.letter("F"), invariant)]))
        case DarbouxSpace():
            typesetter = _blank(invariant.cofactor, *invariant.basis)
            names = typesetter.shorthand.numbered("P", len(invariant.basis))
            equations = [named(typesetter.shorthand.letter("C"), invariant.cofactor)]
            equations += map(named, names, invariant.basis)
        case _:
            formula = invariant.shortest if isinstance(invariant, Integral) else invariant.expression
            typesetter = _blank(formula)
            letter = typesetter.shorthand.letter("I" if isinstance(invariant, Integral) else "rho")
            equations = [named(letter, formula)]
    yield Paragraph(statements.description(invariant))
    yield from typesetter.blocks(equations)


def _growth(growth: Growth) -> Iterator[Block]:
    return growth_blocks(growth, _blank())


def _verification(outcome: Verification) -> Iterator[Block]:
    if isinstance(outcome.formula, InvariantTensor):
        # A tensor's own description would call it invariant, also where the claim is refuted.
        yield from _tensor(outcome.formula, prose("The claim:"))
    else:
        typesetter = _blank(outcome.formula, *filter(None, [outcome.cofactor]))
        symbol = {"integral": "I", "density": "rho", "darboux": "P"}[outcome.kind]
        yield typesetter.display([named(typesetter.shorthand.letter(symbol), outcome.formula)], "")
    yield from _sentences([str(outcome)])


def _description(description: MapDescription) -> Iterator[Block]:
    result = SearchResult(description.state, description.parameters, 0, 0, integrals=description.integrals)
    typesetter = _typesetter(result)
    names = typesetter.shorthand
    if description.equations:
        yield paragraph("The polar equation:")
        sides = [Equation("", left.as_latex(), right) for left, right in description.equations]
        yield typesetter.display(sides)
    for title, arrow, images in (
        ("The map", "", description.map),
        ("Its inverse", "^{-1}", description.inverse),
    ):
        if images is not None:
            yield paragraph(f"{title}:")
            lefts = (f"{name_latex(name)} \\circ \\varphi{arrow}" for name in description.state)
            yield from typesetter.blocks(
                [Equation("", *pair) for pair in zip(lefts, map(names.short, images), strict=True)]
            )
    if description.map is None:
        yield paragraph(
            "The map is too large to expand. @ holds the linear system of a step.", doc.Code("forward")
        )
    if description.jacobian is not None:
        yield from typesetter.stated(
            [Statement(prose("Its Jacobian:"), ((names.letter("J"), description.jacobian),))]
        )
    yield from _found(result, typesetter)
    for name, density in zip(
        names.numbered("rho", len(description.densities)), description.densities, strict=True
    ):
        sign = " The map reverses orientation." * (density.sign < 0)
        words = prose(
            "An invariant density (@): @.@", statements.proof(density.error_bound), density.reason, sign
        )
        yield from typesetter.stated(
            [Statement(words, ((name, density.expression),) if density.expression else ())]
        )
    yield from _sentences([*description.remarks, description.integrability.statement])


def _case(case: Case) -> Iterator[Block]:
    yield from map(Paragraph, detections.case_sentences(case))
    yield from _found(case.result, _typesetter(case.result))
    yield from map(Paragraph, statements.caveats(case.result))


def _detection(detection: Detection) -> Iterator[Block]:
    yield from map(Paragraph, detections.opening(detection))
    for number, case in enumerate(detection.cases, 1):
        yield doc.Heading(f"Special case {number}")
        yield from _case(case)
    yield doc.Heading("What was covered")
    yield from map(Paragraph, detections.closing(detection))


def _scan(scan: Scan) -> Iterator[Block]:
    missing = f" {scan.missing} more are not done." * bool(scan.missing)
    usual = f" The usual finding is: {scan.usual}." if scan.usual else ""
    yield from _sentences([f"A scan of {len(scan.outcomes)} members.{missing}{usual}"])
    if others := [*scan.standing_out, *scan.failures]:
        rows = ((*(value for _, value in o.values), "Failed: " * o.failed + plain(o.finding)) for o in others)
        yield Table((*((name, 0) for name in scan.names), ("finding", 1)), tuple(rows))
    for outcome in scan.limited:
        yield from _sentences([f"At {outcome}: {' '.join(outcome.notices)}"])


def _orbit(orbit: Orbit) -> Iterator[Block]:
    def cells(step: int) -> tuple[str, ...]:
        # Python refuses to print very long integers, and FLINT does not.
        numbers = (n if isinstance(n, float) else fmpq(n.numerator, n.denominator) for n in orbit.rows[step])
        return (str(orbit.first + step), *(shortened(str(number), _LONGEST_NUMBER) for number in numbers))

    steps = range(len(orbit.rows))
    rows = [cells(step) for step in steps if min(step, steps[-1] - step) < _ORBIT_ENDS]
    if len(rows) < len(steps):
        rows.insert(_ORBIT_ENDS, ("…",) * len(rows[0]))
    yield Table(tuple((name, 0) for name in ("step", *orbit.columns)), tuple(rows))
    yield from _sentences(filter(None, [orbit.stopped]))


_RENDERERS: dict[type, Any] = {
    SearchResult: _search,
    **dict.fromkeys((Integral, Density, DarbouxSpace, LogarithmicIntegral), _invariant),
    Classification: _classification,
    Reduction: _reduction,
    InvariantTensor: _tensor,
    Growth: _growth,
    Verification: _verification,
    MapDescription: _description,
    Case: _case,
    Detection: _detection,
    Scan: _scan,
    Orbit: _orbit,
}
