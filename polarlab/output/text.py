"""Results as text for a terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from polarlab.algebra.formula import Formula
from polarlab.invariants.result import SearchResult
from polarlab.invariants.shorthand import Shorthand
from polarlab.output.document import as_text, plain
from polarlab.output.statements import caveats, proof, qualifications, window_of, with_primes
from polarlab.proofs.invariants import Checked
from polarlab.systems.system import System
from polarlab.systems.window import Window

if TYPE_CHECKING:
    from polarlab.theory.description import MapDescription

_WIDTH = 100
_LONGEST_FACTOR = 44
_LONGEST_FORMULA = 420
_PLAIN_TERMS = 30
_MAP_TERMS = 60
_MATRIX_TERMS = 300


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
        return _joined([heading, *_SearchText(window_of(shown), shown, full).blocks(None)])
    if result.jacobian is None:
        return _joined([heading, ["The search was stopped before the map was built."]])
    return _joined([heading, *_SearchText(system.equations.window, result, full).blocks(result.jacobian)])


def description_text(system: System, description: MapDescription, *, full: bool = False) -> str:
    """A map with its closed forms. With `full`, no formula is replaced by its size."""
    return _joined([system.describe(), *_MapText(system, description, full).blocks()])


def _joined(blocks: Iterable[Iterable[str]]) -> str:
    return "\n\n".join(filter(None, map("\n".join, blocks)))


class _Text:
    """Writes formulas, and keeps track of the names that they use and of those that were too long."""

    def __init__(self, window: Window, result: SearchResult, full: bool) -> None:
        self._result, self._full, self._window = result, full, window
        self._names = Shorthand(self._window, result, _LONGEST_FACTOR)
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
        self._used += [name for name in names if name in self._names and name not in self._used]

    def _written(self, formula: Formula) -> str:
        if not self._full and self._is_long(formula):
            return self._abridged(formula.summary())
        self._use(formula.names)
        self._later.update(name for name in formula.names if self._window.overshoot(name))
        return str(formula)


class _SearchText(_Text):
    """The text of `polarlab search`."""

    def blocks(self, jacobian: Formula | None) -> list[Iterable[str]]:
        first = [f"Jacobian: {self._names.letter('J')} = {self._short(jacobian)}"] if jacobian else []
        found = [self._darboux(jacobian) if jacobian else [], self._integrals(), self._densities()]
        return [first, *found, self._definitions(), map(wrapped, self._sentences())]

    def _short(self, formula: Formula) -> str:
        if len(formula.factors) == 1 and formula.factors[0][1] == 1:
            # A name for the whole of a formula would only move it elsewhere.
            return self._written(self._names.short(formula, longest=10**9))
        return self._written(self._names.short(formula))

    def _definition(self, name: str) -> str:
        self._defined.add(name)
        if self._full or not (multiple := self._names.as_multiple(name)):
            return f"{name} = {self._written(self._names.definition(name))}"
        scale, other = self._written(self._names.short(multiple[0])), multiple[1]
        self._use([other])
        phrase = f"({other} one step later)" if other in self._names else other
        return f"{name} = {phrase}" if scale == "1" else f"{name} = {scale} * {phrase}"

    def _darboux(self, jacobian: Formula) -> Iterator[str]:
        if self._result.darboux:
            # A search for one cofactor looks at no periods, and does not know which polynomials are products.
            products = ", without their products" if self._result.periods or not self._result.complete else ""
            yield f"Darboux polynomials of degree ≤ {self._result.degree}{products}"
        for space in self._result.darboux:
            ratio = self._names.canonical(space.cofactor / jacobian)
            same = jacobian.degree and not ratio.factors and abs(ratio.number) == 1
            signed = "-" * (ratio.number < 0) + self._names.letter("J")
            yield f"  cofactor {signed if same else self._short(space.cofactor)}{_notes(space)}"
            for polynomial in space.generators:
                name = self._names.label(polynomial)
                named = name in self._names
                yield "    " + (self._definition(name) if named else f"{name} = {self._short(polynomial)}")

    def _integrals(self) -> Iterator[str]:
        result = self._result
        if result.integrals:
            kind = "Integrals of the differential equation" if result.continuous else "Integrals"
            yield f"{kind}: {result.independent} independent"
        defined: set[str] = set()
        for label, integral in zip(self._names.integrals, result.integrals, strict=True):
            yield f"  {label} = {self._short(integral.shortest)}{_notes(integral)}"
            if integral.limit:
                series = integral.limit.as_text(self._names.integrals, defined)
                if integral.shortest.terms > _PLAIN_TERMS or series != f"{integral.shortest} + O(h)":
                    yield f"  {' ' * len(label)} = {series}"
                defined.update(quantity.symbol for quantity in integral.limit.quantities)
        if result.nonrational_integrals:
            yield "Integrals that are not rational"
        for logarithmic in result.nonrational_integrals:
            short = self._names.short_logarithms(logarithmic)
            self._use(short.names)
            yield f"  {short}{_notes(logarithmic)}"

    def _densities(self) -> Iterator[str]:
        for density in self._result.densities:
            yield f"Invariant density: {self._short(density.expression)}{_notes(density)}"

    def _definitions(self) -> Iterator[str]:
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
            yield from result.integrability.lines(self._names.integrals, densities)
            if result.integrability.conclusion == "undecided" and len(result.state) > 1:
                self._hints.append(
                    "`polarlab classify` looks for what decides whether the map is integrable."
                )
        yield from map(as_text, caveats(result))
        yield from dict.fromkeys(self._hints)


def wrapped(sentence: str) -> str:
    """Lines that keep "degree ≤ 6" whole."""
    glued = sentence.replace("degree at most", "degree ≤").replace(" ≤ ", "\0≤\0")
    return textwrap.fill(glued, _WIDTH, break_long_words=False, break_on_hyphens=False).replace("\0", " ")


def _notes(invariant: Checked) -> str:
    return "".join(f"    ({as_text(note)})" for note in qualifications(invariant))


class _MapText(_Text):
    """The text of `polarlab map`."""

    def __init__(self, system: System, description: MapDescription, full: bool) -> None:
        jacobians = SearchResult(
            system.state, system.parameters, 0, 0, (), description.jacobian, description.window_jacobian
        )
        super().__init__(system.equations.window, jacobians, full)
        self._description = description
        self._labels = [f"{self._names.letter('I')}_{k}" for k in range(1, len(description.integrals) + 1)]

    def blocks(self) -> list[Iterable[str]]:
        steps = self._expanded() if self._description.map else self._linear_systems()
        equations, found = [self._gradient(), self._polar_equation()], [self._integrals(), self._densities()]
        return [*equations, steps, *found, self._definitions(), self._sentences()]

    def _is_long(self, formula: Formula) -> bool:
        return formula.terms > _MAP_TERMS

    def _short(self, formula: Formula) -> str:
        """Denominators recur, and get names. A name for a numerator would only move it elsewhere."""
        below = Formula(1, [pair for pair in formula.factors if pair[1] < 0], formula.parameters)
        named = self._names.short(below)
        above = self._names.short(formula / below, longest=10**9)
        if not self._full and above.terms > _MAP_TERMS and below.factors:
            return f"{self._written(above)}/({self._written(named**-1)})"
        return self._written(above * named)

    def _rows(self, matrix: Sequence[Sequence[Formula]]) -> list[str]:
        from polarlab.theory.closed_density import matrix_texts

        terms = sum(entry.terms for row in matrix for entry in row)
        if not self._full and terms > _MATRIX_TERMS:
            return [self._abridged(f"{terms} terms")]
        return [f"[{', '.join(row)}]" for row in matrix_texts(matrix)]

    def _gradient(self) -> Iterator[str]:
        K, potential = self._description.K, self._description.potential
        if K and potential:
            is_identity = all(
                str(entry) == str(int(i == j)) for i, row in enumerate(K) for j, entry in enumerate(row)
            )
            yield "The force is -K∇W, with"
            yield f"  K = {'the identity' if is_identity else '[' + ', '.join(self._rows(K)) + ']'}"
            yield f"  W = {self._written(potential)}"

    def _polar_equation(self) -> Iterator[str]:
        if self._description.equations:
            yield "Polar equation"
        for left, right in self._description.equations:
            yield f"  {left} = {self._written(right)}"

    def _expanded(self) -> Iterator[str]:
        description, window = self._description, self._window
        yield "Map"
        for name, image in zip(description.state, description.map or (), strict=True):
            if (later := window.shifted(name, 1)) not in description.state:
                yield f"  {later} = {self._short(image)}"
        if description.inverse:
            yield "Inverse"
        for name, image in zip(window.point(0), description.inverse or (), strict=False):
            yield f"  {name} = {self._short(image.renamed(lambda other: window.shifted(other, 1)))}"
        if description.jacobian:
            yield f"Jacobian: {self._short(description.jacobian)}"

    def _linear_systems(self) -> Iterator[str]:
        description = self._description
        M, N = map(self._names.letter, "MN")
        yield "The map is too large to expand. These linear systems define it:"
        for title, letter, step in (("Map", M, description.forward), ("Inverse", N, description.backward)):
            if step:
                yield f"{title}: {letter}·[{', '.join(step.unknowns)}] = {self._rows([step.right])[0]}"
                yield f"  {letter} = " + f"\n  {' ' * len(letter)}   ".join(self._rows(step.matrix))
        yield f"Jacobian: {'-' * (len(description.state) % 2)}det {N}/det {M}"

    def _integrals(self) -> Iterator[str]:
        defined: set[str] = set()
        for label, integral in zip(self._labels, self._description.integrals, strict=True):
            period = f" of period {integral.period}" if integral.period > 1 else ""
            yield f"Integral{period} ({integral.source}), proved"
            yield f"  {label} = {self._short(integral.shortest)}"
            if integral.limit:
                yield f"  {' ' * len(label)} = {integral.limit.as_text(defined=defined)}"
                defined.update(quantity.symbol for quantity in integral.limit.quantities)

    def _densities(self) -> Iterator[str]:
        for density in self._description.densities:
            certainty, formula = as_text(proof(density.error_bound)), density.expression
            yield f"Invariant density ({density.source}), {certainty}: {density.reason}"
            value = self._short(formula) if formula else f"1/det {self._names.letter('M')}"
            yield f"  {value}" + "    (the map reverses orientation)" * (density.sign < 0)

    def _definitions(self) -> Iterator[str]:
        if self._used:
            yield "where"
        for name in self._used:
            degree = self._names.expanded(name).degree
            yield f"  {name} = {self._written(self._names.definition(name))}    (degree {degree})"

    def _sentences(self) -> Iterator[str]:
        description = self._description
        yield from description.remarks
        *symmetries, statement = description.integrability.lines(self._labels, ["the density"])
        yield from symmetries
        if description.integrals:
            is_open = description.integrability.conclusion == "undecided"
            yield statement + " `polarlab search` may find more." * is_open
        yield from dict.fromkeys(self._hints)
