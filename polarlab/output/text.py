"""Results as text for a terminal."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from polarlab.algebra.formula import Formula
from polarlab.invariants.result import SearchResult
from polarlab.invariants.shorthand import Shorthand
from polarlab.output.document import Spans, Statement, Tensor, as_text, plain
from polarlab.output.statements import caveats, kept_integrals, qualifications, remark, window_of, with_primes
from polarlab.proofs.invariants import Checked, LogarithmicIntegral
from polarlab.systems.system import System
from polarlab.systems.window import Window

if TYPE_CHECKING:
    from polarlab.integrability.classification import Classification, Reduction
    from polarlab.theory.description import MapDescription

_WIDTH = 100
_LONGEST_FACTOR = 44
_LONGEST_FORMULA = 420
_PLAIN_TERMS = 30


def result_text(system: System, result: SearchResult, *, full: bool = False) -> str:
    """A search's result. With `full`, no formula is replaced by its size."""
    # A title is the user's text, but a terminal would obey its control characters.
    heading = [*filter(None, [plain(system.title)]), *system.describe()]
    if result.continuous:
        shown = with_primes(result)
        names = f"state: {', '.join(shown.state)}; parameters: {', '.join(shown.parameters) or 'none'}"
        heading = [line for line in heading[:-1] if not line.startswith(("map:", "scheme:", "stencil:"))]
        values = system.describe()[-1].partition("; values")[1:]
        heading.append(names + "".join(values))
        return joined([heading, *_SearchText(window_of(shown), shown, full).blocks(None)])
    if result.jacobian is None:
        return joined([heading, ["The search was stopped before the map was built."]])
    return joined([heading, *_SearchText(system.equations.window, result, full).blocks(result.jacobian)])


def classification_text(
    system: System, found: Classification, *, full: bool = False, darboux: bool = False
) -> str:
    """The verdict first, and then what shows it. `darboux` adds the Jacobian and the Darboux polynomials."""
    from polarlab.output.verdicts import verdict_sentence, verdict_statements

    heading = [*filter(None, [plain(system.title)]), *system.describe()]
    text = _SearchText(system.equations.window, found.result, full)
    shown = found.result
    if not darboux:
        # Nothing is said of polynomials that are not listed.
        shown = replace(shown, darboux=(), exhausted=replace(shown.exhausted, darboux=0))
    parts = [
        [wrapped(as_text(verdict_sentence(found)))],
        heading,
        *text.darboux_blocks(shown.jacobian if darboux else None),
        text.integrals(),
        text.densities(),
        text.stated(verdict_statements(found, text.names)),
        text.stated(kept_integrals(found.flow, text.names)),
        text.definitions(),
        map(wrapped, text.closing(caveats(shown, found))),
    ]
    return joined(parts)


def reduction_text(system: System, reduction: Reduction, *, full: bool = False) -> str:
    """The quotient by scalings and translations, with the invariants that descend to it."""
    from polarlab.output.verdicts import reduction_statements

    text = _SearchText(system.equations.window, SearchResult(system.state, system.parameters, 0, 0), full)
    stated = text.stated(reduction_statements(reduction, text.names))
    closing = text.closing(map(remark, reduction.remarks))
    return joined([system.describe(), stated, text.definitions(), map(wrapped, closing)])


def description_text(system: System, description: MapDescription, *, full: bool = False) -> str:
    from polarlab.output import map_text

    return map_text.description_text(system, description, full=full)


def joined(blocks: Iterable[Iterable[str]]) -> str:
    return "\n\n".join(filter(None, map("\n".join, blocks)))


class Text:
    """Writes formulas, and keeps track of the names that they use and of those that were too long."""

    def __init__(self, window: Window, result: SearchResult, full: bool) -> None:
        self._result, self._full, self._window = result, full, window
        self.names = Shorthand(self._window, result, _LONGEST_FACTOR)
        self._used: list[str] = []
        self._defined: set[str] = set()
        self._later: set[str] = set()
        self._hints: list[str] = []

    def _is_long(self, formula: Formula) -> bool:
        return formula.terms > _LONGEST_FORMULA or len(str(formula)) > _LONGEST_FORMULA

    def _abridged(self, size: str) -> str:
        self._hints.append("--full or --json writes out the formulas that are given by their size.")
        return f"<{size}>"

    def _use(self, names: Iterable[str]) -> None:
        self._used += [name for name in names if name in self.names and name not in self._used]

    def _written(self, formula: Formula) -> str:
        if not self._full and self._is_long(formula):
            return self._abridged(formula.summary())
        self._use(formula.names)
        self._later.update(name for name in formula.names if self._window.overshoot(name))
        return str(formula)


class _SearchText(Text):
    """The text of `polarlab search`."""

    def blocks(self, jacobian: Formula | None) -> list[Iterable[str]]:
        found = [*self.darboux_blocks(jacobian), self.integrals(), self.densities()]
        return [*found, self.definitions(), map(wrapped, self._sentences())]

    def darboux_blocks(self, jacobian: Formula | None) -> list[Iterable[str]]:
        if not jacobian:
            return []
        return [[f"Jacobian: {self.names.letter('J')} = {self._short(jacobian)}"], self._darboux(jacobian)]

    def _short(self, formula: Formula) -> str:
        if len(formula.factors) == 1 and formula.factors[0][1] == 1:
            # A name for the whole of a formula would only move it elsewhere.
            return self._written(self.names.short(formula, longest=10**9))
        return self._written(self.names.short(formula))

    def _definition(self, name: str) -> str:
        self._defined.add(name)
        if self._full or not (multiple := self.names.as_multiple(name)):
            return f"{name} = {self._written(self.names.definition(name))}"
        scale, other = self._written(self.names.short(multiple[0])), multiple[1]
        self._use([other])
        phrase = f"({other} one step later)" if other in self.names else other
        return f"{name} = {phrase}" if scale == "1" else f"{name} = {scale} * {phrase}"

    def stated(self, statements: Iterable[Statement]) -> Iterator[str]:
        for words, formulas in statements:
            yield wrapped(as_text(words))
            yield from (f"  {name} = {self._value(value)}" for name, value in formulas)

    def _value(self, value: Formula | LogarithmicIntegral | Tensor) -> str:
        if isinstance(value, Tensor):
            return value.written(self._coefficient, latex=False)
        if isinstance(value, Formula):
            return self._short(value)
        short = self.names.short_logarithms(value)
        self._use(short.names)
        return str(short)

    def _coefficient(self, formula: Formula) -> str:
        text = self._short(formula)
        # A sum has a space outside all brackets, and the size of a long formula does not count as one.
        depths = itertools.accumulate((sign in "(<") - (sign in ")>") for sign in text)
        is_sum = any(sign == " " and not depth for sign, depth in zip(text, depths, strict=True))
        return {"1": "", "-1": "-"}.get(text, f"({text}) " if is_sum else f"{text} ")

    def _darboux(self, jacobian: Formula) -> Iterator[str]:
        if self._result.darboux:
            # A search for one cofactor looks at no periods, and does not know which polynomials are products.
            products = ", without their products" if self._result.periods or not self._result.complete else ""
            yield f"Darboux polynomials of degree ≤ {self._result.degree}{products}"
        for space in self._result.darboux:
            ratio = self.names.canonical(space.cofactor / jacobian)
            same = jacobian.degree and not ratio.factors and abs(ratio.number) == 1
            signed = "-" * (ratio.number < 0) + self.names.letter("J")
            yield f"  cofactor {signed if same else self._short(space.cofactor)}{_notes(space)}"
            for polynomial in space.generators:
                name = self.names.label(polynomial)
                named = name in self.names
                yield "    " + (self._definition(name) if named else f"{name} = {self._short(polynomial)}")

    def integrals(self) -> Iterator[str]:
        result = self._result
        if result.integrals:
            kind = "Integrals of the differential equation" if result.continuous else "Integrals"
            yield f"{kind}: {result.independent} independent"
        defined: set[str] = set()
        for label, integral in zip(self.names.integrals, result.integrals, strict=True):
            yield f"  {label} = {self._short(integral.shortest)}{_notes(integral)}"
            if integral.limit:
                series = integral.limit.as_text(self.names.integrals, defined)
                if integral.shortest.terms > _PLAIN_TERMS or series != f"{integral.shortest} + O(h)":
                    yield f"  {' ' * len(label)} = {series}"
                defined.update(quantity.symbol for quantity in integral.limit.quantities)
        if result.nonrational_integrals:
            yield "Integrals that are not rational"
        for logarithmic in result.nonrational_integrals:
            yield f"  {self._value(logarithmic)}{_notes(logarithmic)}"

    def densities(self) -> Iterator[str]:
        for density in self._result.densities:
            yield f"Invariant density: {self._short(density.expression)}{_notes(density)}"

    def definitions(self) -> Iterator[str]:
        lines = [f"  {self._definition(name)}" for name in self._used if name not in self._defined]
        if self._later:
            later = sorted(self._later, key=lambda name: (self._window.overshoot(name), name))
            variable, time = self._window.locate(later[0]) or ("", 0)
            steps, others = "one step" if time == 1 else f"{time} steps", ", and so on" * (len(later) > 1)
            lines.append(f"  {later[0]} is {self._window.name(variable, 0)} after {steps} of the map{others}")
        yield from ["where", *lines] if lines else []

    def _sentences(self) -> Iterator[str]:
        result, densities = self._result, ["the density"] * len(self._result.densities)
        if result.integrability:
            yield from result.integrability.lines(self.names.integrals, densities)
        is_decided = result.integrability and result.integrability.conclusion != "undecided"
        if not is_decided and not result.continuous:
            self._hints.append("`polarlab classify` looks for what decides whether the map is integrable.")
        yield from self.closing(caveats(result))

    def closing(self, sentences: Iterable[Spans]) -> Iterator[str]:
        yield from map(as_text, sentences)
        yield from dict.fromkeys(self._hints)


def wrapped(sentence: str) -> str:
    """Lines that keep "degree ≤ 6" whole."""
    glued = sentence.replace("degree at most", "degree ≤").replace(" ≤ ", "\0≤\0")
    return textwrap.fill(glued, _WIDTH, break_long_words=False, break_on_hyphens=False).replace("\0", " ")


def _notes(invariant: Checked) -> str:
    return "".join(f"    ({as_text(note)})" for note in qualifications(invariant))
