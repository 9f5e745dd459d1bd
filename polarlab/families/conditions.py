"""From signals modulo a prime to exact polynomial conditions on the parameters."""

from __future__ import annotations

from collections.abc import Sequence

from flint import nmod_poly

from polarlab.algebra.polynomials import Polynomial, Ring, embed, factor, primitive, ring_of
from polarlab.families.signals.probe import Axis, Probe, Signal
from polarlab.limits import Allowance, Budget, Effort
from polarlab.modular.field import Field
from polarlab.modular.lifting import lift
from polarlab.runtime.chance import Chance, Unlucky, retried

CONDITIONS = Allowance(1e9, "Some conditions were too large to recover, so their values are missing.")


class Solver:
    """Finds the irreducible conditions in which the parameter of an axis occurs, each of them once.

    Lifting a signal takes many probes. So the conditions already known are divided out first, and as a rule
    nothing is left of the costly signals, which come last.
    """

    def __init__(
        self, axis: Axis, ring: Ring, known: Sequence[Polynomial], chance: Chance, effort: Effort
    ) -> None:
        self._axis, self._ring, self._chance, self._effort = axis, ring, chance, effort
        # Reducing long polynomials modulo a new prime would cost more than most first probes do.
        self._field = Field.random(chance)
        self._known = [condition for condition in known if axis.height(condition)]

    def conditions(self, signal: Signal) -> list[Polynomial]:
        """The new conditions of a signal. Raises ComputationError if they are too large to recover."""
        budget = self._effort.budget(CONDITIONS)

        def attempt() -> list[Polynomial]:
            try:
                return self._lifted(signal, budget)
            except Unlucky:
                self._field = Field.random(self._chance)
                raise

        found = retried(attempt)
        self._known += found
        return found

    def _new_part(self, signal: Signal, field: Field, values: Sequence[int]) -> nmod_poly:
        probe = Probe(field, values, self._chance)
        locus = signal.locus(probe)
        locus //= locus.gcd(locus.derivative())
        for condition in self._known:
            if locus.degree() > 0:
                locus //= locus.gcd(probe.restricted(self._axis, condition))
        if signal.second_opinion and locus.degree() > 0:
            locus = locus.gcd(signal.second_opinion(probe))
        return locus * (1 / locus.leading_coefficient())

    def _lifted(self, signal: Signal, budget: Budget) -> list[Polynomial]:
        axis, chance, field = self._axis, self._chance, self._field

        def draw(modulo: Field) -> list[int]:
            return modulo.integers(modulo.draw(chance, len(axis.others)))

        first = self._new_part(signal, field, draw(field))
        if first.degree() < 1:
            return []
        names = () if self._new_part(signal, field, draw(field)) == first else axis.others

        def oracle(modulo: Field, point: Sequence[int]) -> list[int]:
            # However cheap or costly a signal is, it gets between 30 and 2,000 probes at an effort of 1.
            budget.spend(min(max(signal.work, CONDITIONS.amount / 2000), CONDITIONS.amount / 30))
            locus = self._new_part(signal, modulo, point if names else draw(modulo))
            if locus.degree() != first.degree():
                raise Unlucky("the number of roots changed")
            return [int(coefficient) for coefficient in locus.coeffs()]

        coefficients = lift(oracle, len(names), chance)
        terms = {(k, *m): number for k, part in enumerate(coefficients) for m, number in part.items()}
        polynomial = embed(ring_of([axis.name, *names]).from_dict(terms), self._ring)
        return [primitive(base) for base, _ in factor(polynomial)[1] if axis.height(base)]
