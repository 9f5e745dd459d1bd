"""The table that compares systems."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from polarlab.output.document import Code, Document, Reference, Span, Table, paragraph, plain

INDEX = "index"

_COUNTS = ("Order", "Dim.", "Degree", "Integrals", "Measure")
_COLUMNS = (("Name", 0.23), ("System", 0.35), *((title, 0) for title in _COUNTS))


class Summary(NamedTuple):
    """One row. `stem` is that of the system's report, if there is one. None stands for what is unknown."""

    name: str
    stem: str | None
    title: str
    order: int
    dimension: int
    degree: int | None
    independent: int | None
    measure: bool | None


def index_of(summaries: Iterable[Summary]) -> Document:
    legend = paragraph(
        "Order is that of the differential equation or the recurrence, and dimension that of the map. "
        "Integrals counts the functionally independent rational integrals that a search to the given degree "
        "finds, for general values of the parameters. Measure says whether it finds an invariant density. "
        "@ writes the report on any of these systems.",
        Code("polarlab report NAME"),
    )
    table = Table(_COLUMNS, tuple(map(_row, summaries)))
    return Document(INDEX, "The systems of the catalog", (legend, table))


def _row(summary: Summary) -> tuple[Span, ...]:
    numbers = (summary.order, summary.dimension, summary.degree, summary.independent)
    return (
        Reference(summary.stem) if summary.stem else plain(summary.name),
        plain(summary.title),
        *("?" if number is None else str(number) for number in numbers),
        {True: "yes", False: "no", None: "?"}[summary.measure],
    )
