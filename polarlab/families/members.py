"""The member of a family at given values, or on a condition."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import Polynomial, Ring, collect, degrees_by_name, embed, ring_of
from polarlab.algebra.rational import RationalFunction
from polarlab.errors import InputError
from polarlab.systems.equations import DifferentialEquation, Equations
from polarlab.systems.notation import did_you_mean
from polarlab.systems.system import System


def family_in(system: System, names: Sequence[str]) -> System:
    """The system with these names as symbols, even if its file gives them values."""
    if not isinstance(system, System):
        raise InputError("This needs a System. Make one with System.parse(text) or polarlab.load(path).")
    if not names or len(set(names)) < len(names):
        raise InputError("Name at least one parameter, and each only once.")
    table = system.table
    if freed := [name for name in names if name in system.values]:
        table["values"] = {name: value for name, value in table["values"].items() if name not in freed}
        system = System.from_table(table)
    for name in names:
        if name not in system.parameters:
            known = (
                f"Its parameters are {', '.join(system.parameters)}." if system.parameters else "It has none."
            )
            guess = did_you_mean(name, system.parameters)
            raise InputError(f"{name} is not a parameter of the system.{guess} {known}")
    return system


def member(family: System, values: Mapping[str, str]) -> System:
    """The member at these values, as a map of the family's state. Raises InputError if there is none."""
    special = family.with_values(values)
    if special.state != family.state:
        raise InputError("At these values the system loses a dimension.")
    return special


def solved(condition: Polynomial, preferred: Sequence[str]) -> tuple[str, Formula] | None:
    """A parameter in which the condition is linear, and its value there."""
    choices = []
    for name in [name for name, degree in degrees_by_name(condition).items() if degree == 1]:
        parts = collect(condition, [name])
        value = RationalFunction(-parts.get((0,), condition * 0), parts[(1,)])
        order = preferred.index(name) if name in preferred else len(preferred)
        choices.append(((name not in preferred, value.denominator.total_degree(), order), name, value))
    if not choices:
        return None
    _, name, value = min(choices, key=lambda choice: choice[0])
    return name, Formula.of(value, ())


def coefficients_of(equations: Equations) -> Iterable[RationalFunction]:
    if isinstance(equations, DifferentialEquation):
        return equations.coefficients
    return equations.following


def reduced_member(family: System, condition: Polynomial, name: str) -> System | None:
    """The member at a root of the condition, if its coefficients are rational all the same.

    That is so where the root is √2, say, and the equations hold only its square.
    """
    equations = family.equations
    parameters = tuple(other for other in family.parameters if other != name)

    def reduced(function: RationalFunction) -> RationalFunction:
        # In lexicographic order with the name first, a remainder has the least degree in that name.
        ring = Ring.get((name, *(n for n in function.ring.names() if n != name)), "lex")
        parts = (
            embed(part, ring) % embed(condition, ring) for part in (function.numerator, function.denominator)
        )
        # A KeyError says that the name is still there.
        return RationalFunction(*parts).in_ring(ring_of(n for n in function.ring.names() if n != name))

    try:
        if isinstance(equations, DifferentialEquation):
            plain = replace(equations, potential=None, K=None)
            equations = replace(plain.transformed(reduced), parameters=parameters)
        else:
            equations = replace(
                equations, parameters=parameters, following=tuple(map(reduced, equations.following))
            )
    except (KeyError, ZeroDivisionError):
        return None
    return replace(family, equations=equations)
