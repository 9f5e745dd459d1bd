"""What the degrees of the iterates say."""

from __future__ import annotations

import math
from collections.abc import Iterator

from polarlab.algebra.text import name_latex
from polarlab.integrability.growth import Growth
from polarlab.output.document import Block, Math, Paragraph, Spans, counted, paragraph, prose
from polarlab.output.statements import remark
from polarlab.output.typesetter import Equation, Typesetter

_SHOWN_DEGREES = 12


def growth_blocks(growth: Growth, typesetter: Typesetter) -> Iterator[Block]:
    yield from _fit(growth, typesetter)
    yield from (Paragraph(remark(sentence)) for sentence in growth.remarks)
    if growth.stopped:
        yield paragraph(f"The computation was stopped early ({growth.stopped}).")


def _fit(growth: Growth, typesetter: Typesetter) -> Iterator[Block]:
    index, variable = map(typesetter.shorthand.letter, "ns")
    term = f"\\deg \\varphi^{{{name_latex(index)}}}"
    shown = ", ".join(map(str, growth.degrees[:_SHOWN_DEGREES]))
    degrees = prose("On a random line modulo a prime, the degrees @ begin @. ", Math(term), shown)
    if growth.generating_function is None:
        steps, estimate = len(growth.degrees) - 1, growth.estimate
        if estimate is None or estimate.entropy is None:
            yield paragraph(f"@After {steps} steps it is undecided how they grow.", degrees)
            return
        rough = prose("exponential growth, with algebraic entropy about @", Math(f"{estimate.entropy:.3g}"))
        meaning = rough if estimate.entropy else _without_entropy(estimate.order, name_latex(index))
        yield paragraph(
            f"@No generating function fits. An estimate from {steps} steps, which is not proved, gives @.",
            degrees,
            meaning,
        )
        return
    yield paragraph("@They fit", degrees)
    series = f"\\sum ({term}) {name_latex(variable)}^{{{name_latex(index)}}}"
    function = growth.generating_function.renamed(lambda _: variable)
    yield typesetter.display([Equation("growth", series, function)])
    yield paragraph(
        "The fit is confirmed on @, and is not proved. It gives @.",
        counted(growth.confirmed, "further term"),
        _meaning(growth, name_latex(index)),
    )


def _meaning(growth: Growth, index: str) -> Spans:
    if growth.entropy:
        entropy = Math(f"\\log {math.exp(growth.entropy):.6g} \\approx {growth.entropy:.4f}")
        return prose("exponential growth, with algebraic entropy @", entropy)
    return _without_entropy(growth.order, index)


def _without_entropy(order: int | None, index: str) -> Spans:
    if not order:
        return prose("bounded degrees, and algebraic entropy zero")
    rate = Math(index if order == 1 else f"{index}^{{{order}}}")
    return prose("growth like @, and algebraic entropy zero", rate)
