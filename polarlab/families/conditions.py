"""From signals modulo a prime to exact polynomial conditions on the parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from flint import nmod_poly

from polarlab.algebra.polynomials import Polynomial, degrees_by_name, embed, generator, primitive, ring_of
from polarlab.algebra.rational import RationalFunction
from polarlab.families.signals.probe import Axis, Probe, Signal, squarefree
from polarlab.limits import Budget
from polarlab.maps.birational import BirationalMap
from polarlab.modular.field import PRIME_RANGE, Field
from polarlab.modular.lifting import lift_polynomials
from polarlab.modular.relations import coefficient_field
from polarlab.runtime.chance import Chance, Unlucky, retried

#: From a prime and values of the parameters that stand still, to a monic polynomial in each that moves.
Loci: TypeAlias = Callable[[Field, Sequence[int]], list[nmod_poly]]


def tied_to(names: Sequence[str], relations: Sequence[Polynomial]) -> set[str]:
    """These names, and all that the relations connect with them."""
    tied = set(names)
    for _ in relations:
        for relation in relations:
            if tied & degrees_by_name(relation).keys():
                tied |= degrees_by_name(relation).keys()
    return tied


class Slices:
    """The lines or planes through the space of the parameters on which only the `moving` ones vary.

    Relations among the other parameters hold on every slice. Those that tie a moving one are set aside, as
    the formulas of the map make sense without them; the conditions that come out are intersected with them.
    """

    def __init__(self, phi: BirationalMap, moving: Sequence[str], chance: Chance) -> None:
        self.moving, self._chance = tuple(moving), chance
        self.fixed = tuple(name for name in phi.parameters if name not in moving)
        relations = phi.coefficients.relations
        tied = tied_to(moving, relations)
        kept = [
            RationalFunction(relation) for relation in relations if tied.isdisjoint(degrees_by_name(relation))
        ]
        self._coefficients = coefficient_field(self.fixed, kept, chance, phi.effort)
        self._whole = coefficient_field(phi.parameters, kept, chance, phi.effort)
        self._ring = ring_of(phi.parameters)
        # Reducing long polynomials modulo a new prime would cost more than most first probes do.
        self._field = Field.random(chance)

    def draw(self) -> tuple[Field, list[int]]:
        """A prime, and values of the fixed parameters."""
        if not self._coefficients.relations:
            return self._field, self._field.integers(self._field.draw(self._chance, len(self.fixed)))
        prime, values = self._coefficients.draw(self._chance, span=PRIME_RANGE)
        return Field(prime), [values[name] for name in self.fixed]

    def conditions(
        self, loci: Loci, charge: Callable[[], None], first: list[nmod_poly] | None = None
    ) -> list[list[Polynomial]]:
        """For each moving parameter, the irreducible factors of its exact locus.

        `first` are the loci at the last draw, if they are known. Every further probe is charged for.
        """
        known = [first] if first else []

        def attempt() -> list[list[Polynomial]]:
            try:
                return self._lifted(loci, charge, known.pop() if known else loci(*self.draw()))
            except Unlucky:
                self._field = Field.random(self._chance)
                raise

        return retried(attempt)

    def _lifted(
        self, loci: Loci, charge: Callable[[], None], first: list[nmod_poly]
    ) -> list[list[Polynomial]]:
        degrees = [locus.degree() for locus in first]
        if not any(degrees):
            return [[] for _ in first]
        coefficients = self._coefficients
        if self.fixed and not coefficients.relations:
            charge()
            if loci(*self.draw()) == first:
                # The roots are the same at other values, which saves interpolating in those.
                coefficients = coefficient_field((), ())

        def oracle(field: Field, values: Mapping[str, int]) -> list[int]:
            charge()
            found = loci(
                field, [values.get(name, self._chance.randrange(field.prime)) for name in self.fixed]
            )
            if [locus.degree() for locus in found] != degrees:
                raise Unlucky("the number of roots changed")
            return [int(coefficient) for locus in found for coefficient in locus.coeffs()]

        lifted, factors = iter(lift_polynomials(coefficients, oracle, self._chance)), []
        for name, degree in zip(self.moving, degrees, strict=True):
            variable = generator(self._ring, name)
            terms = (embed(next(lifted), self._ring) * variable**power for power in range(degree + 1))
            bases = (base for base, _ in self._whole.factors(sum(terms, self._ring.constant(0))))
            factors.append([primitive(base) for base in bases if name in degrees_by_name(base)])
        return factors


def without(locus: nmod_poly, known: Sequence[Polynomial], axis: Axis, probe: Probe) -> nmod_poly:
    """The monic polynomial with those roots of the locus at which no known condition vanishes."""
    locus = squarefree(locus)
    for condition in known:
        if locus.degree() > 0:
            locus //= locus.gcd(probe.restricted(axis, condition))
    return locus


class Solver:
    """Finds the irreducible conditions in which one parameter occurs, each of them once.

    Lifting a signal takes many probes. So the conditions already known are divided out first, and as a rule
    nothing is left of the costly signals, which come last. A condition that holds one of the `earlier`
    parameters is left to the solver for that one.
    """

    def __init__(
        self, phi: BirationalMap, name: str, earlier: Sequence[str], known: Sequence[Polynomial]
    ) -> None:
        self._chance = phi.chance.about("conditions", name)
        self._slices = Slices(phi, [name], self._chance)
        self.axis = Axis(name, self._slices.fixed)
        self._known = [condition for condition in known if self.axis.height(condition)]
        relations = phi.coefficients.relations
        self._earlier = {other for other in earlier if tied_to([other], relations) == {other}}

    def probe(self) -> Probe:
        """A probe that stands for the general member."""
        return Probe(*self._slices.draw(), self._chance)

    def conditions(self, signal: Signal, budget: Budget) -> list[Polynomial]:
        """The new conditions of a signal. Raises ComputationError if the budget cannot recover them."""

        def loci(field: Field, values: Sequence[int]) -> list[nmod_poly]:
            probe = Probe(field, values, self._chance)
            locus = without(signal.locus(probe), self._known, self.axis, probe)
            if self._earlier and locus.degree() > 0:
                pairs = zip(self.axis.others, values, strict=True)
                moved = [self._chance.randrange(field.prime) if n in self._earlier else x for n, x in pairs]
                locus = locus.gcd(signal.locus(Probe(field, moved, self._chance)))
            if signal.second_opinion and locus.degree() > 0:
                locus = locus.gcd(signal.second_opinion(probe))
            return [locus]

        [found] = self._slices.conditions(loci, lambda: budget.spend(signal.work))
        self._known += found
        return found
