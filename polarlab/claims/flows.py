"""Claims about the differential equation itself (the paper's section 2). Every check here is exact."""

from __future__ import annotations

from dataclasses import replace

from polarlab import limits
from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import degree_in
from polarlab.algebra.rational import RationalFunction
from polarlab.claims.outcome import Kind, Verification, number_text, refuted
from polarlab.claims.points import POINT_TRIES, small_points, zeros
from polarlab.errors import ComputationError, InputError
from polarlab.systems.equations import DifferentialEquation
from polarlab.systems.notation.evaluation import Evaluator
from polarlab.systems.notation.expansion import Budget
from polarlab.systems.notation.passage import did_you_mean, listed
from polarlab.systems.notation.scope import read_expression
from polarlab.systems.system import System
from polarlab.theory.flow import Flow
from polarlab.theory.linear_relations import unfactored


def verify_continuous(system: System, kind: Kind, text: str) -> Verification:
    if not isinstance(system.equations, DifferentialEquation):
        raise InputError("This system is a map, and has no differential equation. Leave out --continuous.")
    flow = Flow(system.equations)
    function = _read(system, flow, text)
    formula = unfactored(function, system.parameters)
    if kind != "integral" and not function:
        raise InputError("The formula is zero, which says nothing.")
    rate = flow.rate(function)
    if kind == "darboux":
        outcome = _darboux(flow, formula, function, rate)
    elif kind == "density":
        outcome = _vanishing(flow, kind, formula, rate + function * flow.divergence(), "div(ρ·v)")
    else:
        outcome = _vanishing(flow, kind, formula, rate, "dI/dt")
    return replace(outcome, continuous=True)


def _read(system: System, flow: Flow, text: str) -> RationalFunction:
    """Derivatives are written x' or x_t. Those of order m and above follow from the equation."""
    expression = read_expression(text)
    meanings = {name: system.formula(name).expanded() for name in system.values if name in expression.names}
    for name, token in expression.names.items():
        variable, order = name.rstrip("'"), name.count("'")
        if variable in system.variables and order <= limits.STENCIL_POINTS:
            meanings[name] = flow.derivatives(order)[system.variables.index(variable)]
        elif name not in meanings and name not in flow.ring.names():
            known = [*flow.primed.values(), *(p for p in system.parameters if p != "h")]
            message = f"the differential equation has no name {token.text}.{did_you_mean(name, known)}"
            raise expression.passage.error(f"{message} Its names are {listed(known)}.", token)
    return Evaluator(expression, flow.ring, meanings, Budget()).expanded()


def _vanishing(
    flow: Flow, kind: Kind, formula: Formula, defect: RationalFunction, label: str
) -> Verification:
    if not defect:
        is_constant = kind == "integral" and not formula.degree
        return Verification(kind, formula, True, f"{label} = 0." + " It is a constant." * is_constant)
    for point in small_points(_names(flow, formula), POINT_TRIES):
        try:
            formula.at(point)
            value = defect.at(point)
        except ZeroDivisionError:
            continue
        if value:
            return _with_primes(flow, refuted(kind, formula, point, f"{label} = {number_text(value)}, not 0"))
    raise ComputationError("The formula has a pole at every point that was tried.")


def _darboux(
    flow: Flow, formula: Formula, function: RationalFunction, rate: RationalFunction
) -> Verification:
    if degree_in(function.denominator, flow.state) > 0:
        raise InputError("A Darboux polynomial cannot divide by a variable. Check each factor on its own.")
    ratio = rate / function
    if degree_in(ratio.denominator, flow.state) <= 0:
        cofactor = Formula.of(ratio, formula.parameters)
        shown = cofactor.renamed(lambda name: flow.primed.get(name, name))
        return Verification(
            "darboux", formula, True, f"dP/dt = C·P with the cofactor C = {shown}.", cofactor=cofactor
        )
    for point in zeros(function.numerator, _names(flow, formula), flow.state):
        try:
            value = rate.at(point)
        except ZeroDivisionError:
            continue
        if value:
            return _with_primes(
                flow, refuted("darboux", formula, point, f"P = 0 but dP/dt = {number_text(value)}")
            )
    return Verification(
        "darboux", formula, False, "P does not divide dP/dt. No rational point that shows it was found."
    )


def _names(flow: Flow, formula: Formula) -> list[str]:
    occurring = {*flow.state, *formula.names, *(name for f in flow.equation.field for name in f.names)}
    return [name for name in flow.ring.names() if name in occurring]


def _with_primes(flow: Flow, outcome: Verification) -> Verification:
    reason = outcome.reason
    for plain, primed in flow.primed.items():
        reason = reason.replace(f" {plain} =", f" {primed} =")
    return replace(outcome, reason=reason)
