"""Primes, and points modulo them, at which relations among the parameters hold."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

from flint import fmpq, nmod_mat, nmod_poly

from polarlab.algebra.polynomials import Exponents, collect
from polarlab.algebra.rational import residue, value_at
from polarlab.algebra.towers import Level, Tower
from polarlab.errors import ComputationError
from polarlab.limits import Effort
from polarlab.runtime.chance import Chance, Unlucky

# By Chebotarev's theorem at least one draw in `degree` succeeds, so `degree` times this many will do.
_TRIES = 60
_SPLITTING_TRIES = 5000


class Places:
    """The ways to reduce a tower modulo a prime: free names take any values, and bound names take roots.

    A polynomial that is not zero in the tower is not zero at most places. The `numbers` of the tower have
    one value at a prime, while the `moving` names run over the points of a curve or a larger variety.
    """

    def __init__(self, tower: Tower, effort: Effort) -> None:
        self.tower, self.numbers, self.effort = tower, tower.numbers(), effort
        self._levels = [level for level in tower.levels if level.name not in self.numbers.bound]
        self.moving = (*tower.free, *(level.name for level in self._levels))
        self.names = (*self.moving, *self.numbers.bound)
        self._linear = [level for level in tower.levels if level.degree == 1]
        self._parts = {level.name: collect(level.polynomial, [level.name]) for level in tower.levels}

    def draw(self, chance: Chance, prime: int = 0, span: Sequence[int] = ()) -> tuple[int, dict[str, int]]:
        """A prime, from the span unless it is given, and values of the tower's names modulo it."""
        for _ in range(_TRIES * self.tower.degree):
            modulus = prime or chance.prime(*span)
            free = {name: chance.randrange(modulus) for name in self.tower.free}
            if fibre := self._above(free, self.tower.levels, modulus):
                return modulus, chance.choice(fibre)
        raise Unlucky("the relations have no solution modulo a prime")

    def points(self, chance: Chance, prime: int, start: Mapping[str, int]) -> Iterator[list[int]]:
        """Random values of `names`, at which the numbers keep the values that they have at the start."""
        numbers, misses = {name: start[name] for name in self.numbers.bound}, 0
        while misses < _TRIES * self.tower.degree:
            free = {name: chance.randrange(prime) for name in self.tower.free}
            fibre = self._above(numbers | free, self._levels, prime)
            misses = 0 if fibre else misses + 1
            yield from ([point[name] for name in self.names] for point in fibre)
        raise Unlucky("the relations have too few solutions modulo a prime")

    def draw_dense(self, chance: Chance, span: Sequence[int]) -> tuple[int, dict[str, int]]:
        """A place whose prime has points on all of the variety.

        The points of a² = 2b² lie on two lines, and those of a³ = 2b³ may all lie on one of three. That shows
        as a linear dependence among the monomials of low degree.
        """
        if not self._levels:
            return self.draw(chance, span=span)
        degree = max(int(level.polynomial.total_degree()) for level in self._levels)
        monomials = self.monomials(degree)
        for _ in range(_SPLITTING_TRIES):
            prime, start = self.draw(chance, span=span)
            rows = [
                [math.prod(pow(x, k, prime) for x, k in zip(point, term, strict=False)) for term in monomials]
                for point in itertools.islice(self.points(chance, prime, start), self.enough(degree))
            ]
            if nmod_mat(rows, prime).rank() == len(monomials):
                return prime, start
        raise ComputationError(
            "No prime turned up modulo which all the solutions of the relations are defined."
        )

    def monomials(self, degree: int) -> list[Exponents]:
        """The monomials in the moving names that normal forms hold, in order of degree up to this one."""
        terms: list[Exponents] = [()]
        for bound in [degree + 1] * len(self.tower.free) + [level.degree for level in self._levels]:
            terms = [(*term, k) for term in terms for k in range(min(bound, degree + 1 - sum(term)))]
        return sorted(terms, key=lambda term: (sum(term), term[::-1]))

    def enough(self, degree: int) -> int:
        """So many points determine a quotient of two polynomials of this degree."""
        sheets = self.tower.degree // self.numbers.degree
        return 2 * sheets * math.comb(degree + len(self.tower.free), degree) + 4

    def completed(self, values: dict[str, int], prime: int) -> dict[str, int]:
        """The values together with those of the names that linear relations give."""
        if not (fibre := self._above(values, self._linear, prime)):
            raise Unlucky("a parameter has a pole at random values of the others")
        return fibre[0]

    def _above(self, values: dict[str, int], levels: Sequence[Level], prime: int) -> list[dict[str, int]]:
        """All the ways to continue the values by simple roots, level after level."""
        fibre = [values]
        for level in levels:
            fibre = [
                point | {level.name: root} for point in fibre for root in self._roots(level, point, prime)
            ]
        return fibre

    def _roots(self, level: Level, values: Mapping[str, int], prime: int) -> list[int]:
        point, parts = {name: fmpq(value) for name, value in values.items()}, self._parts[level.name]
        numbers = [
            residue(value_at(parts[k,], point), prime) if (k,) in parts else 0
            for k in range(level.degree + 1)
        ]
        roots = nmod_poly(numbers, prime).roots() if numbers[-1] else []
        return sorted(int(root) for root, multiplicity in roots if multiplicity == 1)
