"""Sieve all the polynomials, degree after degree, so that no Darboux polynomial is missed.

Reduction modulo a prime can hide a Darboux polynomial: it may gain an atom as a factor, or lose its degree.
Suppose, though, that the atoms and their chains keep their degrees and stay coprime, and that in every
degree so far the operators were diagonalisable and known products spanned their eigenspaces. A generalised
eigenspace that the sieve does not visit consists of multiples of a chain, or lies in a lower degree. So by
induction known products span them all; and since reduction never lowers a dimension, nothing was hidden.
Where one of these conditions fails, each degree is sieved again at an independent prime and values.
"""

from __future__ import annotations

from functools import partial
from itertools import combinations

from polarlab.darboux.chains import Chains
from polarlab.darboux.finder import Finder
from polarlab.limits import Allowance, Budget, OverBudget
from polarlab.maps.lines import Line
from polarlab.maps.members import Specialisation
from polarlab.runtime.chance import Chance, Unlucky, retried


class Walk:
    """The sieve of all the polynomials, taken one degree further at each call."""

    def __init__(self, finder: Finder, chains: Chains, allowance: Allowance, chance: Chance) -> None:
        self._finder, self._atoms, self._chance = finder, finder.atoms, chance
        self._member = self._atoms.family.random(chance)
        self._in_doubt = not self._is_typical(chains)
        self._left = self._last_spent = self._atoms.map.effort.amount(allowance)
        #: False once the next degree would take more work than is left.
        self.can_continue = True

    def _is_typical(self, chains: Chains) -> bool:
        atoms, member = self._atoms, self._member
        try:
            given = {name: [int(value.p)] for name, value in member.parameters.items()}
            line = Line(atoms.map, self._chance, member.field.prime, given)
            divisors = [line.restrict_formula(atoms.formula(unit)).top for unit in atoms.units]
            if [divisor.degree() for divisor in divisors] != [atom.degree for atom in atoms.members]:
                return False
            links = [(line.restrict_formula(image), degree) for image, degree in chains.links]
        except (ZeroDivisionError, Unlucky):
            return False
        return all(a.gcd(b).degree() == 0 for a, b in combinations(divisors, 2)) and all(
            not link.top.is_zero() and link.without(divisors)[0].top.degree() == degree
            for link, degree in links
        )

    def take(self, degree: int) -> bool:
        """Sieve the next degree, and say whether that was finished."""
        try:
            try:
                spent = self._sift(degree, self._member)
            except Unlucky:
                self._in_doubt = True
                spent = retried(partial(self._sift, degree, None))
            if self._in_doubt:
                retried(partial(self._sift, degree, None))
        except OverBudget:
            self.can_continue = False
            return False
        self._left -= spent
        # The cost grows about geometrically, and a degree that cannot be finished is better not begun.
        self.can_continue = self._left > spent * min(4.5, spent / self._last_spent)
        self._last_spent = spent
        return True

    def _sift(self, degree: int, member: Specialisation | None) -> float:
        budget = Budget(self._left)
        member = member or self._atoms.family.random(self._chance)
        self._in_doubt |= not self._finder.sift(member, degree, None, budget)
        return self._left - budget.left
