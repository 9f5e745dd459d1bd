"""The command `polarlab orbit` iterates a map numerically."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from polarlab.errors import ComputationError, InputError
from polarlab_cli import terminal
from polarlab_cli.options import EffortOption, SeedOption, SetOption, SystemArgument, resolve_system

_SHOWN_TERMS = 40
_PLOTTED_ROWS = 1_000_000


def orbit(
    system: SystemArgument,
    start: Annotated[
        str, typer.Option("--start", metavar="0.1,0.2", help="The state, or with --derivatives the position.")
    ],
    steps: Annotated[int, typer.Option("--steps", metavar="N", help="The number of steps.")] = 1000,
    derivatives: Annotated[
        str | None,
        typer.Option("--derivatives", metavar="0,1", help="x', y', then x'', y'', ... at the start."),
    ] = None,
    integral: Annotated[
        list[str] | None,
        typer.Option(
            "--integral",
            metavar="F",
            help="A formula to follow, as often as needed. Default: the closed forms and a short search.",
        ),
    ] = None,
    no_search: Annotated[bool, typer.Option("--no-search", help="Follow the closed forms only.")] = False,
    exact: Annotated[
        bool, typer.Option("--exact", help="Step in exact rationals, not floating point.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option("--plot", metavar="FILE", help="Draw orbit and drift: .png, .svg or .pdf.")
    ] = None,
    settings: SetOption = None,
    seed: SeedOption = 0,
    effort: EffortOption = 1,
) -> None:
    """Iterate the map, and write CSV: the step, the state, and each integral."""
    from polarlab.orbits import orbit as orbits
    from polarlab.orbits.figures import plot_format, plot_orbit
    from polarlab.orbits.samples import known_integrals

    resolved = resolve_system(system, settings)
    phi = orbits.numerical_map(resolved, seed, effort)
    state = orbits.starting_state(
        phi, _numbers(start), None if derivatives is None else _numbers(derivatives)
    )
    orbits.check_steps(steps)
    if plot is not None:
        plot_format(plot)
        if steps > _PLOTTED_ROWS:
            raise InputError(f"A plot is limited to {_PLOTTED_ROWS} steps. Take fewer, or leave out --plot.")
    found, doubts = ([], []) if integral else known_integrals(resolved, phi, seed, not no_search)
    for doubt in doubts:
        terminal.warn(f"The search for integrals may have missed some. {doubt} --integral adds your own.")
    integrals = orbits.labelled(resolved, integral or found)
    for label, formula in integrals:
        terminal.note(f"{label} = {formula if formula.terms <= _SHOWN_TERMS else f'<{formula.summary()}>'}")
    kept, stopped = [], None
    try:
        for piece in orbits.pieces(resolved, phi, state, steps, integrals, exact):
            terminal.write(piece.as_csv(), end="")
            kept += [piece] if plot is not None else []
            stopped = piece.stopped
    except KeyboardInterrupt:
        terminal.note("Interrupted. The output holds the rows so far.")
        raise
    if plot is not None:
        plot_orbit(orbits.joined(kept), plot)
    if stopped:
        raise ComputationError(f"{stopped} The output holds the rows before it.")


def _numbers(text: str) -> list[str]:
    text = text.strip().removeprefix("[").removesuffix("]")
    return text.split(",") if "," in text else text.split()
