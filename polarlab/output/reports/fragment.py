"""A result as displays to paste into a LaTeX document."""

from __future__ import annotations

import textwrap

from polarlab.invariants.result import SearchResult
from polarlab.invariants.shorthand import Shorthand
from polarlab.maps.construction import map_of
from polarlab.output.reports.document import Block, Display
from polarlab.output.reports.equations import jacobian_blocks, solved_map
from polarlab.output.reports.invariants import Invariants
from polarlab.output.reports.latex import aligned
from polarlab.output.reports.typesetter import LONGEST_FACTOR, Equation, Typesetter, named
from polarlab.systems.system import System

# A solved map with more terms is better had from the equation, or from another format.
_MAP_TERMS = 200


def latex_fragment(system: System, result: SearchResult) -> str:
    """It needs amsmath, and lines of 16 cm at 10 pt. The words are comments."""
    phi = map_of(system.equations)
    shorthand = Shorthand(phi.window, result, LONGEST_FACTOR)
    typesetter = Typesetter(shorthand, phi.parameters, None)
    invariants = Invariants(result, typesetter)
    lines = [] if result.complete else [f"% The search was stopped early ({result.stopped})."]

    def add(comment: str, blocks: list[Block]) -> None:
        lines.extend(f"% {line}" for line in textwrap.wrap(comment, 100))
        displays = [aligned(block) for block in blocks if isinstance(block, Display)]
        lines.append("\nwhere\n".join(displays))

    def add_equations(comment: str, equations: list[Equation], error_bound: float | None = None) -> None:
        caveat = (
            f" Tested, not proved: the chance of error is at most {error_bound:g}." if error_bound else ""
        )
        add(comment + caveat, typesetter.blocks(equations))

    if result.map and sum(image.terms for image in result.map) <= _MAP_TERMS:
        add("The map.", solved_map(phi, typesetter))
    if result.jacobian is not None:
        add("The Jacobian.", list(jacobian_blocks(result.jacobian, typesetter)))
    for place, (name, space) in enumerate(zip(invariants.cofactors, result.darboux, strict=True)):
        members = ", ".join(map(shorthand.label, space.generators))
        equations = [named(name, shorthand.short(space.cofactor)), *invariants.darboux_equations(place)]
        add_equations(f"The cofactor of the Darboux polynomials {members}.", equations, space.error_bound)
    for equation, density in zip(invariants.density_equations(), result.densities, strict=True):
        add_equations(f"An invariant density, with sign {density.sign}.", [equation], density.error_bound)
    for equation, integral in zip(invariants.integral_equations(), result.integrals, strict=True):
        add_equations(f"An integral of period {integral.period}.", [equation], integral.error_bound)
    for equation, found in zip(invariants.nonrational_equations(), result.nonrational_integrals, strict=True):
        add_equations("An integral that is not rational.", [equation], found.error_bound)
    return "\n".join(lines) + "\n"
