"""From an [invariants] table to the result that it claims. Nothing here is proved yet."""

from __future__ import annotations

from dataclasses import replace

from polarlab.algebra.formula import Formula
from polarlab.claims.records.fields import Record
from polarlab.errors import InputError
from polarlab.invariants.result import Exhausted, SearchResult
from polarlab.limits import Allowance, OverBudget
from polarlab.maps.birational import BirationalMap
from polarlab.maps.construction import map_of
from polarlab.proofs.invariants import DarbouxSpace, Density, Integral
from polarlab.systems.notation.formulas import read_in_window
from polarlab.systems.system import System

STORED_EXPANSION = Allowance(1e9)


def claimed_result(phi: BirationalMap, record: Record) -> SearchResult:
    reader = _Reader(phi)
    for name, text in record.get("where", {}).items():
        reader.define(name, text)
    spaces = (
        DarbouxSpace(
            reader.expanded(space["cofactor"]),
            tuple(map(reader.expanded, space["generators"])),
            tuple(map(reader.expanded, space.get("products", ()))),
        )
        for space in record.get("darboux", ())
    )
    return SearchResult(
        state=phi.state,
        parameters=phi.parameters,
        degree=record["degree"],
        seed=0,
        map=tuple(Formula.of(image, phi.parameters) for image in phi.images),
        jacobian=phi.jacobian,
        window_jacobian=phi.window_jacobian,
        darboux=tuple(spaces),
        integrals=tuple(
            reader.integral(integral["expression"], integral.get("period", 1))
            for integral in record.get("integrals", ())
        ),
        densities=tuple(
            Density(reader.expanded(density["expression"]), density.get("sign", 1))
            for density in record.get("densities", ())
        ),
        exhausted=Exhausted(**record.get("exhausted", {})),
        periods=tuple(record.get("periods", ())),
    )


def explained(system: System, result: SearchResult) -> SearchResult:
    """A stored result with what follows from it, and is therefore not stored: limits, symmetries and more."""

    from polarlab.invariants.interpretation import interpreted
    from polarlab.invariants.logarithms import logarithmic_integrals

    phi = map_of(system.equations)
    logarithmic = logarithmic_integrals(phi, result)
    return interpreted(phi, replace(result, nonrational_integrals=logarithmic))


class _Reader:
    """Formulas that may reach past the window, and may have the names of `where` as factors."""

    def __init__(self, phi: BirationalMap) -> None:
        self._map = phi
        self._pieces: dict[str, Formula] = {}

    def define(self, name: str, text: str) -> None:
        if self._map.window.locate(name) or name in self._map.parameters:
            raise InputError(f"invariants.where defines {name}, which is a name of the system. Rename it.")
        self._pieces[name] = self.expanded(text)

    def integral(self, text: str, period: int) -> Integral:
        written = self._written(text)
        window = written if self._map.window.reach(written.names) else None
        return Integral(self._in_state(written), period, window)

    def expanded(self, text: str) -> Formula:
        return self._in_state(self._written(text))

    def _written(self, text: str) -> Formula:
        phi = self._map
        parsed = read_in_window(text, phi.window, [*phi.parameters, *self._pieces], {})
        formula = Formula(parsed.number, [(phi.ring.constant(1), 1)], phi.parameters)
        for base, power in parsed.factors:
            # Factoring splits a monomial such as P_1*D into its names.
            for part, multiplicity in Formula.of(base, phi.parameters).factors:
                piece = Formula(1, [(part, 1)], phi.parameters)
                if str(piece) not in self._pieces and not self._pieces.keys().isdisjoint(piece.names):
                    raise InputError("A name from invariants.where may be a factor, but not part of a sum.")
                formula *= self._pieces.get(str(piece), piece) ** (power * multiplicity)
        return formula

    def _in_state(self, formula: Formula) -> Formula:
        phi = self._map
        result = Formula(formula.number, [(phi.ring.constant(1), 1)], phi.parameters)
        for base, power in formula.factors:
            piece = Formula(1, [(base, 1)], phi.parameters)
            try:
                if phi.window.reach(piece.names) and not self._is_left_unexpanded(piece):
                    piece = phi.formula_in_state(piece, phi.effort.budget(STORED_EXPANSION))
                result *= piece**power
            except OverBudget:
                result *= piece**power
            except ZeroDivisionError:
                raise InputError("A stored formula has a denominator that vanishes on every orbit.") from None
        return result

    def _is_left_unexpanded(self, piece: Formula) -> bool:
        jacobian = self._map.jacobian
        return len((jacobian / piece).factors) <= len(jacobian.factors)
