"""A search's result as text for a terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from dataclasses import replace

from polarlab.algebra.formula import Formula
from polarlab.invariants.result import EXCLUSION_ERROR, SearchResult
from polarlab.invariants.shorthand import Shorthand
from polarlab.proofs.invariants import DarbouxSpace, Density, Integral, LogarithmicIntegral
from polarlab.systems.system import System

_WIDTH = 100
_LONGEST_FACTOR = 44
_LONGEST_FORMULA = 420
_PLAIN_TERMS = 30


def result_text(system: System, result: SearchResult, *, full: bool = False) -> str:
    """With `full`, no formula is replaced by its size."""
    # A title is the user's text, but a terminal would obey its control characters.
    title = "".join(character if character.isprintable() else " " for character in system.title)
    blocks = [[*([title] if title else []), *system.describe()]]
    if result.jacobian is None:
        blocks.append(["The search was stopped before the map was built."])
    else:
        blocks += _Text(system, result, result.jacobian, full).blocks()
    return "\n\n".join("\n".join(block) for block in blocks if block)


class _Text:
    def __init__(self, system: System, result: SearchResult, jacobian: Formula, full: bool) -> None:
        self._result, self._jacobian, self._full = result, jacobian, full
        self._window = system.equations.window
        self._names = Shorthand(self._window, result, _LONGEST_FACTOR)
        self._labels = [f"{self._names.letter('I')}_{k}" for k in range(1, len(result.integrals) + 1)]
        self._used: list[str] = []
        self._defined: set[str] = set()
        self._later: set[str] = set()
        self._abridged = False

    def blocks(self) -> list[list[str]]:
        jacobian = f"Jacobian: {self._names.letter('J')} = {self._short(self._jacobian)}"
        parts = [[jacobian], self._darboux(), self._integrals(), self._densities(), self._definitions()]
        return [*map(list, parts), [line for sentence in self._sentences() for line in _wrapped(sentence)]]

    def _written(self, formula: Formula) -> str:
        if not self._full and (formula.terms > _LONGEST_FORMULA or len(str(formula)) > _LONGEST_FORMULA):
            self._abridged = True
            return f"<{formula.summary()}>"
        self._used += [name for name in formula.names if name in self._names and name not in self._used]
        self._later.update(name for name in formula.names if self._window.overshoot(name))
        return str(formula)

    def _short(self, formula: Formula) -> str:
        if len(formula.factors) == 1 and formula.factors[0][1] == 1:
            # A name for the whole of a formula would only move it elsewhere.
            return self._written(self._names.short(formula, longest=10**9))
        return self._written(self._names.short(formula))

    def _definition(self, name: str) -> str:
        self._defined.add(name)
        definition = self._names.definition(name)
        if not self._full:
            for phrase, rest in self._multiples(name, definition):
                scale = self._written(self._names.short(rest))
                return f"{name} = {phrase}" if scale == "1" else f"{name} = {scale} * {phrase}"
        return f"{name} = {self._written(definition)}"

    def _multiples(self, name: str, definition: Formula) -> Iterator[tuple[str, Formula]]:
        """What is printed elsewhere, and the short factor that makes it this polynomial."""
        piece = self._names.expanded(name)
        for label, integral in zip(self._labels, self._result.integrals, strict=True):
            rest = piece / integral.expression
            is_longest = all(len(base) < piece.terms for base, _ in rest.factors)
            if integral.window and piece.terms > _PLAIN_TERMS and is_longest:
                yield label, rest
        # A polar map's Jacobian holds its denominator at the next points.
        for other in list(self._used) if self._window.reach(definition.names) else []:
            rest = definition / self._names.expanded(other).renamed(lambda old: self._window.shifted(old, 1))
            if other != name and not self._window.reach(rest.names):
                yield f"({other} one step later)", rest

    def _darboux(self) -> Iterator[str]:
        if self._result.darboux:
            # A search for one cofactor looks at no periods, and does not know which polynomials are products.
            products = ", without their products" if self._result.periods or not self._result.complete else ""
            yield f"Darboux polynomials of degree ≤ {self._result.degree}{products}"
        for space in self._result.darboux:
            ratio = self._names.canonical(space.cofactor / self._jacobian)
            same = self._jacobian.degree and not ratio.factors and abs(ratio.number) == 1
            cofactor = (
                "-" * (ratio.number < 0) + self._names.letter("J") if same else self._short(space.cofactor)
            )
            yield f"  cofactor {cofactor}{_doubt(space)}"
            for polynomial in space.generators:
                name = self._names.label(polynomial)
                named = name in self._names
                yield "    " + (self._definition(name) if named else f"{name} = {self._short(polynomial)}")

    def _integrals(self) -> Iterator[str]:
        result = self._result
        if result.integrals:
            yield f"Integrals: {result.independent} independent"
        defined: set[str] = set()
        for label, integral in zip(self._labels, result.integrals, strict=True):
            period = f"    (period {integral.period})" if integral.period > 1 else ""
            yield f"  {label} = {self._short(integral.shortest)}{period}{_doubt(integral)}"
            if integral.limit:
                series = integral.limit.as_text(self._labels, defined)
                if integral.shortest.terms > _PLAIN_TERMS or series != f"{integral.shortest} + O(h)":
                    yield f"  {' ' * len(label)} = {series}"
                defined.update(quantity.symbol for quantity in integral.limit.quantities)
        if result.nonrational_integrals:
            yield "Integrals that are not rational"
        for logarithmic in result.nonrational_integrals:
            short = replace(
                logarithmic,
                scale=self._names.short(logarithmic.scale),
                partner=self._names.short(logarithmic.partner),
            )
            names = dict.fromkeys(short.scale.names + short.partner.names)
            self._used += [name for name in names if name in self._names and name not in self._used]
            yield f"  {short}{_doubt(logarithmic)}"

    def _densities(self) -> Iterator[str]:
        for density in self._result.densities:
            sign = "    (the map reverses orientation)" if density.sign < 0 else ""
            yield f"Invariant density: {self._short(density.expression)}{sign}{_doubt(density)}"

    def _definitions(self) -> Iterator[str]:
        lines = [f"  {self._definition(name)}" for name in self._used if name not in self._defined]
        if self._later:
            later = sorted(self._later, key=lambda name: (self._window.overshoot(name), name))
            example = self._window.locate(later[0]) or ("", 0)
            steps = "one step" if example[1] == 1 else f"{example[1]} steps"
            others = ", and so on" if len(later) > 1 else ""
            lines.append(
                f"  {later[0]} is {self._window.name(example[0], 0)} after {steps} of the map{others}"
            )
        if lines:
            yield "where"
            yield from lines

    def _sentences(self) -> Iterator[str]:
        result = self._result
        if result.integrability:
            yield from result.integrability.lines(self._labels, ["the density"] * len(result.densities))
        claims = [*result.darboux, *result.integrals, *result.densities]
        if any(claim.error_bound for claim in claims):
            yield "Formulas not marked as probable are proved in exact arithmetic."
        elif claims:
            yield "Every formula is proved in exact arithmetic."
        yield from _exclusions(result)
        yield from result.remarks
        if not result.complete:
            yield "The search was stopped early, so there may be more."
        if self._abridged:
            yield "--full or --json writes out the formulas that are given by their size."


def _wrapped(sentence: str) -> list[str]:
    """Lines that keep "degree ≤ 6" whole."""
    lines = textwrap.wrap(
        sentence.replace(" ≤ ", "\0≤\0"), _WIDTH, break_long_words=False, break_on_hyphens=False
    )
    return [line.replace("\0", " ") for line in lines]


def _doubt(claim: DarbouxSpace | Integral | LogarithmicIntegral | Density) -> str:
    return f"    (probable, with error below {_chance(claim.error_bound)})" if claim.error_bound else ""


def _exclusions(result: SearchResult) -> Iterator[str]:
    exhausted, excluded = result.exhausted, []
    if exhausted.integrals:
        which = "further independent" if result.independent else "rational"
        excluded.append(f"no {which} integral of degree ≤ {exhausted.integrals}")
        if exhausted.no_integral_proved and not result.integrals:
            general = f"for general {', '.join(result.parameters)} " if result.parameters else ""
            yield f"Proved: {general}there is {excluded.pop()}."
    if exhausted.darboux:
        other = "other " if result.darboux else ""
        excluded.append(f"no {other}Darboux polynomial of degree ≤ {exhausted.darboux}")
        if not result.densities:
            excluded.append(f"no rational density of degree ≤ {exhausted.darboux}")
    if excluded:
        field = f"Q({', '.join(result.parameters)})" if result.parameters else "Q"
        bound = _chance(EXCLUSION_ERROR)
        yield f"Over {field} there is {', and '.join(excluded)} (randomised; error below {bound})."
    if result.periods[1:]:
        consecutive = result.periods == tuple(range(1, len(result.periods) + 1))
        periods = f"up to {result.periods[-1]}" if consecutive else ", ".join(map(str, result.periods))
        yield f"Integrals were sought with periods {periods}."


def _chance(bound: float) -> str:
    return f"{bound:.0e}".replace("e-0", "e-")
