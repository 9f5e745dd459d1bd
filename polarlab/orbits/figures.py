"""A picture of an orbit beside the drift of its integrals."""

from __future__ import annotations

import io
import os
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from polarlab.algebra.text import name_latex
from polarlab.errors import InputError
from polarlab.orbits.orbit import Orbit
from polarlab.runtime.files import write_bytes
from polarlab.systems.equations import DifferentialEquation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Without a date or a version in it, the same orbit gives the same file.
_METADATA: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}
# Axes overflow on numbers near the end of floating point.
_LARGEST = 1e150


def plot_format(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in _METADATA:
        raise InputError(f"Cannot tell how to draw {Path(path).name}. End its name in .png, .svg or .pdf.")
    return suffix


def plot_orbit(orbit: Orbit, path: str | os.PathLike[str]) -> None:
    """Draw the orbit and the drift of each integral into a PNG, SVG or PDF file."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context({"font.size": 9, "mathtext.fontset": "cm"}):
        figure = Figure(figsize=(7, 2.9) if orbit.integrals else (3.8, 3), layout="constrained")
        panels = figure.subplots(1, 2 if orbit.integrals else 1, squeeze=False)[0]
        _draw_states(panels[0], orbit)
        if orbit.integrals:
            _draw_drift(panels[1], orbit)
        save_figure(figure, path)


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    import matplotlib

    kind, contents = plot_format(path), io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "polarlab"}):
        figure.savefig(contents, format=kind, dpi=170, metadata=_METADATA[kind])
    write_bytes(path, contents.getvalue())


def _draw_states(axes: Axes, orbit: Orbit) -> None:
    system, equations = orbit.system, orbit.system.equations
    labels = [f"${name_latex(name)}$" for name in system.state[:2]]
    columns = [
        np.array([float(x) if -_LARGEST < x < _LARGEST else np.nan for x in orbit.column(name)])
        for name in system.state[:2]
    ]
    if len(columns) == 1:
        labels, columns = ["step", *labels], [np.arange(len(orbit.rows), dtype=float), *columns]
    elif isinstance(equations, DifferentialEquation) and len(system.variables) == 1 and equations.step:
        # Consecutive points lie along the diagonal, where nothing can be seen.
        labels[1] = f"$({name_latex(system.state[1])} - {name_latex(system.state[0])})/h$"
        columns[1] = (columns[1] - columns[0]) / float(equations.step.at({}))
    axes.plot(*columns, ".", markersize=1.5 if len(set(columns[0].round(6))) > 200 else 5, rasterized=True)
    axes.set(xlabel=labels[0], ylabel=labels[1], title="Orbit")


def _draw_drift(axes: Axes, orbit: Orbit) -> None:
    for label, _ in orbit.integrals:
        is_absolute = orbit.column(label)[0] == 0
        legend = f"${name_latex(label)}$" + (" (absolute)" if is_absolute else "")
        drift = np.array(orbit.drift(label))
        drift[abs(drift) >= _LARGEST] = np.nan
        axes.plot(drift, linewidth=0.8, label=legend, rasterized=True)
    axes.set(xlabel="step", ylabel="relative change", title="Drift of the integrals")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, handlelength=1)
