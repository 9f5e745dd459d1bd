"""A system and the result of its search as a short section of a paper."""

from __future__ import annotations

import re
from collections.abc import Iterator

from polarlab.errors import InputError
from polarlab.integrability.classification import Classification
from polarlab.integrability.growth import growth
from polarlab.invariants.result import SearchResult
from polarlab.invariants.shorthand import Shorthand
from polarlab.maps.construction import map_of
from polarlab.output import document as doc
from polarlab.output.document import Block, Document, Paragraph, formulas_file, paragraph, plain
from polarlab.output.reports.degrees import growth_blocks
from polarlab.output.reports.equations import jacobian_blocks, system_section
from polarlab.output.reports.figures import cover_figure, graph_figure, orbit_figure
from polarlab.output.reports.invariants import Invariants
from polarlab.output.statements import caveats, headline, kept_integrals
from polarlab.output.typesetter import LONGEST_FACTOR, Typesetter
from polarlab.output.verdicts import parts_of, verdict_sentence, verdict_statements
from polarlab.systems.system import System


def report_of(
    system: System,
    answer: SearchResult | Classification,
    stem: str,
    command: str,
    effort: float = 1,
    *,
    has_cover: bool = False,
    is_stored: bool = False,
) -> Document:
    """`stem` names the report's files, and `command` holds the command lines that give the result.

    A page opens with a cover. For a stored result that is the only figure, and nothing new is computed.
    """
    result, found = parts_of(answer)
    if result.continuous:
        raise InputError("A report is on a map. Search without continuous=True.")
    if result.jacobian is None or (result.state, result.parameters) != (system.state, system.parameters):
        raise InputError("A report needs the result of a search on this system that got as far as its map.")
    phi = map_of(system.equations, result.seed, effort)
    typesetter = Typesetter(Shorthand(phi.window, result, LONGEST_FACTOR), phi.parameters, stem)
    invariants = Invariants(result, typesetter)
    blocks = [
        paragraph("@ @", headline(result), verdict_sentence(found)) if found else Paragraph(headline(result)),
        *_notes(system),
        *system_section(system, phi, result, typesetter),
        *jacobian_blocks(result.jacobian, typesetter),
    ]
    blocks += invariants.darboux_section() if result.birational else []
    graph = [] if is_stored or not result.birational else list(graph_figure(stem, phi, result, typesetter))
    blocks += [
        *graph,
        *(invariants.measure_section() if result.birational else []),
        *invariants.integral_section(),
    ]
    blocks += [] if is_stored else orbit_figure(stem, system, result, typesetter, 1 + bool(graph))
    if found and found.flow:
        blocks.append(doc.Heading("What the map keeps of the flow"))
        blocks += typesetter.stated(kept_integrals(found.flow, typesetter.shorthand))
    blocks += invariants.symmetry_section(has_verdict=found is not None)
    if found:
        blocks += [doc.Heading("Integrability"), Paragraph(verdict_sentence(found))]
        blocks += typesetter.stated(verdict_statements(found, typesetter.shorthand))
    degrees = (
        found.growth if found else None if is_stored else growth(system, seed=result.seed, effort=effort)
    )
    if degrees:
        blocks += [doc.Heading("Growth of the degrees"), *growth_blocks(degrees, typesetter)]
    blocks += [doc.Heading("What is proved, and what is excluded"), *map(Paragraph, caveats(result, found))]
    blocks.append(_scope(result))
    if typesetter.formulas:
        text = "The file @ holds the long formulas of this report, multiplied out."
        blocks.append(paragraph(text, doc.Code(formulas_file(stem))))
    if commands := [doc.Command(plain(line)) for line in command.split("\n") if line]:
        subject = "This command reproduces" if len(commands) == 1 else "These commands reproduce"
        blocks += [paragraph(f"{subject} the results:"), *commands]
    title = plain(system.title) or f"Invariants of a {'birational' if result.birational else 'rational'} map"
    cover = cover_figure(stem, system, result, typesetter) if has_cover else None
    return Document(stem, title, tuple(blocks), typesetter.formulas, cover, _facts(system, result, found))


def unsearched_page(system: System, stem: str, command: str) -> Document:
    """The page of a system whose invariants nobody has looked for. `command` would do so."""
    phi, time = map_of(system.equations), tuple(system.time.items())
    nothing = SearchResult(system.state, system.parameters, 0, 0, time=time, birational=phi.is_birational)
    typesetter = Typesetter(Shorthand(phi.window, nothing, LONGEST_FACTOR), phi.parameters, stem)
    blocks = (
        *_notes(system),
        *system_section(system, phi, nothing, typesetter),
        doc.Heading("Invariants"),
        paragraph("This entry stores none. This command searches for them:"),
        doc.Command(plain(command)),
    )
    cover, facts = cover_figure(stem, system, nothing, typesetter), (("Dimension", str(len(phi.state))),)
    return Document(stem, plain(system.title) or stem, blocks, cover=cover, facts=facts)


def _facts(system: System, result: SearchResult, found: Classification | None) -> tuple[tuple[str, str], ...]:
    facts = {
        "Verdict": f"{found.verdict} ({found.certainty})" if found else "",
        "Dimension": str(len(result.state) - len(result.time)),
        "Parameters": ", ".join(result.parameters) or "none",
        "Independent integrals": str(result.independent),
        "Invariant measure": "yes" if result.densities else "none found" * result.birational,
        "Exhaustive to degree": str(result.exhausted.integrals or ""),
        "Tags": plain(", ".join(system.tags)),
    }
    return tuple((title, fact) for title, fact in facts.items() if fact)


def _notes(system: System) -> Iterator[Block]:
    for part in re.split(r"\n\s*\n", system.notes):
        if text := plain(part):
            yield Paragraph((text,))
    if source := plain(system.source):
        yield paragraph("Source: @", source if source[-1] in ".?!" else f"{source}.")


def _scope(result: SearchResult) -> Paragraph:
    field = "rational functions of the parameters" if result.parameters else "rational numbers"
    special = " Special values of the parameters may bring more invariants." if result.parameters else ""
    return paragraph(f"Nothing is claimed about higher degrees, or coefficients other than {field}.{special}")
