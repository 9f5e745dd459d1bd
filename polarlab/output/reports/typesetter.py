"""From formulas to displays that fit the page, with each name defined once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from polarlab.algebra.formula import Formula
from polarlab.algebra.rational import RationalFunction
from polarlab.algebra.text import name_latex, polynomial_text
from polarlab.invariants.shorthand import Shorthand
from polarlab.output.reports.document import Block, Display, paragraph
from polarlab.output.reports.layouts import (
    as_coefficient,
    formula_latex,
    polynomial_latex,
    with_large_brackets,
)
from polarlab.output.reports.line_breaks import LINE, broken, width

#: A factor of more characters gets a name.
LONGEST_FACTOR = 30
_MOST_LINES = 20
# No formula with more terms fits on that many lines, so it is not even tried.
_MOST_TERMS = 400
_WIDEST_LEFT = 0.4 * LINE
_RELATION = width("=,")
_GAP = 20


class Equation(NamedTuple):
    """`left = right`. The left side is LaTeX, and `name` is its plain text."""

    name: str
    left: str
    right: Formula | RationalFunction | str
    #: The shorthand's names in a right side that is LaTeX already.
    uses: tuple[str, ...] = ()


def named(name: str, right: Formula | RationalFunction | str) -> Equation:
    return Equation(name, name_latex(name), right)


class Typesetter:
    """With a `stem`, formulas that are too long are set aside for the file beside that report."""

    def __init__(self, shorthand: Shorthand, parameters: Iterable[str], stem: str | None) -> None:
        self.shorthand = shorthand
        self._parameters, self._stem = frozenset(parameters), stem
        #: The window forms of the integrals, by their labels.
        self.integrals: dict[str, Formula] = {}
        self._defined: set[str] = set()
        self._set_aside: dict[str, str] = {}

    @property
    def formulas(self) -> str:
        return "".join(f"{name} = {text}\n" for name, text in self._set_aside.items())

    def set_aside(self, name: str, value: Formula | RationalFunction | str) -> None:
        self._set_aside.setdefault(name, self._text(value))

    def is_defined(self, name: str) -> bool:
        return name in self._defined

    def definition(self, name: str) -> Equation:
        """The equation that defines one of the shorthand's names. The caller must show it."""
        self._defined.add(name)
        expanded = self.shorthand.expanded(name)
        definition = self.shorthand.definition(name)
        if self.shorthand.is_in_state(definition):
            return named(name, definition)
        if self._stem and definition is not expanded:
            self.set_aside(name, expanded)
        # The part with the next point is often something that has a name of its own.
        for symbol, window, uses in self._window_forms():
            rest = self.shorthand.canonical(definition / window)
            if self.shorthand.is_in_state(rest):
                latex = as_coefficient(rest) + symbol if str(rest) != "1" else symbol.strip("()")
                return Equation(name, name_latex(name), latex, (*rest.names, *uses))
        return named(name, definition)

    def _window_forms(self) -> Iterator[tuple[str, Formula, tuple[str, ...]]]:
        for label, window in self.integrals.items():
            yield name_latex(label), window, (label,)
        for name, shifted in self.shorthand.shifted_pieces():
            yield f"({name_latex(name)} \\circ \\varphi)", shifted, (name,)

    def blocks(self, equations: Sequence[Equation], end: str = ".") -> list[Block]:
        """The display of these equations, and of the names in them that are still undefined."""
        shown, pieces = list(equations), []
        for equation in shown:
            for name in equation.right.names if isinstance(equation.right, Formula) else equation.uses:
                if name in self.shorthand and name not in self._defined:
                    pieces.append(self.definition(name))
                    shown.append(pieces[-1])
        blocks: list[Block] = [self.display(equations, "," if pieces else end)]
        if pieces:
            blocks += [paragraph("where"), self.display(pieces, end)]
        return blocks

    def display(self, equations: Sequence[Equation], end: str = ".") -> Display:
        margin = max((w for e in equations if (w := width(e.left)) <= _WIDEST_LEFT), default=0)
        room = LINE - margin - _RELATION
        lines: list[tuple[str, str]] = []
        for place, equation in enumerate(equations, 1):
            right = self._right(equation, room)
            right[-1] += end if place == len(equations) else ","
            left = equation.left
            if width(left) > _WIDEST_LEFT:
                lines += [("", line) for line in broken(left, room)]
                left = ""
            lines += [(left, f"= {right[0]}"), *(("", line) for line in right[1:])]
        if len(lines) == len(equations) and sum(width(a + b) + _GAP for a, b in lines) < 0.9 * LINE:
            lines = [(lines[0][0], r" \qquad ".join([lines[0][1], *map(" ".join, lines[1:])]))]
        rights = with_large_brackets([right for _, right in lines])
        return Display(tuple(zip((left for left, _ in lines), rights, strict=True)))

    def _right(self, equation: Equation, room: float) -> list[str]:
        value = equation.right
        terms = 0 if isinstance(value, str) else value.terms
        if not self._stem or terms <= _MOST_TERMS:
            lines = broken(self.latex(value, room), room)
            if not self._stem or (len(lines) <= _MOST_LINES and max(map(width, lines)) <= room):
                return lines
        self.set_aside(equation.name, value)
        size = f"{terms} terms" if terms > 1 else "too long to print"
        return [f"\\text{{({size}; see the file named below)}}"]

    def latex(self, value: Formula | RationalFunction | str, room: float = LINE) -> str:
        """One line of any length."""
        if isinstance(value, str):
            return value
        if isinstance(value, RationalFunction):
            if value.denominator.is_one():
                return polynomial_latex(value.numerator, self._parameters)
            value = Formula(1, [(value.numerator, 1), (value.denominator, -1)], self._parameters)
        return formula_latex(value, room)

    def _text(self, value: Formula | RationalFunction | str) -> str:
        if isinstance(value, RationalFunction) and value.denominator.is_one():
            return polynomial_text(value.numerator, self._parameters)
        return str(value)
