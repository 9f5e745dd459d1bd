"""The density 1/det M of the paper's Propositions 1, 3 and 4, where M is the matrix of a step."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from polarlab.algebra.formula import Formula
from polarlab.algebra.matrices import determinant
from polarlab.algebra.rational import RationalFunction
from polarlab.errors import ComputationError
from polarlab.limits import Budget, OverBudget
from polarlab.maps.birational import BirationalMap
from polarlab.maps.polar import PolarMap
from polarlab.proofs.invariants import Density
from polarlab.systems.equations import Matrix
from polarlab.theory.linear_relations import unfactored
from polarlab.theory.potentials import GradientForm, has_parity

FormulaMatrix = tuple[tuple[Formula, ...], ...]

_DETERMINANT_WORK = 2e7
_DETERMINANT_TERMS = 20_000
_GROUPED_TERMS = 20
_SAMPLE_BITS = 128
_POINT_TRIES = 8


@dataclass(frozen=True)
class ClosedDensity:
    """1/det(`matrix`). `expression` is None where the determinant is too large to expand."""

    expression: Formula | None
    matrix: FormulaMatrix
    sign: int
    #: The statement of the paper that gives it.
    source: str
    #: How its invariance was checked.
    reason: str
    error_bound: float | None = None

    def as_density(self) -> Density | None:
        return Density(self.expression, self.sign, error_bound=self.error_bound) if self.expression else None

    def as_json(self) -> dict[str, Any]:
        proof = (
            {"proof": "probable", "error_bound": self.error_bound} if self.error_bound else {"proof": "exact"}
        )
        return {
            "expression": self.expression and str(self.expression),
            "sign": self.sign,
            **proof,
            "source": self.source,
            "reason": self.reason,
            "matrix": matrix_texts(self.matrix),
        }


def formula_matrix(matrix: Matrix, parameters: tuple[str, ...]) -> FormulaMatrix:
    return tuple(tuple(unfactored(entry, parameters) for entry in row) for row in matrix)


def matrix_texts(matrix: Sequence[Sequence[Formula]]) -> list[list[str]]:
    """Long entries are printed term by term: looking for their shortest layout would take seconds."""
    return [
        [f.as_text(lambda base: f"({base})" if len(base) > _GROUPED_TERMS else None) for f in row]
        for row in matrix
    ]


def small_determinant(matrix: Matrix) -> RationalFunction | None:
    """None if it is too large to be of use when expanded."""
    try:
        value = determinant(matrix, Budget(_DETERMINANT_WORK))
    except OverBudget:
        return None
    return value if value.terms <= _DETERMINANT_TERMS else None


def denominator_terms(phi: BirationalMap) -> float:
    """How large a polar map is when expanded: infinite if too large to tell. An explicit map counts as 0."""
    if not isinstance(phi, PolarMap):
        return 0
    denominator = small_determinant(phi.forward.matrix)
    return math.inf if denominator is None else denominator.terms


def closed_density(phi: PolarMap, form: GradientForm | None) -> ClosedDensity | str:
    """The density, or a sentence that says why it is not invariant.

    Let M and N be the matrices of the last and the first point in the polar equation. Implicit
    differentiation gives det Dφ = ±det N/det M. So 1/det M is invariant just when det N = ±det M∘φ.
    """
    stencil = phi.equation.stencil
    later = tuple(tuple(phi.shifted(entry, 1) for entry in row) for row in phi.forward.matrix)
    ratio = _ratio_at_a_point(phi)
    if abs(ratio) != 1:
        return _failure(phi)
    scale = stencil[-1] or RationalFunction.constant(1)
    matrix = tuple(tuple(entry / scale for entry in row) for row in phi.forward.matrix)
    expanded, bound = small_determinant(matrix), None
    if later == phi.backward.matrix:
        is_hamiltonian = form and (phi.equation.order, len(stencil)) == (2, 3)
        source = "Propositions 1 and 3" if is_hamiltonian else "Proposition 4 (i)"
        reason = "the matrix of the first point equals that of the last point one step later"
    elif stencil[0] == -stencil[-1] and form and has_parity(form.K, -1):
        source = "Proposition 4 (ii)"
        reason = "f = -K∇W with K antisymmetric, which implies the polarized condition"
    elif expanded and (back := small_determinant(phi.backward.matrix)):
        if back != phi.shifted(expanded, 1) * scale ** len(matrix) * ratio:
            return _failure(phi)
        source, reason = "Proposition 4 (ii)", "the polarized condition holds, by expanding both determinants"
    else:
        source, reason = "Proposition 4 (ii)", "the polarized condition holds at a random point"
        degree = 4 * phi.degree_bound * _POINT_TRIES
        bound = 10.0 ** math.ceil(math.log10(degree) - _SAMPLE_BITS * math.log10(2))
    return ClosedDensity(
        Formula.of(expanded, phi.parameters) ** -1 if expanded else None,
        formula_matrix(matrix, phi.parameters),
        int(ratio.p) * (-1) ** len(phi.state),
        source,
        reason,
        bound,
    )


def _ratio_at_a_point(phi: PolarMap) -> fmpq:
    """det N/det M∘φ. Both depend on x_1..x_s alone, which may be chosen freely."""
    chance = random.Random(0)
    for _ in range(_POINT_TRIES):
        point = {name: fmpq(chance.getrandbits(_SAMPLE_BITS)) for name in phi.ring.names()}
        later = {phi.window.shifted(name, 1): value for name, value in point.items()}
        try:
            return phi.backward.matrix_at(later).det() / phi.forward.matrix_at(point).det()
        except ZeroDivisionError:
            continue
    raise ComputationError("Every point that was tried is a pole of the map.")


def _failure(phi: PolarMap) -> str:
    equation = phi.equation
    if equation.stencil[0] != -equation.stencil[-1]:
        return "The density of Proposition 4 is not invariant: the two ends of the stencil differ in size."
    steps = phi.window.steps
    scale = "" if equation.stencil[-1] == 1 else f"/({unfactored(equation.stencil[-1], phi.parameters)})"
    power = "" if equation.order == 1 else f"^{equation.order}"
    sentence = (
        "The density of Proposition 4 is not invariant: the polarized condition det(I + A) = det(I - A) "
        f"fails for A = (h{power}/{steps + 1}) pol_{steps} Df{scale}."
    )
    plus, minus = (
        small_determinant(
            tuple(
                tuple(f.derivative(name) * sign + int(i == j) for j, name in enumerate(equation.variables))
                for i, f in enumerate(equation.field)
            )
        )
        for sign in (1, -1)
    )
    is_pointwise = plus is not None and plus == minus
    return sentence + " The pointwise condition on Df holds, but is too weak." * is_pointwise
