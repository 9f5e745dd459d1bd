"""Results as a notebook shows them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from polarlab.invariants.result import SearchResult
from polarlab.invariants.shorthand import Shorthand
from polarlab.output import latex, markdown
from polarlab.output.document import Block, Paragraph
from polarlab.output.statements import caveats, findings
from polarlab.output.typesetter import LONGEST_FACTOR, Typesetter
from polarlab.proofs.invariants import DarbouxSpace, Density, LogarithmicIntegral
from polarlab.systems.window import Window


def rendered(result: object, form: str) -> str:
    """The result in "latex" or "markdown". A notebook takes the second where it can, since prose wraps."""
    blocks = list(_blocks(result))
    return latex.as_mathematics(blocks) if form == "latex" else markdown.for_notebook(blocks)


def _blocks(result: object) -> Iterator[Block]:
    found = result if isinstance(result, SearchResult) else _alone(result)
    names = Shorthand(Window(found.state or ("",), (1,) * max(1, len(found.state))), found, LONGEST_FACTOR)
    yield from Typesetter(names, found.parameters, None).stated(findings(found, names))
    yield from map(Paragraph, caveats(found) if found is result else [])


def _alone(invariant: Any) -> SearchResult:
    kinds = {DarbouxSpace: "darboux", Density: "densities", LogarithmicIntegral: "nonrational_integrals"}
    field: dict[str, Any] = {kinds.get(type(invariant), "integrals"): (invariant,)}
    return SearchResult((), (), 0, 0, **field)
