"""Values at which a quotient of the general member's Darboux polynomials becomes an invariant density.

If P has the cofactor A and Q has B, then P/Q is a density where A·det Dφ = ±B. No new polynomial need come
at such a value, so no linear system loses rank there.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

from flint import nmod_poly

from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import Polynomial, degrees_by_name, embed, primitive
from polarlab.families.signals.probe import Axis, Probe, Signal
from polarlab.maps.birational import BirationalMap

_WORK = 50_000


def density_signals(
    phi: BirationalMap, jacobian: Formula, cofactors: Sequence[Formula], axis: Axis
) -> Iterator[Signal]:
    """One signal for each quotient A·det Dφ/B that is free of the state, but not of the parameter."""
    constants = []

    def shape(cofactor: Formula) -> list[tuple[Polynomial, int]]:
        """The factors that hold the state."""
        factors = [(primitive(embed(base, phi.ring)), power) for base, power in cofactor.factors]
        return [pair for pair in factors if not degrees_by_name(pair[0]).keys().isdisjoint(phi.state)]

    shapes = list(map(shape, cofactors))
    for above in cofactors:
        wanted = shape(jacobian * above)
        for below, shape_below in zip(cofactors, shapes, strict=True):
            if len(wanted) == len(shape_below) and all(pair in wanted for pair in shape_below):
                constant = (jacobian * above / below).expanded()
                if axis.name in constant.names and constant not in constants:
                    constants.append(constant)
                    yield Signal(
                        partial(_witness, constant.numerator**2 - constant.denominator**2, axis), _WORK
                    )


def _witness(condition: Polynomial, axis: Axis, probe: Probe) -> nmod_poly:
    return probe.restricted(axis, condition)
