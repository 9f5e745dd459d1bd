"""Derivatives along an orbit, at one point modulo a prime. A map is never expanded for them.

Functions whose gradients are independent at one point are proved to be functionally independent. A lower rank
could be chance, which a large prime makes negligible.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from flint import fmpq, nmod_mat

from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import Polynomial, degrees_by_name
from polarlab.algebra.rational import residue, value_at
from polarlab.maps.birational import BirationalMap
from polarlab.runtime.chance import Chance, Unlucky


class Tangents:
    """The orbit of one point, with the gradient of each later coordinate by the first state.

    By default the prime is large and the point is random. `given` fixes coordinates or parameters.
    Formulas may reach past the window.
    """

    def __init__(
        self, phi: BirationalMap, chance: Chance, prime: int = 0, given: Mapping[str, int] | None = None
    ) -> None:
        self._map, (self.prime, point) = phi, phi.draw(chance, prime, given or ())
        point.update(given or {})
        self._values = {name: fmpq(value) for name, value in point.items()}
        self._gradients = {name: [int(name == other) for other in phi.state] for name in phi.state}
        self._steps = 0
        self._known: dict[str, tuple[int, list[int]]] = {}

    def of_polynomial(self, polynomial: Polynomial, shift: int = 0) -> tuple[int, list[int]]:
        """The value and the gradient of polynomial∘φ^shift."""
        later = {name: self._map.window.shifted(name, shift) for name in degrees_by_name(polynomial)}
        while not all(name in self._values for name in later.values()):
            self._advance()
        point, gradient = {old: self._values[new] for old, new in later.items()}, [0] * len(self._map.state)
        for old, new in later.items():
            if new in self._gradients:
                slope = residue(value_at(polynomial.derivative(old), point), self.prime)
                gradient = [a + slope * b for a, b in zip(gradient, self._gradients[new], strict=True)]
        return residue(value_at(polynomial, point), self.prime), [entry % self.prime for entry in gradient]

    def _advance(self) -> None:
        """Differentiate M·x = r, the linear system for the next point: M·dx = dr - dM·x."""
        phi, prime = self._map, self.prime
        rows = [[self.of_polynomial(e, self._steps) for e in row] for row in phi.forward.polynomial_rows()]
        try:
            inverse = nmod_mat([[value for value, _ in row[:-1]] for row in rows], prime).inv()
        except ZeroDivisionError:
            raise Unlucky("a random point is a pole of the map") from None
        following = [int(x) for x in (inverse * nmod_mat([[row[-1][0]] for row in rows], prime)).entries()]
        weights = nmod_mat([[*(-x for x in following), 1]], prime)
        changes = [(weights * nmod_mat([slope for _, slope in row], prime)).entries() for row in rows]
        slopes = (inverse * nmod_mat([list(map(int, row)) for row in changes], prime)).tolist()
        for name, value, gradient in zip(phi.next_names, following, slopes, strict=True):
            later = phi.window.shifted(name, self._steps)
            self._values[later], self._gradients[later] = fmpq(value), list(map(int, gradient))
        self._steps += 1

    def logarithmic(self, formula: Formula) -> list[int]:
        """The gradient of the formula's logarithm, which is a multiple of its own."""
        row = [0] * len(self._map.state)
        for base, power in formula.factors:
            if (key := str(base)) not in self._known:
                self._known[key] = self.of_polynomial(base)
            value, gradient = self._known[key]
            if not value:
                raise Unlucky("a factor vanished at a random point")
            scale = power * pow(value, -1, self.prime)
            row = [(a + scale * b) % self.prime for a, b in zip(row, gradient, strict=True)]
        return row

    def rank(self, formulas: Sequence[Formula], more: Sequence[list[int]] = ()) -> int:
        """How many of the formulas are independent, together with functions that have `more` as gradients."""
        rows = [*map(self.logarithmic, formulas), *more]
        return int(nmod_mat(rows, self.prime).rank()) if rows else 0


def independent_places(phi: BirationalMap, formulas: Sequence[Formula]) -> list[int]:
    """The places of the formulas that are functionally independent of those before them."""
    tangents = Tangents(phi, phi.chance.about("independence", *(f.fingerprint for f in formulas)))
    places: list[int] = []
    for place, formula in enumerate(formulas):
        if tangents.rank([*(formulas[i] for i in places), formula]) > len(places):
            places.append(place)
    return places
