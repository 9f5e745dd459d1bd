"""A map with its closed forms, as text for a terminal."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from polarlab.algebra.formula import Formula
from polarlab.invariants.result import SearchResult
from polarlab.output.document import as_text
from polarlab.output.statements import proof
from polarlab.output.text import Text, joined
from polarlab.systems.system import System
from polarlab.theory.closed_density import matrix_texts
from polarlab.theory.description import MapDescription

_MAP_TERMS = 60
_MATRIX_TERMS = 300


def description_text(system: System, description: MapDescription, *, full: bool = False) -> str:
    """A map with its closed forms. With `full`, no formula is replaced by its size."""
    return joined([system.describe(), *_MapText(system, description, full).blocks()])


class _MapText(Text):
    """The text of `polarlab map`."""

    def __init__(self, system: System, description: MapDescription, full: bool) -> None:
        jacobians = SearchResult(
            system.state, system.parameters, 0, 0, (), description.jacobian, description.window_jacobian
        )
        super().__init__(system.equations.window, jacobians, full)
        self._description = description
        self._labels = [f"{self.names.letter('I')}_{k}" for k in range(1, len(description.integrals) + 1)]

    def blocks(self) -> list[Iterable[str]]:
        steps = self._expanded() if self._description.map else self._linear_systems()
        equations, found = [self._gradient(), self._polar_equation()], [self._integrals(), self._densities()]
        return [*equations, steps, *found, self._definitions(), self._sentences()]

    def _is_long(self, formula: Formula) -> bool:
        return formula.terms > _MAP_TERMS

    def _short(self, formula: Formula) -> str:
        """Denominators recur, and get names. A name for a numerator would only move it elsewhere."""
        below = Formula(1, [pair for pair in formula.factors if pair[1] < 0], formula.parameters)
        named = self.names.short(below)
        above = self.names.short(formula / below, longest=10**9)
        if not self._full and above.terms > _MAP_TERMS and below.factors:
            return f"{self._written(above)}/({self._written(named**-1)})"
        return self._written(above * named)

    def _rows(self, matrix: Sequence[Sequence[Formula]]) -> list[str]:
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
        M, N = map(self.names.letter, "MN")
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
            value = self._short(formula) if formula else f"1/det {self.names.letter('M')}"
            yield f"  {value}" + "    (the map reverses orientation)" * (density.sign < 0)

    def _definitions(self) -> Iterator[str]:
        if self._used:
            yield "where"
        for name in self._used:
            degree = self.names.expanded(name).degree
            yield f"  {name} = {self._written(self.names.definition(name))}    (degree {degree})"

    def _sentences(self) -> Iterator[str]:
        description = self._description
        yield from description.remarks
        *symmetries, statement = description.integrability.lines(self._labels, ["the density"])
        yield from symmetries
        if description.integrals:
            is_open = description.integrability.conclusion == "undecided"
            yield statement + " `polarlab search` may find more." * is_open
        yield from dict.fromkeys(self._hints)
