"""A system and the result of its search, as a short section of a paper."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from polarlab.errors import InputError
from polarlab.integrability.growth import growth
from polarlab.invariants.result import EXCLUSION_ERROR, SearchResult
from polarlab.invariants.shorthand import Shorthand
from polarlab.maps.construction import map_of
from polarlab.output.reports.degrees import growth_section
from polarlab.output.reports.document import (
    Block,
    Code,
    Command,
    Document,
    Heading,
    Math,
    Paragraph,
    Spans,
    counted,
    formulas_file,
    paragraph,
    plain,
    prose,
)
from polarlab.output.reports.equations import jacobian_blocks, symbols, system_section
from polarlab.output.reports.figures import graph_figure, orbit_figure
from polarlab.output.reports.invariants import Invariants
from polarlab.output.reports.typesetter import LONGEST_FACTOR, Typesetter
from polarlab.systems.system import System


def report_of(system: System, result: SearchResult, stem: str, command: str) -> Document:
    """`stem` names the report's files, and `command` is the command line that gives the result."""
    if result.jacobian is None or (result.state, result.parameters) != (system.state, system.parameters):
        raise InputError("A report needs the result of a search on this system that got as far as its map.")
    phi = map_of(system.equations)
    typesetter = Typesetter(Shorthand(phi.window, result, LONGEST_FACTOR), phi.parameters, stem)
    invariants = Invariants(result, typesetter)
    blocks = [
        *_introduction(system, result),
        *system_section(system, phi, result, typesetter),
        *jacobian_blocks(result.jacobian, typesetter),
        *invariants.darboux_section(),
    ]
    graph = list(graph_figure(stem, phi, result, typesetter))
    blocks += [
        *graph,
        *invariants.measure_section(),
        *invariants.integral_section(),
        *orbit_figure(stem, system, result, invariants.integrals, typesetter, 1 + bool(graph)),
        *invariants.symmetry_section(),
        *growth_section(growth(system), typesetter),
        Heading("What is proved, and what is excluded"),
        Paragraph(_proofs(result, invariants)),
        Paragraph(_exclusions(result)),
        *(Paragraph((plain(remark),)) for remark in result.remarks),
    ]
    if typesetter.formulas:
        text = "The file @ holds the long formulas of this report, multiplied out."
        blocks.append(paragraph(text, Code(formulas_file(stem))))
    if command:
        blocks += [paragraph("This command reproduces the results:"), Command(plain(command))]
    title = plain(system.title) or "Invariants of a birational map"
    return Document(stem, title, tuple(blocks), typesetter.formulas)


def _introduction(system: System, result: SearchResult) -> Iterator[Block]:
    integrals = counted(result.independent, "independent " * (result.independent > 1) + "rational integral")
    search = f"a search to degree {result.degree}" if result.complete else "a search that was stopped early"
    link = " and" if bool(result.independent) == bool(result.densities) else ", but"
    measure = "an invariant measure" if result.densities else "no invariant measure"
    yield paragraph(
        f"For this map in dimension {len(result.state)}, {search} finds {integrals}{link} {measure}."
    )
    for part in re.split(r"\n\s*\n", system.notes):
        if text := plain(part):
            yield Paragraph((text,))
    if source := plain(system.source):
        yield paragraph("Source: @", source if source[-1] in ".?!" else f"{source}.")


def _proofs(result: SearchResult, invariants: Invariants) -> Spans:
    labels = [*invariants.cofactors, *invariants.densities, *invariants.integrals, *invariants.nonrational]
    found = [*result.darboux, *result.densities, *result.integrals, *result.nonrational_integrals]
    bounds = {label: item.error_bound for label, item in zip(labels, found, strict=True) if item.error_bound}
    identically = ", identically in the parameters" if result.parameters else ""
    if not found:
        return prose("There is no invariant to prove.")
    if not bounds:
        return prose(f"Every invariant above is proved by exact polynomial arithmetic{identically}.")
    return prose(
        "An exact proof was out of reach for @. There the identity was tested at a random point, where a "
        "false one passes with probability at most @. "
        f"Every other invariant is proved by exact polynomial arithmetic{identically}.",
        symbols(tuple(bounds)),
        _probability(max(bounds.values())),
    )


def _exclusions(result: SearchResult) -> Spans:
    exhausted, excluded = result.exhausted, []
    spans = () if result.complete else prose("The search was stopped early, so there may be more. ")
    if exhausted.integrals:
        integral = f"rational integral of degree at most {exhausted.integrals}"
        if exhausted.no_integral_proved and not result.integrals:
            spans += prose(f"It is proved that there is no {integral}. ")
        elif result.independent:
            excluded.append(f"every {integral} is functionally dependent on those given")
        else:
            excluded.append(f"there is no {integral}")
    if exhausted.darboux:
        polynomial = f"Darboux polynomial of degree at most {exhausted.darboux}"
        given = f"every {polynomial} is a sum of products of those given"
        excluded.append(given if result.darboux else f"there is no nonconstant {polynomial}")
    if excluded:
        spans += prose(
            f"A computation modulo random primes shows that {', and that '.join(excluded)}. "
            "Its chance of missing one is below @. ",
            _probability(EXCLUSION_ERROR),
        )
    field = "rational functions of the parameters" if result.parameters else "rational numbers"
    spans += prose(f"Nothing is claimed about higher degrees, or about coefficients other than {field}.")
    if result.parameters:
        spans += prose(" Special values of the parameters may bring more invariants.")
    return spans


def _probability(bound: float) -> Math:
    """Rounded up to a power of ten."""
    return Math(f"10^{{{math.ceil(round(math.log10(bound), 9))}}}")
