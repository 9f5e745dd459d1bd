"""Which irreducible hypersurfaces the map sends into which."""

from __future__ import annotations

import random
from collections.abc import Sequence
from typing import TYPE_CHECKING

from polarlab.algebra.formula import Formula
from polarlab.algebra.polynomials import Polynomial, lcm, ring_of
from polarlab.algebra.rational import RationalFunction
from polarlab.invariants.result import SearchResult
from polarlab.invariants.shorthand import Shorthand
from polarlab.maps.birational import BirationalMap

if TYPE_CHECKING:
    import networkx

INFINITY = -1
MOST_FACTORS = 20
# Pulling back a larger factor of the Jacobian takes long. It is then drawn only as the start of arrows.
_HIGHEST_DEGREE = 12
_BITS = 40


def factors_of(phi: BirationalMap, result: SearchResult, shorthand: Shorthand) -> list[Formula]:
    """The irreducible factors of the Jacobian, of the denominators and of the Darboux polynomials."""
    formulas = [
        *filter(None, [result.jacobian]),
        *(Formula.of(f.denominator, phi.parameters) for f in phi.images),
    ]
    formulas += [polynomial for space in result.darboux for polynomial in space.generators]
    factors = (
        Formula(1, [(base, 1)], phi.parameters)
        for formula in formulas
        for base, _ in shorthand.canonical(formula).factors
    )
    return [
        factor for factor in dict.fromkeys(factors) if factor.degree and phi.window.reach(factor.names) <= 1
    ]


def factor_graph(phi: BirationalMap, factors: Sequence[Formula]) -> networkx.DiGraph[int]:
    """An arrow from i to j if factor i divides the numerator of factor j∘φ. INFINITY stands for the poles.

    The attribute `contracted` marks the factors on which the Jacobian vanishes.
    Everything is restricted to a random line, where a common factor is all but never a coincidence.
    """
    import networkx

    chance, ring = random.Random(0), ring_of(["t"])
    line = {
        name: RationalFunction(
            chance.getrandbits(_BITS) * ring.gen(0) * (name in phi.state) + chance.getrandbits(_BITS)
        )
        for name in phi.ring.names()
    }
    image = line | {name: f.substitute(line, ring) for name, f in zip(phi.state, phi.images, strict=True)}

    # A factor of the Jacobian that is too large to expand holds the next point.
    later = {phi.window.shifted(name, 1): image[name] for name in phi.state}

    def restricted(polynomial: Polynomial) -> Polynomial:
        return RationalFunction(polynomial).substitute(later | line, ring).numerator

    on_line = [restricted(factor.factors[0][0]) for factor in factors]
    zeros = [restricted(base) for base, power in phi.jacobian.factors if power > 0]
    poles = lcm((image[name].denominator for name in phi.state), ring)
    graph: networkx.DiGraph[int] = networkx.DiGraph()
    for i, source in enumerate(on_line):
        graph.add_node(i, contracted=any(not zero % source for zero in zeros))
        if not poles % source:
            graph.add_edge(i, INFINITY)
    for j, target in enumerate(factors):
        if target.degree <= _HIGHEST_DEGREE and not phi.window.reach(target.names):
            pulled = target.expanded().substitute(image, ring)
            graph.add_edges_from((i, j) for i, source in enumerate(on_line) if not pulled.numerator % source)
            if pulled.numerator.total_degree() < pulled.denominator.total_degree():
                graph.add_edge(INFINITY, j)
    return graph
