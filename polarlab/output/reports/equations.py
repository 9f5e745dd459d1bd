"""The sections of a report that state the system and its map."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial

from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import content, ring_of
from polarlab.algebra.rational import RationalFunction
from polarlab.algebra.text import name_latex
from polarlab.invariants.result import SearchResult
from polarlab.limits import Budget
from polarlab.maps.birational import BirationalMap
from polarlab.output import document as doc
from polarlab.output.document import Block, Display, Heading, Math, Spans, paragraph, prose
from polarlab.output.layouts import LINE, width
from polarlab.output.statements import assumptions, readings
from polarlab.output.typesetter import Equation, Typesetter, named
from polarlab.systems.equations import DifferentialEquation, Matrix
from polarlab.systems.system import System

JACOBIAN = r"\det \mathrm{D}\varphi"

# A solved polar map with more terms says less than its implicit equation.
_SOLVED_TERMS = 40
_MAP_FACTOR = 90
_INLINE = LINE / 2
_COLUMN_GAP = 100
# The most that amsmath allows.
_MATRIX_COLUMNS = 10


def point(names: tuple[str, ...]) -> Math:
    shown = list(map(name_latex, names))
    if len(shown) == 1:
        return Math(shown[0])
    if len(shown) > 8:
        shown[3:-1] = [r"\dots"]
    return Math(f"({', '.join(shown)})")


def values_of(system: System, typesetter: Typesetter, names: tuple[str, ...]) -> Spans:
    def equation(name: str) -> Math:
        value = typesetter.latex(system.formula(name).expanded())
        return Math(f"{name_latex(name)} = " + (value if width(value) < _INLINE else r"\dots"))

    return doc.series(map(equation, names))


def system_section(
    system: System, phi: BirationalMap, result: SearchResult, typesetter: Typesetter
) -> Iterator[Block]:
    if phi.equation:
        yield from _differential_equation(system, phi.equation, typesetter)
        yield from _polar_map(phi, phi.equation, result, typesetter)
    else:
        yield from _explicit_map(system, phi, result, typesetter)


def jacobian_blocks(jacobian: Formula, typesetter: Typesetter) -> Iterator[Block]:
    is_factored = jacobian.degree and typesetter.shorthand.is_in_state(jacobian)
    yield paragraph("Its Jacobian determinant " + ("factors as" if is_factored else "is"))
    yield from typesetter.blocks([Equation("jacobian", JACOBIAN, typesetter.shorthand.short(jacobian))])


def _names_sentence(system: System, typesetter: Typesetter) -> Spans:
    is_flow = isinstance(system.equations, DifferentialEquation)
    bound = {*system.shorthand, *(name for relation in system.relations for name in relation.names)}
    free = tuple(name for name in system.parameters if name not in bound and not (is_flow and name == "h"))
    fixed = tuple(system.values)
    spans: Spans = ()
    if free:
        noun = "parameter @ is" if len(free) == 1 else "parameters @ are"
        spans += prose(f"The {noun} arbitrary. ", doc.symbols(free))
    if fixed:
        spans += prose("We have set @. ", values_of(system, typesetter, fixed))
    return spans + tuple(span for sentence in assumptions(system) for span in (*sentence, " "))


def _with_orders(latex: str) -> str:
    """Nobody can count more than four primes."""
    return re.sub(r"'{5,}(?![\^'])", lambda primes: f"^{{({len(primes[0])})}}", latex)


def _differential_equation(
    system: System, equation: DifferentialEquation, typesetter: Typesetter
) -> Iterator[Block]:
    yield Heading("The equation")
    letter = partial(typesetter.shorthand.letter, role="equation")
    rows = [
        typesetter.sides(f"equation_{number}", left, right, _with_orders(typesetter.latex(left)))
        for number, (left, right) in enumerate(equation.sides, 1)
    ]
    if equation.potential is None or equation.K is None:
        yield paragraph("Consider the differential equation" + "s" * (len(rows) > 1))
    else:
        yield paragraph("The potential")
        yield from typesetter.blocks([named(letter("W"), equation.potential)], "")
        gradient = f"\\nabla {name_latex(letter('W'))}"
        if all(entry == int(i == j) for i, row in enumerate(equation.K) for j, entry in enumerate(row)):
            yield paragraph("gives the field @, and so the equations of motion", Math(f"-{gradient}"))
        else:
            yield paragraph("and the matrix")
            yield _matrix(letter("K"), equation.K, typesetter)
            field = Math(f"-{name_latex(letter('K'))} {gradient}")
            yield paragraph("give the field @, and so the equations of motion", field)
    yield from typesetter.blocks(rows)
    if sentence := _names_sentence(system, typesetter):
        yield paragraph("@", sentence)


def _matrix(name: str, matrix: Matrix, typesetter: Typesetter) -> Display:
    """One that is too wide is given by its nonzero entries."""
    entries = [[typesetter.latex(entry) for entry in row] for row in matrix]
    columns = [max(map(width, column)) + _COLUMN_GAP for column in zip(*entries, strict=True)]
    if len(columns) <= _MATRIX_COLUMNS and sum(columns) < 0.8 * LINE:
        body = r" \\ ".join(" & ".join(row) for row in entries)
        latex = f"\\begin{{pmatrix}} {body} \\end{{pmatrix}}"
        value = tuple(tuple(Formula.of(entry, entry.names) for entry in row) for row in matrix)
        return Display(((name_latex(name), f"= {latex}"),), (doc.Row(name, name_latex(name), latex, value),))
    places = ((i, j, entry) for i, row in enumerate(matrix, 1) for j, entry in enumerate(row, 1) if entry)
    return typesetter.display([named(f"{name}_{i}_{j}", entry) for i, j, entry in places], "")


def _polar_map(
    phi: BirationalMap, equation: DifferentialEquation, result: SearchResult, typesetter: Typesetter
) -> Iterator[Block]:
    rows = []
    for number, (left, right, power) in enumerate(equation.polarized_sides(Budget()), 1):
        latex = _difference(left * equation.step**power, power, typesetter) if equation.is_solved else ""
        row = typesetter.sides(f"scheme_{number}", left, right, latex)
        whole, rest = divmod(right.numerator, right.denominator)
        if whole and rest and len(right.denominator) == 1 and right.terms <= _SOLVED_TERMS:
            # Only the terms with a derivative divide by the step.
            parts = map(
                typesetter.latex, (RationalFunction(whole), RationalFunction(rest, right.denominator))
            )
            row = row._replace(right=" + ".join(parts).replace("+ -", "- "))
        rows.append(row)
    yield Heading("The map")
    points = doc.counted(len(equation.stencil), "consecutive point")
    if equation.is_beyond_paper:
        yield paragraph(
            f"We polarize over {points}. The factors of each term get disjoint sets of points, each "
            "derivative becomes a divided difference on its set, and all such choices are averaged. "
            "This gives a scheme with step $h$:"
        )
    elif len(equation.stencil) == 2:
        yield paragraph(
            f"Kahan's method, the polarization of the field over {points}, gives a scheme with step $h$:"
        )
    else:
        yield paragraph(f"The polarization of the field over {points} gives a scheme with step $h$:")
    yield from typesetter.blocks(rows)
    text = "It is linear in the last point and in the first, so it defines a birational map @"
    if not result.map or sum(image.terms for image in result.map) > _SOLVED_TERMS:
        yield paragraph(f"{text}.", _arrow(phi))
    else:
        yield paragraph(f"{text}, with", _arrow(phi))
        yield from solved_map(phi, typesetter)
    if modes := equation.parasitic_modes:
        yield paragraph(
            "The map has more coordinates than the differential equation has initial values, and so "
            f"{doc.counted(modes, 'parasitic mode')}. Only the orbits that start near a smooth solution "
            "approximate one, and such a mode may grow."
        )


def _difference(difference: RationalFunction, order: int, typesetter: Typesetter) -> str:
    """The difference quotient, with the latest point first. The k-step stencil reads (x_k - x_0)/(k h)."""
    latest_first = ring_of(reversed(difference.numerator.context().names()))
    scale = content(difference.numerator).q if difference.denominator.is_one() else 1
    top = typesetter.latex((difference * int(scale)).in_ring(latest_first))
    bottom = f"{scale} " * (scale != 1) + ("h" if order == 1 else f"h^{{{order}}}")
    is_simple = width(top) < _INLINE and "frac" not in top
    return f"\\frac{{{top}}}{{{bottom}}}" if is_simple else f"\\frac{{1}}{{{bottom}}} ({top})"


def _explicit_map(
    system: System, phi: BirationalMap, result: SearchResult, typesetter: Typesetter
) -> Iterator[Block]:
    yield Heading("The map")
    kind = "birational" if result.birational else "rational"
    yield paragraph(f"@Consider the {kind} map @ with", _names_sentence(system, typesetter), _arrow(phi))
    yield from solved_map(phi, typesetter)
    yield from map(doc.Paragraph, readings(system))


def _arrow(phi: BirationalMap) -> Math:
    later = tuple(phi.window.shifted(name, 1) for name in phi.state)
    return Math(f"\\varphi \\colon {point(phi.state).latex} \\mapsto {point(later).latex}")


def solved_map(phi: BirationalMap, typesetter: Typesetter) -> list[Block]:
    images = (Formula.of(image, phi.parameters) for image in phi.following)
    shortened = (
        typesetter.shorthand.short(image, _MAP_FACTOR) if width(image.as_latex()) > _INLINE else image
        for image in images
    )
    return typesetter.blocks(list(map(named, phi.next_names, shortened)))
