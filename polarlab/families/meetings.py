"""Isolated points of a signal in the plane of two parameters: the members that need two conditions.

No line through the parameters meets such a point. But every witness of the signal vanishes there. So three
witnesses are recovered as polynomials in both parameters, their common factor is taken out, and resultants
give the coordinates of the points that the three still share.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, reduce

import numpy as np
from flint import nmod_poly

from polarlab.algebra.polynomials import Polynomial, degrees_by_name, embed, exponents_of, ring_of
from polarlab.families.conditions import Slices, without
from polarlab.families.signals.probe import Axis, Probe, Signal, squarefree
from polarlab.families.signals.resultants import Table, resultant, resultant_work, table_of, trimmed
from polarlab.limits import Budget
from polarlab.maps.birational import BirationalMap
from polarlab.modular.field import Field
from polarlab.modular.interpolation import Interpolation
from polarlab.runtime.chance import Unlucky, retried

_WITNESSES = 3


class Meetings:
    """Finds the isolated points of the signals for one parameter, as a second one moves too."""

    def __init__(self, phi: BirationalMap, axis: Axis, second: str) -> None:
        self._chance = phi.chance.about("meetings", axis.name, second)
        self._slices = Slices(phi, [axis.name, second], self._chance)
        self._place = axis.others.index(second)
        self._axes = [Axis(name, self._slices.fixed) for name in self._slices.moving]
        # On a curve that the family assumes, only the points of that curve are wanted.
        self._curves = [
            embed(relation, ring_of(self._slices.moving))
            for relation in phi.coefficients.relations
            if degrees_by_name(relation).keys() == {axis.name, second}
        ]
        #: The conditions on each of the two coordinates that have been recovered so far.
        self._known: tuple[list[Polynomial], list[Polynomial]] = ([], [])

    def points(self, signal: Signal, looking: Budget, lifting: Budget) -> list[tuple[Polynomial, Polynomial]]:
        """Pairs of a condition on each parameter, among whose common zeros the points lie.

        The first look is paid from one budget, and the exact conditions of any new point from the other.
        """
        before = looking.left
        field, values, tables = retried(lambda: self._first_look(signal, looking))
        coordinates = _coordinates(field, tables, looking)
        if coordinates[0].degree() < 1:
            return []
        work, probe = before - looking.left, Probe(field, values, self._chance)

        def loci(modulo: Field, point: Sequence[int]) -> list[nmod_poly]:
            found = _coordinates(modulo, self._tables(signal, modulo, point, Budget()), Budget())
            return self._new_parts(found, Probe(modulo, point, self._chance))

        first = self._new_parts(coordinates, probe)
        lifted = self._slices.conditions(loci, lambda: lifting.spend(work), first)
        for known, new in zip(self._known, lifted, strict=True):
            known += new
        ones, others = (
            [(condition, probe.restricted(axis, condition)) for condition in known]
            for axis, known in zip(self._axes, self._known, strict=True)
        )
        pairs = []
        for other, seconds in others:
            firsts = _beside(field, tables, seconds.gcd(coordinates[1]))
            pairs += [(one, other) for one, roots in ones if roots.gcd(firsts).degree() > 0]
        return pairs

    def _first_look(self, signal: Signal, budget: Budget) -> tuple[Field, list[int], list[Table]]:
        field, values = self._slices.draw()
        return field, values, self._tables(signal, field, values, budget)

    def _new_parts(self, coordinates: Sequence[nmod_poly], probe: Probe) -> list[nmod_poly]:
        triples = zip(coordinates, self._known, self._axes, strict=True)
        return [without(locus, known, axis, probe) for locus, known, axis in triples]

    def _tables(self, signal: Signal, field: Field, values: Sequence[int], budget: Budget) -> list[Table]:
        """The witnesses without their common factor, in the first parameter t and the second s."""
        chance = self._chance.about(self._chance.random())

        @cache
        def witnesses(second: int) -> list[nmod_poly]:
            budget.spend(_WITNESSES * signal.work)
            point = [*values[: self._place], second, *values[self._place :]]
            # Each witness repeats its own random choices at every value of the second parameter.
            found = [signal.witness(Probe(field, point, chance.about(k))) for k in range(_WITNESSES)]
            if any(witness.is_zero() for witness in found):
                raise Unlucky("a witness vanished")
            common = reduce(nmod_poly.gcd, found)
            return [squarefree(witness // common) for witness in found]

        origin = chance.randrange(field.prime)
        degrees = [witness.degree() for witness in witnesses(origin)]
        if not all(degrees):
            return []
        # The degree in the second parameter is about as high, so a hopeless attempt is not begun.
        Budget(budget.left).spend(_WITNESSES * signal.work * max(degrees))

        def table(k: int) -> Table:
            def coefficients(point: Sequence[int]) -> list[int]:
                if witnesses(point[0])[k].degree() != degrees[k]:
                    raise Unlucky("a witness lost its degree")
                return [int(coefficient) for coefficient in witnesses(point[0])[k].coeffs()]

            # With one stream of nodes for all the witnesses, each node is paid for once.
            interpolation = Interpolation(coefficients, 1, field.prime, chance.about("nodes"))
            _, *rows = interpolation.restrictions([origin], [origin + 1])
            shift = nmod_poly([-origin % field.prime, 1], field.prime)
            return trimmed(table_of(field, [row.compose(shift) for row in rows]))

        return [*(_table(field, curve) for curve in self._curves), *map(table, range(_WITNESSES))]


def _table(field: Field, polynomial: Polynomial) -> Table:
    table = np.zeros([int(degree) + 1 for degree in polynomial.degrees()])
    for place, number in zip(exponents_of(polynomial), polynomial.coeffs(), strict=True):
        table[place] = field.residue(number)
    return field.reduce(table)


def _coordinates(field: Field, tables: Sequence[Table], budget: Budget) -> list[nmod_poly]:
    """Two polynomials whose roots are the first and the second coordinates of the tables' common zeros."""
    if not tables or min(table.shape[1] for table in tables) == 1:
        return [nmod_poly([1], field.prime)] * 2
    first, *others = tables
    budget.spend(sum(resultant_work(first.shape, other.shape) for other in others))
    shared = reduce(nmod_poly.gcd, (resultant(field, first, other) for other in others))
    if shared.is_zero():
        raise Unlucky("two witnesses share a factor")
    # The resultants also vanish where the tables meet at infinity. Going there and back drops those values.
    seconds = _beside(field, [table.T for table in tables], squarefree(shared))
    return [shared.gcd(_beside(field, tables, seconds)), seconds]


def _beside(field: Field, tables: Sequence[Table], condition: nmod_poly) -> nmod_poly:
    """The values of t at which every table vanishes at some root s of the condition."""
    if condition.degree() < 1:
        return condition
    row = table_of(field, [condition])
    shared = reduce(nmod_poly.gcd, (resultant(field, table, row) for table in tables))
    if shared.is_zero():
        raise Unlucky("the witnesses share a factor")
    return squarefree(shared)
