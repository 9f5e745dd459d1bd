"""From formulas to displays that fit the page, with each name defined once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from polarlab.algebra.formula import Formula
from polarlab.algebra.rational import RationalFunction
from polarlab.algebra.text import name_latex, polynomial_text
from polarlab.invariants.shorthand import Shorthand
from polarlab.output import layouts
from polarlab.output.document import Block, Display, Named, Paragraph, Statement, paragraph
from polarlab.output.layouts import LINE, broken, width
from polarlab.proofs.invariants import LogarithmicIntegral

#: A factor of more characters gets a name.
LONGEST_FACTOR = 30
_MOST_LINES = 20
# No formula with more terms fits on that many lines, so it is not even tried.
_MOST_TERMS = 400
_WIDEST_LEFT = 0.4 * LINE
_RELATION = width("=,")
_GAP = 200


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
    """Writes the displays of one document. With a `stem`, the longest formulas are set aside for a file."""

    def __init__(self, shorthand: Shorthand, parameters: Iterable[str], stem: str | None) -> None:
        self.shorthand = shorthand
        self._parameters, self._stem = frozenset(parameters), stem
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
        if self._stem and definition is not expanded:
            self.set_aside(name, expanded)
        if not (multiple := self.shorthand.as_multiple(name)):
            return named(name, definition)
        rest, other = multiple
        symbol = f"({name_latex(other)} \\circ \\varphi)" if other in self.shorthand else name_latex(other)
        latex = layouts.as_coefficient(rest) + symbol if str(rest) != "1" else symbol.strip("()")
        return Equation(name, name_latex(name), latex, (*rest.names, other))

    def equations(self, formulas: Iterable[Named]) -> Iterator[Equation]:
        """Each formula with the shorthand's names put in. What has been defined before is left out."""
        for name, value in formulas:
            if isinstance(value, LogarithmicIntegral):
                short = self.shorthand.short_logarithms(value)
                latex = short.written(self.latex, r"\log \lvert @ \rvert", r" \, ")
                yield Equation(name, name_latex(name), latex, short.names)
            elif name not in self.shorthand:
                yield named(name, value if name in self.shorthand.windows else self.shorthand.short(value))
            elif not self.is_defined(name):
                yield self.definition(name)

    def stated(self, statements: Iterable[Statement]) -> Iterator[Block]:
        for words, formulas in statements:
            yield Paragraph(words)
            if equations := list(self.equations(formulas)):
                yield from self.blocks(equations)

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
        rights = layouts.with_large_brackets([right for _, right in lines])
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
                return layouts.polynomial_latex(value.numerator, self._parameters)
            value = Formula(1, [(value.numerator, 1), (value.denominator, -1)], self._parameters)
        return layouts.formula_latex(value, room)

    def _text(self, value: Formula | RationalFunction | str) -> str:
        if isinstance(value, RationalFunction) and value.denominator.is_one():
            return polynomial_text(value.numerator, self._parameters)
        return str(value)
