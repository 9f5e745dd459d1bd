"""The description of a map as text for a terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from polarlab.algebra.formula import Formula
from polarlab.invariants.result import SearchResult
from polarlab.invariants.shorthand import Shorthand
from polarlab.systems.system import System
from polarlab.theory.closed_density import matrix_texts
from polarlab.theory.description import MapDescription

_LONGEST_FACTOR = 44
_LONGEST_TERMS = 60
_MATRIX_TERMS = 300


def description_text(system: System, description: MapDescription, *, full: bool = False) -> str:
    """With `full`, no formula is replaced by its size."""
    blocks = [system.describe(), *_Text(system, description, full).blocks()]
    return "\n\n".join("\n".join(block) for block in blocks if block)


class _Text:
    def __init__(self, system: System, description: MapDescription, full: bool) -> None:
        self._window, self._description, self._full = system.equations.window, description, full
        jacobians = SearchResult(
            system.state,
            system.parameters,
            degree=0,
            seed=0,
            jacobian=description.jacobian,
            window_jacobian=description.window_jacobian,
        )
        self._names = Shorthand(self._window, jacobians, _LONGEST_FACTOR)
        self._labels = [f"{self._names.letter('I')}_{k}" for k in range(1, len(description.integrals) + 1)]
        self._used: list[str] = []
        self._abridged = False

    def blocks(self) -> list[list[str]]:
        steps = self._expanded() if self._description.map else self._linear_systems()
        parts = [
            self._gradient(),
            self._polar_equation(),
            steps,
            self._integrals(),
            self._densities(),
            self._definitions(),
        ]
        return [*map(list, parts), list(self._sentences())]

    def _written(self, formula: Formula) -> str:
        if not self._full and formula.terms > _LONGEST_TERMS:
            self._abridged = True
            return f"<{formula.summary()}>"
        self._used += [name for name in formula.names if name in self._names and name not in self._used]
        return str(formula)

    def _short(self, formula: Formula) -> str:
        """Denominators recur, and get names. A name for a numerator would only move it elsewhere."""
        below = Formula(1, [pair for pair in formula.factors if pair[1] < 0], formula.parameters)
        named = self._names.short(below)
        above = self._names.short(formula / below, longest=10**9)
        if not self._full and above.terms > _LONGEST_TERMS and below.factors:
            return f"{self._written(above)}/({self._written(named**-1)})"
        return self._written(above * named)

    def _rows(self, matrix: Sequence[Sequence[Formula]]) -> list[str]:
        terms = sum(entry.terms for row in matrix for entry in row)
        if not self._full and terms > _MATRIX_TERMS:
            self._abridged = True
            return [f"<{terms} terms>"]
        return [f"[{', '.join(row)}]" for row in matrix_texts(matrix)]

    def _gradient(self) -> Iterator[str]:
        K, potential = self._description.K, self._description.potential
        if K and potential:
            is_identity = all(
                str(entry) == str(int(i == j)) for i, row in enumerate(K) for j, entry in enumerate(row)
            )
            yield "The right side is -K∇W, with"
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
            proof = (
                f"probable, with error below {density.error_bound:.0e}" if density.error_bound else "proved"
            )
            yield f"Invariant density ({density.source}), {proof}: {density.reason}"
            value = (
                self._short(density.expression) if density.expression else f"1/det {self._names.letter('M')}"
            )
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
        if self._abridged:
            yield "--full or --json writes out the formulas that are given by their size."
