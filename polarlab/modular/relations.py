"""From relations among parameters to their field, or else to the cases into which they fall.

A lexicographic Gröbner basis holds a triangular set: for each name, the polynomial of least degree in which
that name is the greatest. The relations are irreducible just when no leading coefficient of that set is a
zero divisor, and each of its polynomials is irreducible over those below it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from flint import fmpq_mpoly_ctx, fmpz_mpoly_ctx, fmpz_mpoly_vec

from polarlab.algebra.coefficients import CoefficientField
from polarlab.algebra.polynomials import Polynomial, collect, degrees_by_name, embed, primitive, ring_of
from polarlab.algebra.rational import RationalFunction
from polarlab.algebra.text import polynomial_text
from polarlab.algebra.towers import Tower
from polarlab.errors import InputError
from polarlab.limits import Effort
from polarlab.runtime.chance import Chance

#: The greatest degree of the field over that of its free parameters.
EXTENSION_DEGREE = 64
# Buchberger's algorithm stops at so many polynomials, terms in one, or bits in a coefficient.
_BASIS_LIMITS = (300, 3000, 20_000)
_SHOWN_CASES = 6


def coefficient_field(
    parameters: Sequence[str],
    relations: Sequence[RationalFunction] = (),
    chance: Chance | None = None,
    effort: Effort | None = None,
) -> CoefficientField:
    """The field in which these functions of the parameters vanish, and their denominators do not.

    Raises InputError unless the relations have one irreducible set of solutions.

    >>> a = RationalFunction.named("a")
    >>> coefficient_field(["a"], [a**2 - 2]).reduced(1 / (a + 1))
    a - 1
    """
    if not any(relations):
        return CoefficientField(parameters, effort)
    ideals = _Ideals(parameters, relations, chance or Chance(), effort or Effort())
    if not ideals.start or ideals.start[0].is_constant():
        raise InputError(
            f"No values of the parameters satisfy {_equations(ideals.given)}. Drop or mend a relation."
        )
    outcome = ideals.tower_or_split(ideals.start)
    if not isinstance(outcome, Tower):
        cases = [_equations(ideals.shown(case)) for case in ideals.components(ideals.start)]
        listed = "; or ".join(cases[:_SHOWN_CASES]) + "; and more" * (len(cases) > _SHOWN_CASES)
        if len(cases) == 1:
            raise InputError(
                f"There is a repeated factor in {_equations(ideals.given)}. Assume {listed} instead."
            )
        raise InputError(
            f"{_equations(ideals.given)} is reducible: it means {listed}. "
            "The cases may have different invariants, so assume one of them."
        )
    has_denominators = not all(relation.denominator.is_constant() for relation in relations)
    return ideals.field(outcome, ideals.shown(ideals.start) if has_denominators else ideals.given)


def components(
    parameters: Sequence[str], relations: Sequence[RationalFunction], effort: Effort | None = None
) -> list[list[Polynomial]]:
    """Generators of each irreducible component of the solutions over Q, the largest components first.

    >>> a, b = map(RationalFunction.named, "ab")
    >>> components("ab", [a**2 - 2, b**2 - 8])
    [[a^2 - 2, 2*a - b], [a^2 - 2, 2*a + b]]
    """
    if not any(relations):
        return [[]]
    ideals = _Ideals(parameters, relations, Chance(), effort or Effort())
    return [ideals.shown(case) for case in ideals.components(ideals.start)]


def _equations(polynomials: Sequence[Polynomial]) -> str:
    return " and ".join(f"{polynomial_text(polynomial)} = 0" for polynomial in polynomials)


class _Ideals:
    """The ideals that contain some relations. Each is its reduced Gröbner basis, in ascending order."""

    def __init__(
        self, parameters: Sequence[str], relations: Sequence[RationalFunction], chance: Chance, effort: Effort
    ) -> None:
        self._parameters, self._chance, self._effort = tuple(parameters), chance, effort
        if strangers := [name for relation in relations for name in relation.names if name not in parameters]:
            raise InputError(f"A relation may hold parameters only, and {strangers[0]} is none.")
        self.given = self.shown([relation.numerator for relation in relations if relation])
        used = [name for name in reversed(parameters) if any(name in f.names for f in relations)]
        self._names = sorted(used, key=self._rank)
        self._ring = fmpq_mpoly_ctx.get(("#inverse", *self._names), "lex")
        bottoms = (embed(relation.denominator, self._ring) for relation in relations)
        self.start = self._saturated(self.given, math.prod(bottoms, start=self._ring.constant(1)))

    def _rank(self, name: str) -> tuple[bool, float, bool]:
        """The name to solve for comes first: one of low degree, with a number as its leading coefficient.

        Algebraic numbers come last, so that they stay at the bottom of the tower.
        """
        holding = [relation for relation in self.given if name in degrees_by_name(relation)]
        tops = (max(collect(relation, [name]).items()) for relation in holding)
        degree, divides = min(((key[0], not part.is_constant()) for key, part in tops), default=(0, True))
        return any(len(degrees_by_name(relation)) == 1 for relation in holding), degree or math.inf, divides

    def shown(self, polynomials: Sequence[Polynomial]) -> list[Polynomial]:
        return [primitive(embed(polynomial, ring_of(self._parameters))) for polynomial in polynomials]

    def field(self, tower: Tower, relations: Sequence[Polynomial] = ()) -> CoefficientField:
        if not tower.levels:
            return CoefficientField(self._parameters)
        # Imported here, since it needs numpy and few systems have relations.
        from polarlab.modular.extensions import Extension

        return Extension(self._parameters, relations, tower, self._chance, self._effort)

    def components(self, ideal: list[Polynomial]) -> list[list[Polynomial]]:
        """The minimal primes. Every split makes the ideal larger, so the splitting ends."""
        waiting, primes = [ideal], []
        while waiting:
            if (basis := waiting.pop(0))[0].is_constant():
                continue
            if not isinstance(outcome := self.tower_or_split(basis), Tower):
                waiting += outcome
            else:
                primes.append((outcome, basis))
        minimal: list[list[Polynomial]] = []
        for tower, basis in sorted(primes, key=lambda pair: len(pair[0].levels)):
            if all(any(map(tower.normal, larger)) for larger in minimal):
                minimal.append(basis)
        return minimal

    def tower_or_split(self, basis: list[Polynomial]) -> Tower | list[list[Polynomial]]:
        """The tower of a prime ideal; or else larger ideals that together have the same solutions."""
        least: dict[str, Polynomial] = {}
        for polynomial in basis:
            least.setdefault(next(iter(degrees_by_name(polynomial))), polynomial)
        if math.prod(degrees_by_name(part)[name] for name, part in least.items()) > EXTENSION_DEGREE:
            raise InputError(
                f"The relations have a degree past the limit of {EXTENSION_DEGREE}. Assume simpler ones."
            )
        for name, polynomial in least.items():
            leading = max(collect(polynomial, [name]).items())[1]
            if not leading.is_constant() and (rest := self._saturated(basis, leading)) != basis:
                return [rest, self._basis([*basis, leading])]
        tower = Tower()
        for name, polynomial in least.items():
            [polynomial] = self.shown([polynomial])
            factors = [
                pair for pair in self.field(tower).factors(polynomial) if name in degrees_by_name(pair[0])
            ]
            if [power for _, power in factors] != [1]:
                return [self._basis([*basis, part]) for part, _ in factors]
            tower = tower.extended(name, polynomial)
        return tower

    def _saturated(self, polynomials: Sequence[Polynomial], nonzero: Polynomial) -> list[Polynomial]:
        """The ideal without its components on which `nonzero` vanishes, by Rabinowitsch's trick."""
        inverted = [] if nonzero.is_constant() else [self._ring.gen(0) * nonzero - 1]
        basis = self._basis([*polynomials, *inverted])
        return [polynomial for polynomial in basis if "#inverse" not in degrees_by_name(polynomial)]

    def _basis(self, polynomials: Sequence[Polynomial]) -> list[Polynomial]:
        integers = fmpz_mpoly_ctx.get(self._ring.names(), "lex")
        whole = (primitive(embed(polynomial, self._ring)) for polynomial in polynomials)
        given = [integers.from_dict({key: number.p for key, number in part.terms()}) for part in whole]
        # FLINT's stubs know only the form of this call that has no limits.
        vector: Any = fmpz_mpoly_vec(given, integers)
        basis, finished = vector.buchberger_naive(_BASIS_LIMITS)
        if not finished:
            raise InputError(
                "The relations are too intricate to solve. Write them so that each has one new parameter."
            )
        reduced = (primitive(self._ring.from_dict(part.to_dict())) for part in basis.autoreduction())
        return sorted(reduced, key=lambda polynomial: polynomial.monomial(0))
