"""What a report holds, before it has a format. A plain `str` is always text, and is never read as markup."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

#: The first line of a report holds this, so that nobody's own file is overwritten by mistake.
MARK = "Written by polarlab report, which may overwrite this file."
_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


@dataclass(frozen=True)
class Math:
    latex: str


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Reference:
    """The name of another report in the same folder."""

    stem: str


Span: TypeAlias = str | Math | Code | Reference
Spans: TypeAlias = tuple[Span, ...]


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    spans: Spans


@dataclass(frozen=True)
class Display:
    """Lines of LaTeX that fit the page, each cut in two where the lines align."""

    lines: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Command:
    text: str


@dataclass(frozen=True)
class Figure:
    """`draw` writes the picture in the format of the path's suffix. `width` is a share of the line."""

    stem: str
    caption: Spans
    draw: Callable[[Path], None]
    width: float = 1


@dataclass(frozen=True)
class Table:
    """Each column has a title, and the share of the line that it takes. A share of 0 is for numbers."""

    columns: tuple[tuple[str, float], ...]
    rows: tuple[tuple[Span, ...], ...]


Block: TypeAlias = Heading | Paragraph | Display | Command | Figure | Table


@dataclass(frozen=True)
class Document:
    stem: str
    title: str
    blocks: tuple[Block, ...]
    #: The text of the file that holds the formulas which are too long to print.
    formulas: str = ""


def formulas_file(stem: str) -> str:
    return f"{stem}-formulas.txt"


def prose(template: str, *values: Span | Spans) -> Spans:
    """Our own sentences, with mathematics between dollars. Each `@` is replaced by a value, as it is.

    >>> prose("Here $h$ is @.", "50% $")
    ('Here ', Math(latex='h'), ' is ', '50% $', '.')
    """
    spans: list[Span] = []
    for part, value in zip(template.split("@"), [*values, ()], strict=True):
        spans += [Math(piece) if i % 2 else piece for i, piece in enumerate(part.split("$")) if piece]
        spans += value if isinstance(value, tuple) else [value]
    return tuple(spans)


def paragraph(template: str, *values: Span | Spans) -> Paragraph:
    return Paragraph(prose(template, *values))


def series(items: Iterable[Span | Spans]) -> Spans:
    """a, b and c."""
    members = list(items)
    head = ", ".join("@" * (len(members) - 1))
    return prose(f"{head} and @" if head else "@" * len(members), *members)


def counted(number: int, noun: str) -> str:
    word = _NUMBERS[number] if number < len(_NUMBERS) else str(number)
    return f"{word} {noun}{'s' * (number > 1)}"


def plain(text: str) -> str:
    """The text with single spaces for all white space, and without control characters."""
    kept = "".join(c for c in text if c.isprintable() or c.isspace())
    return " ".join(kept.split())
