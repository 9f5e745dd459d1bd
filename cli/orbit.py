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
_PORTRAIT_STEPS = 5000


def orbit(
    system: SystemArgument,
    start: Annotated[
        str | None,
        typer.Option("--start", metavar="0.1,0.2", help="The state, or with --derivatives the position."),
    ] = None,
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
    portrait: Annotated[
        Path | None,
        typer.Option("--portrait", metavar="FILE", help="Draw many orbits of a planar map, as for --plot."),
    ] = None,
    region: Annotated[
        str | None,
        typer.Option("--region", metavar="-2,2,-1,1", help="The portrait's ranges, across and up."),
    ] = None,
    settings: SetOption = None,
    seed: SeedOption = 0,
    effort: EffortOption = 1,
) -> None:
    """Iterate the map, and write CSV: the step, the state, and each integral."""
    from polarlab.orbits import orbit as orbits
    from polarlab.orbits import portraits
    from polarlab.orbits.constants import constants_of
    from polarlab.orbits.figures import plot_format, plot_orbit
    from polarlab.orbits.samples import known_integrals

    resolved = resolve_system(system, settings)
    phi = orbits.numerical_map(resolved, seed, effort)
    if start is None and (portrait is None or plot is not None or derivatives is not None):
        raise InputError("An orbit needs --start, as in --start 0.1,0.2. Only --portrait does without.")
    if region is not None and portrait is None:
        raise InputError("--region belongs to --portrait. Give a file for that too.")
    ranges = None if region is None else portraits.Region.checked(_numbers(region))
    if portrait is not None:
        plot_format(portrait)
        portraits.check_planar(resolved)
    rates = None if derivatives is None else _numbers(derivatives)
    state = None if start is None else orbits.starting_state(phi, _numbers(start), rates)
    orbits.check_steps(steps)
    if plot is not None:
        plot_format(plot)
        if steps > _PLOTTED_ROWS:
            raise InputError(f"A plot is limited to {_PLOTTED_ROWS} steps. Take fewer, or leave out --plot.")
    found, doubts = ([], []) if integral else known_integrals(resolved, phi, seed, not no_search)
    for doubt in doubts:
        terminal.warn(f"The search for integrals may have missed some. {doubt} --integral adds your own.")
    integrals = orbits.labelled(resolved, integral or found)
    for name, value in constants_of(resolved.equations).items():
        terminal.note(f"{name} = {float(value)!r}, the greatest real root of its relation")
    exact_forms = list(map(resolved.formula, integral)) if integral else found
    for (label, _), formula in zip(integrals, exact_forms, strict=True):
        terminal.note(f"{label} = {formula if formula.terms <= _SHOWN_TERMS else f'<{formula.summary()}>'}")
    if portrait is not None:
        first = None if state is None else orbits.orbit(resolved, state, min(steps, _PORTRAIT_STEPS))
        portraits.portrait(resolved, phi, integrals[0][1] if integrals else None, ranges, first).draw(
            portrait
        )
    if state is None:
        return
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
