"""The member of a family at given values, and under given relations."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence

from polarlab.algebra.rational import RationalFunction
from polarlab.errors import InputError
from polarlab.systems.equations import DifferentialEquation, Equations
from polarlab.systems.notation import did_you_mean
from polarlab.systems.system import System


class LostDimension(InputError):
    """The member is a system, but its map acts on another state than the family's."""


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


def member(family: System, values: Mapping[str, str], relations: Sequence[str] = ()) -> System:
    """The member at these values, as a map of the family's state. Raises InputError if there is none."""
    # The values alone might make the family's own relations reducible.
    special = System.from_table(family.table, values, assume=relations)
    # A coordinate of time may go, as q^n does at q = 1.
    if _without_time(special) != _without_time(family):
        raise LostDimension("At these values the system loses a dimension.")
    return special


def _without_time(system: System) -> list[str]:
    return [name for name in system.state if name not in system.time]


def spelled_out(text: str, family: System) -> str:
    """A formula as the reader takes it, with sqrt(2) for the name sqrt2 and cos(t) for c_t."""
    meanings = family.shorthand

    def meaning(name: re.Match[str]) -> str:
        return spelled_out(meanings[name[0]], family) if name[0] in meanings else name[0]

    return re.sub(r"[A-Za-z_]\w*", meaning, text)


def with_cosines(names: Sequence[str], system: System) -> tuple[str, ...]:
    """The names, with each angle replaced by the parameter that stands for its cosine."""
    cosines = {
        re.split(r"[(/)]", meaning)[1]: name
        for name, meaning in system.shorthand.items()
        if meaning.startswith("cos(")
    }
    return tuple(name if name in system.parameters else cosines.get(name, name) for name in names)


def coefficients_of(equations: Equations) -> Iterable[RationalFunction]:
    if isinstance(equations, DifferentialEquation):
        return equations.coefficients
    return equations.following
