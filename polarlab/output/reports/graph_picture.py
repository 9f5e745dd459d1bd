"""A picture of the graph of factors."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from polarlab.orbits.figures import save_figure

if TYPE_CHECKING:
    import networkx

_INK, _DARBOUX, _OTHER = "#222222", "#dbe9f6", "#ffffff"
_PASSES = 20
_LOOP = ((-0.05, 0.13), (-0.11, 0.21), (-0.1, 0.27), (0, 0.4), (0.1, 0.27), (0.11, 0.21), (0.05, 0.13))


def size_of(graph: networkx.DiGraph[int]) -> tuple[float, float]:
    """In inches, so that the labels are printed at their true size."""
    return min(6.3, 2.6 + 0.33 * len(graph)), min(4.6, 1.0 + 0.22 * len(graph))


def draw_graph(graph: networkx.DiGraph[int], labels: Mapping[int, str], shaded: set[int], path: Path) -> None:
    """The nodes lie on an ellipse, where no arrow can run through one. Labels are LaTeX."""
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.patches import FancyArrowPatch
    from matplotlib.path import Path as Curve

    width, height = size_of(graph)
    order = _cyclic_order(graph)
    angles = {node: math.pi * (1 - 2 * place / len(order)) for place, node in enumerate(order)}
    centres = {
        node: ((width / 2 - 0.75) * math.cos(angle), (height / 2 - 0.42) * math.sin(angle))
        for node, angle in angles.items()
    }
    with matplotlib.rc_context({"mathtext.fontset": "cm"}):
        figure = Figure(figsize=(width, height))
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
                axes.add_patch(
                    FancyArrowPatch(
                        path=Curve(_loop(centres[source]), [Curve.MOVETO, *[Curve.CURVE3] * 6]), **style
                    )
                )
            else:
                style |= {"patchA": boxes[source], "patchB": boxes[target], "shrinkA": 1, "shrinkB": 1}
                style["connectionstyle"] = f"arc3,rad={0.18 * graph.has_edge(target, source)}"
                axes.annotate("", centres[target], centres[source], arrowprops=style, annotation_clip=False)
        save_figure(figure, path)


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
