"""Breaking a formula into lines. GitHub cannot do that, and TeX cannot in a display."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

#: The width of a line in points, less a margin for the error of the estimates.
LINE = 445.0

# Widths in 10 pt Computer Modern, rounded up. Operators include the space around them.
_WIDTHS = {
    **dict.fromkeys("0123456789/", 5.0), **dict.fromkeys("()", 3.9), **dict.fromkeys("+-", 12.3),
    **dict.fromkeys("ilt", 3.6), **dict.fromkeys("cegjoqrsz", 5.1), **dict.fromkeys("abdhkpuvxy", 5.8),
    "f": 6.0, "n": 6.1, "m": 8.8, "w": 7.5, "M": 10.8, "W": 10.9, "I": 5.2, "'": 2.8, ",": 4.5, "=": 13.4,
    "\\,": 1.7, "\\quad": 10.0, "\\circ": 9.5, "\\log": 15.0, "\\times": 12.3, "\\partial": 5.9,
}  # fmt: skip
_CAPITAL = 9.1
_SYMBOL = 6.6
_SCRIPT = 0.8
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_INDENT = "\\quad "
_FONTS = ("\\mathit", "\\mathrm", "\\text")

# What a break costs, in points of unused line.
_PER_BRACKET = 190
_BETWEEN_BRACKETS = 185
_INSIDE_A_TERM = 600


class _Atom(NamedTuple):
    """A symbol with its scripts, or a fraction: the places of its text, and its width."""

    start: int
    end: int
    width: float


def width(latex: str) -> float:
    """An estimate of the width in points, for the LaTeX that formulas are written in.

    >>> round(width("x_{0}^{2} + 1"))
    28
    """
    return sum(atom.width for atom in _atoms(latex))


def broken(latex: str, room: float) -> list[str]:
    r"""Lines of at most this width, unless one symbol is wider. Breaks avoid the inside of brackets.

    >>> broken("(a + b) (c + d) + e (f + g)", 75)
    ['(a + b) (c + d)', '\\quad + e (f + g)']
    """
    atoms = list(_atoms(latex))
    texts = [latex[atom.start : atom.end] for atom in atoms]
    costs = list(_break_costs(texts))
    lines, first, lead = [], 0, ""
    while first < len(atoms):
        used, last, best = width(lead), first, (float("inf"), 0)
        while last < len(atoms) and (used + atoms[last].width <= room or not best[1]):
            used, last = used + atoms[last].width, last + 1
            if last < len(atoms) and (cost := costs[last]) is not None:
                best = min(best, (cost + room - used, last))
        end = last if last == len(atoms) and (used <= room or not best[1]) else best[1]
        lines.append(lead + latex[atoms[first].start : atoms[end - 1].end])
        is_product = end < len(atoms) and texts[end] not in "+-/" and texts[end - 1] != ","
        first, lead = end, _INDENT + "\\times " * is_product
    return lines


def _break_costs(texts: list[str]) -> Iterator[float | None]:
    """The cost of a break before each atom, or None where there may be none."""
    depth = 0
    for before, text in zip(["(", *texts], texts, strict=False):
        if before in ("(", "+", "-", "/") or text[0] in "),." or (before.isdigit() and text[0].isdigit()):
            yield None
        elif text in ("+", "-") or before == ",":
            yield depth * _PER_BRACKET
        else:
            is_between = before[0] == ")" and text in ("(", "/")
            yield depth * _PER_BRACKET + (_BETWEEN_BRACKETS if is_between else _INSIDE_A_TERM)
        depth += (text == "(") - (text[0] == ")")


def _atoms(latex: str) -> Iterator[_Atom]:
    place = 0
    while token := _TOKEN.search(latex, place):
        size, place = _nucleus(latex, token)
        scripts = [0.0]
        while latex[place : place + 1] in ("_", "^", "'"):
            if latex[place] == "'":
                size, place = size + _WIDTHS["'"], place + 1
            else:
                inner, place = _group(latex, place + 1)
                scripts.append(_SCRIPT * width(inner) + 0.5)
        yield _Atom(token.start(), place, size + max(scripts))


def _nucleus(latex: str, token: re.Match[str]) -> tuple[float, int]:
    text = token[0]
    if text in ("\\frac", "\\tfrac"):
        top, place = _group(latex, token.end())
        bottom, place = _group(latex, place)
        return max(width(top), width(bottom)) * (1 if text == "\\frac" else _SCRIPT) + 2.4, place
    if text == "{" or text in _FONTS:
        inner, place = _group(latex, token.start() if text == "{" else token.end())
        return width(inner), place
    return _WIDTHS.get(text, _CAPITAL if text.lstrip("\\")[:1].isupper() else _SYMBOL), token.end()


def _group(latex: str, start: int) -> tuple[str, int]:
    """The argument that begins here, and where it ends."""
    if latex[start] != "{":
        return latex[start], start + 1
    depth, place = 1, start + 1
    while depth:
        depth += (latex[place] == "{") - (latex[place] == "}")
        place += 1
    return latex[start + 1 : place - 1], place
