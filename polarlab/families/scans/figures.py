"""A picture of a scan over one or two parameters."""

from __future__ import annotations

import itertools
import os
from collections import Counter
from fractions import Fraction

from polarlab.algebra.text import name_latex
from polarlab.errors import InputError
from polarlab.families.scans.summary import Outcome, Scan
from polarlab.orbits.figures import plot_format, save_figure

_MARKERS = "osD^vP*"
_LARGEST = Fraction(10**150)


def check_plot(path: str | os.PathLike[str], parameters: int) -> None:
    plot_format(path)
    if parameters > 2:
        raise InputError("A plot shows one or two parameters. Give the others a value with --set.")


def plot_scan(result: Scan, path: str | os.PathLike[str]) -> None:
    """Draw a mark for each member, by what was found there, into a PNG, SVG or PDF file."""
    check_plot(path, len(result.names))
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    commonest = [
        finding
        for finding, _ in Counter(o.finding for o in result.standing_out).most_common(len(_MARKERS) - 1)
    ]
    groups = [(result.usual, [o for o in result.outcomes if o.finding == result.usual], "0.65", ".")]
    for number, finding in enumerate([*commonest, "other"]):
        outcomes = [
            o for o in result.standing_out if (o.finding if o.finding in commonest else "other") == finding
        ]
        groups.append((finding, outcomes, f"C{number}", _MARKERS[number]))
    groups.append(("error", list(result.failures), "black", "x"))

    figure = Figure(figsize=(6.4, 4.6), layout="constrained")
    axes = figure.subplots()
    for label, outcomes, colour, marker in groups:
        if outcomes:
            across, up = zip(*(_place(outcome, result) for outcome in outcomes), strict=True)
            axes.scatter(across, up, c=colour, marker=marker, label=label)
    labels = itertools.chain(
        (f"${name_latex(name)}$" for name in result.names),
        ["independent integrals" if result.task == "search" else "algebraic entropy"],
    )
    axes.set(xlabel=next(labels), ylabel=next(labels))
    if len(result.names) == 1:
        axes.yaxis.set_major_locator(MaxNLocator(integer=result.task == "search"))
        # Members with no number to show lie below zero, where no tick should suggest one.
        axes.set_yticks([tick for tick in axes.get_yticks() if 0 <= tick <= axes.get_ylim()[1]])
    if result.outcomes:
        figure.legend(loc="outside lower center", frameon=False, fontsize=8)
    save_figure(figure, path)


def _place(outcome: Outcome, result: Scan) -> tuple[float, float]:
    values = dict(outcome.values)
    numbers = [float(max(-_LARGEST, min(Fraction(values[name]), _LARGEST))) for name in result.names]
    numbers.append(-0.2 if outcome.score is None else outcome.score)
    return numbers[0], numbers[1]
