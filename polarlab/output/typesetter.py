"""From formulas to displays that fit the page, with each name defined once."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from polarlab.algebra.formula import Formula
from polarlab.algebra.rational import RationalFunction
from polarlab.algebra.text import name_latex, polynomial_text
from polarlab.invariants.shorthand import Shorthand
from polarlab.output import document as doc
from polarlab.output import layouts
from polarlab.output.document import (
    Block,
    Display,
    Named,
    Paragraph,
    Row,
    Statement,
    Tensor,
    Value,
    paragraph,
)
from polarlab.output.layouts import LINE, broken, width
from polarlab.proofs.invariants import Integral, LogarithmicIntegral

#: A factor of more characters gets a name.
LONGEST_FACTOR = 30
_BRIEF_TERMS = 30
_MOST_LINES = 20
# No formula with more terms fits on that many lines, so it is not even tried.
_MOST_TERMS = 400
_WIDEST_LEFT = 0.4 * LINE
_RELATION = width("=,")
_GAP = 200
# A browser cannot break a fraction either, and its window may be narrow.
_PAGE_ROOM = LINE * 3 // 5


class Equation(NamedTuple):
    """`left = right`. The left side is LaTeX, and `name` is its plain text."""

    name: str
    left: str
    right: Formula | RationalFunction | str
    #: The shorthand's names in a right side that is LaTeX already.
    uses: tuple[str, ...] = ()
    #: What the right side stands for, unless it is a formula that shows this itself.
    value: Value | None = None


def named(name: str, right: Formula | RationalFunction | str, value: Value | None = None) -> Equation:
    return Equation(name, name_latex(name), right, value=value)


class Typesetter:
    """Writes the displays of one document.

    With a `stem`, the longest formulas are set aside for a file. Without one, a formula of more than
    `most_terms` is given by its size.
    """

    def __init__(
        self, shorthand: Shorthand, parameters: Iterable[str], stem: str | None, most_terms: float = math.inf
    ) -> None:
        self.shorthand, self._most_terms = shorthand, most_terms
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
            return named(name, definition, expanded)
        rest, other = multiple
        symbol = f"({name_latex(other)} \\circ \\varphi)" if other in self.shorthand else name_latex(other)
        latex = layouts.as_coefficient(rest) + symbol if str(rest) != "1" else symbol.strip("()")
        return Equation(name, name_latex(name), latex, (*rest.names, other), expanded)

    def equations(self, formulas: Iterable[Named]) -> Iterator[Equation]:
        """Each formula with the shorthand's names put in. What has been defined before is left out."""
        for name, value in formulas:
            if isinstance(value, LogarithmicIntegral):
                short = self.shorthand.short_logarithms(value)
                latex = short.written(self.latex, r"\log \lvert @ \rvert", r" \, ")
                yield Equation(name, name_latex(name), latex, short.names, value)
            elif isinstance(value, Tensor):
                tensor = value.mapped(self.shorthand.short)
                latex = tensor.written(layouts.as_coefficient, latex=True)
                yield Equation(name, name_latex(name), latex, tensor.names, value)
            elif name in self.shorthand.windows:
                yield named(name, value, self.shorthand.in_state[name])
            elif name not in self.shorthand:
                # A name for the whole of a brief formula would only move it elsewhere.
                is_whole = [power for _, power in value.factors] == [1] and value.terms <= _BRIEF_TERMS
                yield named(name, self.shorthand.short(value, sys.maxsize if is_whole else None))
            elif not self.is_defined(name):
                yield self.definition(name)

    def stated(self, statements: Iterable[Statement]) -> Iterator[Block]:
        for words, formulas in statements:
            yield Paragraph(words)
            if equations := list(self.equations(formulas)):
                yield from self.blocks(equations)

    def limits(self, integrals: Sequence[Integral]) -> Iterator[Block]:
        """What the integrals become as the step tends to zero."""
        pairs = zip(self.shorthand.integrals, integrals, strict=True)
        limits = {name: integral.limit for name, integral in pairs if integral.limit is not None}
        if not limits:
            return
        small = doc.Math(name_latex(next(iter(limits.values())).small) + r" \to 0")
        quantities = {q.symbol: (q, limit) for limit in limits.values() for q in limit.quantities}
        yield paragraph("As @, with the points on a solution of the differential equation,", small)
        show, labels = partial(self.latex, room=LINE / 2), self.shorthand.integrals
        expansions = [named(name, limit.series(show, labels), limit) for name, limit in limits.items()]
        yield from self.blocks(expansions, "," if quantities else ".")
        if quantities:
            meanings = dict.fromkeys(f"the {quantity.meaning}" for quantity, _ in quantities.values())
            yield paragraph("with @", doc.series(meanings))
            definitions = [
                named(q.symbol, limit.with_primes(q.formula).expanded(), q.formula)
                for q, limit in quantities.values()
            ]
            yield from self.blocks(definitions)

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
        return Display(
            tuple(zip((left for left, _ in lines), rights, strict=True)), tuple(map(self._row, equations))
        )

    def _row(self, equation: Equation) -> Row:
        right, value = equation.right, equation.value
        if value is None and not isinstance(right, str):
            value = self.shorthand.spelled_out(self._formula(right))
        is_shown = isinstance(right, str) or right.terms <= _MOST_TERMS
        return Row(equation.name, equation.left, self.latex(right, _PAGE_ROOM) if is_shown else None, value)

    def sides(self, name: str, left: RationalFunction, right: RationalFunction, latex: str = "") -> Equation:
        """An equation between two functions. `latex` is a better way to write the left one."""
        return Equation(
            name, latex or self.latex(left), right, value=doc.Sides(*map(self._formula, (left, right)))
        )

    def _formula(self, value: Formula | RationalFunction) -> Formula:
        if isinstance(value, Formula):
            return value
        top, bottom = (
            Formula(1, [(part, 1)], self._parameters) for part in (value.numerator, value.denominator)
        )
        return top / (Formula.of(value.denominator, self._parameters) if bottom.terms == 1 else bottom)

    def _right(self, equation: Equation, room: float) -> list[str]:
        value = equation.right
        terms = 0 if isinstance(value, str) else value.terms
        if terms > self._most_terms:
            return [f"\\text{{({terms} terms, too many to typeset; print it to see them)}}"]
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
        if isinstance(value, RationalFunction) and value.denominator.is_one():
            return layouts.polynomial_latex(value.numerator, self._parameters)
        return layouts.formula_latex(self._formula(value), room)

    def _text(self, value: Formula | RationalFunction | str) -> str:
        if isinstance(value, RationalFunction) and value.denominator.is_one():
            return polynomial_text(value.numerator, self._parameters)
        return str(value)
