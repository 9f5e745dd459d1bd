"""Differential equations, given as equations or by a potential."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from polarlab import limits
from polarlab.algebra.polynomials import degree_in, degrees_by_name, ring_of
from polarlab.algebra.rational import RationalFunction
from polarlab.errors import InputError
from polarlab.systems.equations import DifferentialEquation, default_stencil
from polarlab.systems.notation.derivatives import parse_differential
from polarlab.systems.notation.evaluation import within_limits
from polarlab.systems.notation.passage import listed
from polarlab.systems.notation.scope import STEP, Scope
from polarlab.systems.notation.solutions import miscounted, solve_for
from polarlab.systems.notation.statements import Statement
from polarlab.systems.notation.syntax import Expression


def read_equations(
    statements: Sequence[Statement], stencil: Sequence[Expression], values: Mapping[str, str]
) -> tuple[DifferentialEquation, Scope]:
    equations, warnings = parse_differential(statements)
    variables, order = _variables_and_order(equations)
    unknowns = [name + "'" * order for name in variables]
    for equation in equations:
        _refuse_step(equation, variables)
    scope = Scope(variables, [*variables, *unknowns], [*equations, *stencil], values, has_step=True)
    scope.warnings += warnings
    field = solve_for(unknowns, equations, scope)
    homes = [next(equation for equation in equations if name in equation.names) for name in unknowns]
    for component, home in zip(field, homes, strict=True):
        _check_polynomial(component, home, variables)
    return _discretized(scope, order, field, homes, stencil), scope


def _variables_and_order(equations: Sequence[Expression]) -> tuple[list[str], int]:
    for equation in equations:
        if not any("'" in name for name in equation.names):
            raise equation.passage.error(
                "this equation has no derivative. Write one with primes, as in x'' = -x^3. "
                "To give a parameter a value, use --set or [values].",
                equation.root,
            )
    homes = {name: equation for equation in equations for name in equation.names if "'" in name}
    highest = max(homes, key=lambda name: name.count("'"))
    first, primes = highest.rstrip("'"), "'" * highest.count("'")
    advice = f"Write a first-order system, with a new variable for each derivative: {first}' = v; v' = ..."
    for name, home in homes.items():
        stem = name.rstrip("'")
        if not stem.isidentifier():
            cause = "an equation cannot have both derivatives and shifts. Keep to one kind."
        elif name == stem + primes:
            continue
        elif stem + primes in homes:
            cause = f"{name} is a lower derivative, and the form must be {stem}{primes} = f({stem}). {advice}"
        else:
            cause = f"mixed orders: {name} stands beside {highest}, and there must be one order. {advice}"
        raise home.passage.error(cause, home.names[name])
    variables = [name.rstrip("'") for name in homes]
    if len(variables) != len(equations):
        raise miscounted(equations, variables, "variable")
    return variables, len(primes)


def _refuse_step(expression: Expression, variables: Sequence[str]) -> None:
    if STEP in expression.names and STEP not in variables:
        raise expression.passage.error(
            "the parameter h collides with the step of the map. Rename it, say to k. "
            "If you do mean the step, rename it and add --set k=h.",
            expression.names[STEP],
        )


def _check_polynomial(function: RationalFunction, home: Expression, variables: Sequence[str]) -> None:
    if below := [name for name in degrees_by_name(function.denominator) if name in variables]:
        raise home.passage.error(
            f"this is not a polynomial in the variables: it divides by an expression in {listed(below)}. "
            "Polarization needs a polynomial. For a rational map, write (x, y) -> (y, (a + y)/x).",
            home.root,
        )


def read_potential(
    variables: Sequence[str],
    potential: Expression,
    order: int,
    matrix: Sequence[Sequence[Expression]],
    stencil: Sequence[Expression],
    values: Mapping[str, str],
) -> tuple[DifferentialEquation, Scope]:
    """x^(m) = -K∇W, where no matrix stands for the identity."""
    size, entries = len(variables), [entry for row in matrix for entry in row]
    if matrix and (len(matrix) != size or any(len(row) != size for row in matrix)):
        raise InputError(f"K must have {size} rows of {size} entries, one for each of {listed(variables)}.")
    for expression in (potential, *entries):
        _refuse_step(expression, variables)
    scope = Scope(variables, variables, [potential, *entries, *stencil], values, has_step=True)
    function = scope.evaluate(potential)
    _check_polynomial(function, potential, variables)
    scope.warnings += [
        f"the variable {name} does not occur in the potential."
        for name in variables
        if name not in potential.names
    ]
    rows = [[scope.constant(entry) for entry in row] for row in matrix] or [
        [RationalFunction.constant(int(i == j), scope.ring) for j in range(size)] for i in range(size)
    ]
    gradient = [function.derivative(name) for name in variables]
    with within_limits(potential.passage, None, "the force"):
        field = [
            -scope.budget.sum(
                [scope.budget.product(k, g) if k else k for k, g in zip(row, gradient, strict=True)]
            )
            for row in rows
        ]
    equation = _discretized(scope, order, field, [potential] * size, stencil, "force")
    ring = equation.step.ring
    K = tuple(tuple(entry.in_ring(ring) for entry in row) for row in rows)
    return replace(equation, potential=function.in_ring(ring), K=K), scope


def _discretized(
    scope: Scope,
    order: int,
    field: Sequence[RationalFunction],
    homes: Sequence[Expression],
    given: Sequence[Expression],
    noun: str = "right-hand side",
) -> DifferentialEquation:
    degrees = [degree_in(component.numerator, scope.variables) for component in field]
    degree = max(degrees)
    home = homes[degrees.index(degree)]
    if degree > limits.STENCIL_POINTS:
        raise home.passage.error(
            f"the {noun} has degree {degree}, past the limit of {limits.STENCIL_POINTS}.", home.root
        )
    stencil = [scope.constant(entry) for entry in given] or default_stencil(order, degree)
    if degree > len(stencil):
        subject = f"a stencil of {len(stencil)} points" if given else f"an equation of order {order}"
        raise home.passage.error(
            f"the {noun} has degree {degree}, and {subject} "
            f"allows at most {len(stencil)}. Lower the degree, "
            f"or give a stencil of {degree} points in a system file.",
            home.root,
        )
    if not any(stencil):
        raise InputError("Every entry of the stencil is zero. The second difference, for one, is [1, -2, 1].")
    if len(scope.variables) * (len(stencil) - 1) > limits.DIMENSION:
        raise InputError(f"The map would have more than the limit of {limits.DIMENSION} coordinates.")
    ring = ring_of([*scope.variables, *scope.parameters])
    step = scope.values[STEP] if STEP in scope.values else RationalFunction.named(STEP)
    if not step:
        raise InputError("The map degenerates for the step h = 0. Choose another value, or leave h a symbol.")
    return DifferentialEquation(
        scope.variables,
        scope.parameters,
        order,
        tuple(component.in_ring(ring) for component in field),
        tuple(entry.in_ring(ring) for entry in stencil),
        step.in_ring(ring),
    )
