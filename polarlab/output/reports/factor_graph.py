"""Which irreducible hypersurfaces the map sends into which, and a picture of that graph."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from polarlab.algebra.formula import Formula
from polarlab.invariants.result import SearchResult
from polarlab.invariants.shorthand import Shorthand
from polarlab.maps.birational import BirationalMap
from polarlab.maps.lines import Line
from polarlab.orbits.figures import drawing

if TYPE_CHECKING:
    import networkx

INFINITY = -1
MOST_FACTORS = 20
LINE_INCHES = 6.3
# Pulling back a larger factor of the Jacobian takes long. It is then drawn only as the start of arrows.
_HIGHEST_DEGREE = 12
_INK, _DARBOUX, _OTHER = "#222222", "#dbe9f6", "#ffffff"
_PASSES = 20
_LOOP = ((-0.05, 0.13), (-0.11, 0.21), (-0.1, 0.27), (0, 0.4), (0.1, 0.27), (0.11, 0.21), (0.05, 0.13))


def factors_of(phi: BirationalMap, result: SearchResult, shorthand: Shorthand) -> list[Formula]:
    """The irreducible factors of the Jacobian, of the denominators and of the Darboux polynomials."""
    denominators = (Formula.of(image.denominator, phi.parameters) for image in phi.images)
    formulas = [*filter(None, [result.jacobian]), *denominators]
    factors = dict.fromkeys([*_factors(formulas, shorthand), *darboux_factors(result, shorthand)])
    return [factor for factor in factors if factor.degree and phi.window.reach(factor.names) <= 1]


def darboux_factors(result: SearchResult, shorthand: Shorthand) -> list[Formula]:
    return _factors([polynomial for space in result.darboux for polynomial in space.generators], shorthand)


def _factors(formulas: Sequence[Formula], shorthand: Shorthand) -> list[Formula]:
    ordered = map(shorthand.canonical, formulas)
    return [Formula(1, [(base, 1)], f.parameters) for f in ordered for base, _ in f.factors]


def factor_graph(phi: BirationalMap, factors: Sequence[Formula]) -> networkx.DiGraph[int]:
    """An arrow from i to j if factor i divides the numerator of factor j∘φ. INFINITY stands for the poles.

    The attribute `contracted` marks the factors on which the Jacobian vanishes.
    Everything is restricted to a random line, where a common factor is all but never a coincidence.
    """
    import networkx

    line = Line(phi, phi.chance.about("graph of factors"))
    on_line = [line.restrict(factor.factors[0][0]).top for factor in factors]
    zeros, poles = line.restrict_formula(phi.jacobian).top, line.denominator(1)
    graph: networkx.DiGraph[int] = networkx.DiGraph()
    for i, source in enumerate(on_line):
        graph.add_node(i, contracted=(zeros % source).is_zero())
        if (poles % source).is_zero():
            graph.add_edge(i, INFINITY)
    for j, target in enumerate(factors):
        if target.degree <= _HIGHEST_DEGREE and not phi.window.reach(target.names):
            top, bottom = line.restrict(target.factors[0][0], 1)
            graph.add_edges_from((i, j) for i, source in enumerate(on_line) if (top % source).is_zero())
            if top.degree() < bottom.degree():
                graph.add_edge(INFINITY, j)
    return graph


def size_of(graph: networkx.DiGraph[int]) -> tuple[float, float]:
    """In inches, so that the labels are printed at their true size."""
    return min(LINE_INCHES, 2.6 + 0.33 * len(graph)), min(4.6, 1.0 + 0.22 * len(graph))


def draw_graph(graph: networkx.DiGraph[int], labels: Mapping[int, str], shaded: set[int], path: Path) -> None:
    """The nodes lie on an ellipse, where no arrow can run through one. Labels are LaTeX."""
    width, height = size_of(graph)
    order = _cyclic_order(graph)
    angles = {node: math.pi * (1 - 2 * place / len(order)) for place, node in enumerate(order)}
    centres = {
        node: ((width / 2 - 0.75) * math.cos(angle), (height / 2 - 0.42) * math.sin(angle))
        for node, angle in angles.items()
    }
    with drawing(path, (width, height)) as figure:
        from matplotlib.patches import FancyArrowPatch
        from matplotlib.path import Path as Curve

        figure.set_layout_engine("none")
        axes = figure.add_axes((0, 0, 1, 1), xlim=(-width / 2, width / 2), ylim=(-height / 2, height / 2))
        axes.set_axis_off()
        boxes = {}
        for node, centre in centres.items():
            frame = {"boxstyle": "round,pad=0.35", "fc": _DARBOUX if node in shaded else _OTHER, "lw": 0.7}
            text = axes.text(*centre, f"${labels[node]}$", ha="center", va="center", size=10, bbox=frame)
            boxes[node] = text.get_bbox_patch()
        for source, target in graph.edges:
            is_dashed = graph.nodes[source].get("contracted")
            style: dict[str, Any] = {"color": _INK, "lw": 0.8, "ls": (0, (4, 3)) if is_dashed else "-"}
            style |= {"arrowstyle": "-|>", "mutation_scale": 10}
            if source == target:
                loop = Curve(_loop(centres[source]), [Curve.MOVETO, *[Curve.CURVE3] * 6])
                axes.add_patch(FancyArrowPatch(path=loop, **style))
            else:
                style |= {"patchA": boxes[source], "patchB": boxes[target], "shrinkA": 1, "shrinkB": 1}
                style["connectionstyle"] = f"arc3,rad={0.18 * graph.has_edge(target, source)}"
                axes.annotate("", centres[target], centres[source], arrowprops=style, annotation_clip=False)


def _loop(centre: tuple[float, float]) -> list[tuple[float, float]]:
    """The control points of a loop, on the side of a box that faces away from the middle."""
    side = 1 if centre[1] > -0.01 else -1
    return [(centre[0] + side * dx, centre[1] + side * dy) for dx, dy in _LOOP]


def _cyclic_order(graph: networkx.DiGraph[int]) -> list[int]:
    """Cycles stay together, and nodes swap places for as long as that shortens the arrows."""
    import networkx

    def length(order: Sequence[int]) -> int:
        places = {node: place for place, node in enumerate(order)}
        gaps = (abs(places[a] - places[b]) for a, b in graph.edges)
        return sum(min(gap, len(order) - gap) for gap in gaps)

    order = list(networkx.dfs_preorder_nodes(graph))
    for _ in range(_PASSES):
        candidates = [order]
        for i, j in itertools.permutations(range(len(order)), 2):
            rest = order[:i] + order[i + 1 :]
            candidates.append([*rest[:j], order[i], *rest[j:]])
        best = min(candidates, key=length)
        if best is order:
            break
        order = best
    return order
