"""Whether known integrals account for the polynomials that vanish on an orbit."""

from __future__ import annotations

from collections.abc import Sequence

from polarlab.invariants.candidates import Candidate
from polarlab.maps.modular_orbits import ModularOrbit
from polarlab.maps.tangents import Tangents
from polarlab.modular.echelon import echelon
from polarlab.modular.field import Residues
from polarlab.modular.monomials import Monomials


class LevelSet:
    """An integral P/Q puts some P - λQ on the orbit, and that has the integral's gradient there.

    So if every such polynomial has a gradient in the span of those of the known integrals, no integral of
    that degree is independent of them, unless the orbit starts where the gradients happen to be dependent.
    """

    def __init__(self, orbit: ModularOrbit) -> None:
        member, state = orbit.member, orbit.member.family.window.state
        self._field, self._start = member.field, orbit.points[:, 0]
        point = dict(zip(state, self._field.integers(self._start), strict=True))
        point |= {name: int(value.p) for name, value in member.parameters.items()}
        self._gradients = Tangents(member.family.map, member.chance, self._field.prime, point)

    def explains(self, integrals: Sequence[Candidate], monomials: Monomials, vanishing: Residues) -> bool:
        if not len(vanishing):
            return True
        slopes = echelon(self._field, monomials.gradients_at(self._field, vanishing, self._start)).rows()
        formulas = [integral.expression for integral in integrals]
        rows = [self._field.integers(row) for row in slopes]
        return self._gradients.rank(formulas, rows) == self._gradients.rank(formulas)
