"""Whether a polynomial is Darboux for a map: P∘φ = C·P, with C a constant times powers of the atoms.

The atoms are the irreducible factors of the Jacobian and of the map's denominators. Without that
restriction every polynomial would pass, with C = (P∘φ)/P.
"""

from __future__ import annotations

import random
from collections.abc import Mapping

from flint import fmpq

from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import Polynomial, content_in, degree_in, ring_of
from polarlab.algebra.rational import RationalFunction, value_at
from polarlab.claims.checker import Checker
from polarlab.claims.outcome import Verification, number_text, refuted
from polarlab.claims.points import zeros
from polarlab.darboux.cofactors import cofactor_of
from polarlab.errors import ComputationError, InputError
from polarlab.maps.birational import BirationalMap
from polarlab.maps.polar import PolarMap

_LINE_TRIES = 4
_SHOWN_TERMS = 60


def verify_darboux(checker: Checker, formula: Formula) -> Verification:
    phi = checker.map
    function = phi.in_state(formula.expanded())
    if not function:
        raise InputError("The formula is zero on every orbit, which says nothing.")
    if degree_in(function.denominator, phi.state) > 0:
        raise InputError(
            "A Darboux polynomial is a polynomial in the state, and this is not. "
            "Check its numerator and its denominator on their own, or check it with --integral."
        )
    polynomial = function.numerator / content_in(function.numerator, phi.state)
    if witness := _witness(phi, polynomial):
        point, value = witness
        scale = RationalFunction(function.numerator / polynomial, function.denominator)
        if _is_regular_nonzero(scale, point):
            fact = f"P = 0 but P∘φ = {number_text(value * scale.at(point))}, and no atom vanishes"
            return refuted("darboux", formula, point, fact)
    primitive = Formula.of(polynomial, phi.parameters)
    if (cofactor := cofactor_of(phi, polynomial)) is not None:
        verdict = checker.prover.darboux(primitive, cofactor)
        if verdict.holds:
            shown = (
                cofactor if cofactor.terms <= _SHOWN_TERMS else f"<{cofactor.summary()}>, which --json gives"
            )
            reason = f"P∘φ = C·P with the cofactor C = {shown}."
            return Verification(
                "darboux", formula, True, reason, error_bound=verdict.error_bound, cofactor=cofactor
            )
    if _has_foreign_factor(phi, polynomial):
        reason = "(P∘φ)/P has a factor that is not an atom. No rational point that shows it was found."
        return Verification("darboux", formula, False, reason)
    raise ComputationError("No cofactor was found for this polynomial, and no refutation either.")


def _is_regular_nonzero(function: RationalFunction, point: Mapping[str, fmpq]) -> bool:
    return bool(value_at(function.numerator, point) and value_at(function.denominator, point))


def _witness(phi: BirationalMap, polynomial: Polynomial) -> tuple[dict[str, fmpq], fmpq] | None:
    """A zero of P that the map takes out of P = 0, though it is invertible there, and the value of P∘φ."""
    later = phi.shifted(RationalFunction(polynomial), 1)
    for point in zeros(polynomial, phi.ring.names(), phi.state):
        try:
            orbit = phi.trajectory(point, 1)
            jacobian = (
                phi.backward.matrix_at(orbit).det() if isinstance(phi, PolarMap) else phi.jacobian.at(point)
            )
        except ZeroDivisionError:
            continue
        if jacobian and (value := later.at(orbit)):
            return point, value
    return None


def _has_foreign_factor(phi: BirationalMap, polynomial: Polynomial) -> bool:
    """On a line, a product of powers of atoms has no zero or pole but theirs."""
    chance, ring = random.Random(0), ring_of(["#t"])
    t = RationalFunction.named("#t", ring)
    for _ in range(_LINE_TRIES):
        line = {
            name: t * chance.getrandbits(20) * (name in phi.state) + chance.getrandbits(20)
            for name in phi.ring.names()
        }
        try:
            images = {
                name: f.substitute(line, ring) for name, f in zip(phi.next_names, phi.following, strict=True)
            }
            function, line = RationalFunction(polynomial), line | images
            ratio = phi.shifted(function, 1).substitute(line, ring) / function.substitute(line, ring)
            bases = [*(base for base, _ in phi.jacobian.factors), *(f.denominator for f in phi.following)]
            atoms = [RationalFunction(base).substitute(line, ring).numerator for base in bases]
        except ZeroDivisionError:
            continue
        if ratio and all(atoms):
            rest = ratio.numerator * ratio.denominator
            for atom in atoms:
                while not (shared := rest.gcd(atom)).is_one():
                    rest /= shared
            if not rest.is_constant():
                return True
    return False
