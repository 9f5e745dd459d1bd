"""Invariant tensors that follow from other invariants, with no equations to solve."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Sequence

from flint import fmpq

from polarlab.algebra.formula import Formula
from polarlab.algebra.matrices import determinant
from polarlab.algebra.polynomials import degrees_by_name
from polarlab.algebra.rational import RationalFunction
from polarlab.limits import OverBudget
from polarlab.maps.birational import BirationalMap
from polarlab.proofs.calculus import Everywhere
from polarlab.proofs.invariants import Density, Integral
from polarlab.proofs.tensors import InvariantTensor, TensorKind, slots
from polarlab.theory.linear_relations import echelon_form, unfactored

# The factors of a longer entry would cost much and tell little.
_FACTORED_TERMS = 2000


def tensor_of(
    phi: BirationalMap, kind: TensorKind, entries: Sequence[RationalFunction], period: int
) -> InvariantTensor:
    """A tensor with these entries, less their common constant factor. Nothing about it is proved yet."""
    formulas = [
        phi.coefficients.formula(entry)
        if entry and entry.terms <= _FACTORED_TERMS
        else unfactored(entry, phi.parameters)
        for entry in map(phi.coefficients.reduced, entries)
    ]
    nonzero = [formula for formula in formulas if formula.number]
    if not nonzero:
        return InvariantTensor(kind, phi.state, tuple(formulas), period)
    constants = [
        {
            str(base): (base, power)
            for base, power in formula.factors
            if set(degrees_by_name(base)) <= set(phi.parameters)
        }
        for formula in nonzero
    ]
    bases = {key: base for powers in constants for key, (base, _) in powers.items()}
    common = [
        (base, min(powers.get(key, (base, 0))[1] for powers in constants)) for key, base in bases.items()
    ]
    number = functools.reduce(fmpq.gcd, (formula.number for formula in nonzero), fmpq(0))
    divisor = Formula(number if nonzero[0].number > 0 else -number, common, phi.parameters)
    return InvariantTensor(kind, phi.state, tuple(f / divisor if f.number else f for f in formulas), period)


def contraction(exact: Everywhere, density: Density, integrals: Sequence[Integral]) -> InvariantTensor:
    """The field or the bracket that is left of 1/density once it is applied to the integrals' gradients.

    There must be one or two integrals fewer than moving coordinates. The bracket is Nambu's.
    """
    phi = exact.map
    moving = [place for place, name in enumerate(phi.state) if name not in phi.time]
    kind: TensorKind = "field" if len(moving) - len(integrals) == 1 else "bracket"
    normals, scale = list(map(exact.normal, integrals)), exact.value(density.expression) ** -1
    for integral in integrals:
        scale /= exact.value(integral.expression).denominator
    entries = []
    for slot in slots(kind, len(phi.state)):
        rest = [place for place in moving if place not in slot]
        if len(rest) != len(integrals):
            entries.append(exact.zero)
            continue
        minor = (
            determinant([[row[i] for i in rest] for row in normals], exact.budget) if rest else exact.zero + 1
        )
        entries.append(exact.dot([minor], [scale]) * (-1) ** sum(map(moving.index, slot)))
    period = math.lcm(1 if density.sign > 0 else 2, *(integral.period for integral in integrals))
    if kind == "bracket":
        return tensor_of(phi, kind, list(map(exact.written_out, entries)), period)
    choices = [tensor_of(phi, kind, entries, period)]
    with contextlib.suppress(OverBudget):
        choices.insert(0, tensor_of(phi, kind, list(map(exact.written_out, entries)), period))
    return min(choices, key=lambda field: sum(entry.terms for entry in field.entries))


def hamiltonian_field(exact: Everywhere, bracket: InvariantTensor, integral: Integral) -> InvariantTensor:
    """The field x' = {x, I}, up to a constant."""
    gradient = exact.gradient(integral.expression)
    entries = [exact.dot(map(exact.value, row), gradient) for row in bracket.matrix]
    return tensor_of(exact.map, "field", entries, math.lcm(bracket.period, integral.period))


def inverse(exact: Everywhere, tensor: InvariantTensor) -> InvariantTensor:
    """The bracket of a symplectic form, or the form of a bracket of full rank."""
    size = len(tensor.state)
    units = [[exact.zero + int(i == j) for j in range(size)] for i in range(size)]
    rows = [[*map(exact.value, row), *unit] for row, unit in zip(tensor.matrix, units, strict=True)]
    reduced, _ = echelon_form(rows, exact.budget)
    entries = [reduced[i][size + j] for i, j in slots("form", size)]
    return tensor_of(exact.map, "bracket" if tensor.kind == "form" else "form", entries, tensor.period)
