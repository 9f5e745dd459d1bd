"""The command `polarlab map` shows a map with its closed forms."""

from __future__ import annotations

from polarlab_cli import terminal
from polarlab_cli.options import (
    EffortOption,
    FullOption,
    JsonOption,
    SeedOption,
    SetOption,
    SystemArgument,
    resolve_system,
)


def show_map(
    system: SystemArgument,
    settings: SetOption = None,
    seed: SeedOption = 0,
    effort: EffortOption = 1,
    full: FullOption = False,
    as_json: JsonOption = False,
) -> None:
    """Give the map, its inverse, its Jacobian, and the closed forms that apply."""
    from polarlab.output.text import description_text
    from polarlab.theory.description import describe_map

    resolved = resolve_system(system, settings)
    description = describe_map(resolved, seed=seed, effort=effort)
    if as_json:
        terminal.write_json(description.as_json())
    else:
        terminal.write(description_text(resolved, description, full=full))
