"""`polarlab map`."""

from __future__ import annotations

from polarlab_cli import terminal
from polarlab_cli.options import FullOption, JsonOption, SetOption, SystemArgument, resolve_system


def show_map(
    system: SystemArgument, settings: SetOption = None, full: FullOption = False, as_json: JsonOption = False
) -> None:
    """Give the map, its inverse, its Jacobian, and the closed forms that apply."""
    from polarlab.theory.description import describe_map
    from polarlab_cli.map_text import description_text

    resolved = resolve_system(system, settings)
    description = describe_map(resolved)
    if as_json:
        terminal.write_json(description.as_json())
    else:
        terminal.write(description_text(resolved, description, full=full))
