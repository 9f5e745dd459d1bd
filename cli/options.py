"""The arguments that several commands share."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from polarlab.errors import InputError
from polarlab_cli import terminal

if TYPE_CHECKING:
    from polarlab.systems.system import System

SystemArgument = Annotated[
    str,
    typer.Argument(
        metavar="SYSTEM",
        help="A system file, a catalog name, or the equations, recurrence or map, separated by ';'.",
        show_default=False,
    ),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Give a parameter a value. Use it as often as needed."),
]
JsonOption = Annotated[
    bool, typer.Option("--json", help="Write one JSON object, with every formula in full.")
]
FullOption = Annotated[bool, typer.Option("--full", help="Write out the long formulas too.")]
SeedOption = Annotated[int, typer.Option("--seed", metavar="N", help="The seed of the random choices.")]
EffortOption = Annotated[
    float, typer.Option("--effort", metavar="E", help="Multiply every allowance of work by this number.")
]
DegreeOption = Annotated[
    int | None,
    typer.Option(
        "--degree", metavar="D", help="The highest degree to search. Default: the file's, or a guess."
    ),
]
TimeLimitOption = Annotated[
    float | None,
    typer.Option("--time-limit", metavar="SECONDS", help="Stop after this long, and print what is finished."),
]


def read_settings(settings: Sequence[str] | None) -> dict[str, str]:
    """The values that `--set` gave, by name. One option may hold several: `--set a=1,b=2`."""
    from polarlab.systems.notation import read_name
    from polarlab.systems.notation.passage import Passage

    values: dict[str, str] = {}
    for setting in settings or ():
        for part in re.split(r"[,;](?=[^,;=]*=)", setting):
            written, _, value = (piece.strip() for piece in part.partition("="))
            if not written or not value:
                raise Passage(setting, "--set").error("write NAME=VALUE with no spaces, as in --set a=1/2.")
            name = read_name(written, "--set")
            if values.setdefault(name, value) != value:
                raise InputError(f"--set gives {name} two values. Keep one.")
    return values


def resolve_system(text: str, settings: Sequence[str] | None = None) -> System:
    """The system that a SYSTEM argument stands for. Its warnings go to standard error."""
    system = _system(text.strip(), read_settings(settings))
    for warning in system.warnings:
        terminal.warn(warning)
    return system


def _system(text: str, values: dict[str, str]) -> System:
    from polarlab.systems.system import System, load

    # Unlike pathlib, os.path takes equations that are too long to be the name of a file.
    is_file = os.path.exists(text) and not os.path.isdir(text)  # noqa: PTH110, PTH112
    if is_file or re.search(r"\.toml\Z|\A(?:\.{0,2}/|[A-Za-z]:\\)[^=]*\Z", text, re.IGNORECASE):
        return load(text, values)
    if not re.fullmatch(r"[\w./ -]+", text):
        return System.parse(text, values)
    return _from_catalog(text).with_values(values)


def _from_catalog(name: str) -> System:
    import polarlab_catalog
    from polarlab.systems.notation.passage import did_you_mean, shortened

    names = polarlab_catalog.names()
    if name in names:
        return polarlab_catalog.load(name)
    files = [f"{name}.toml"] if os.path.isfile(f"{name}.toml") else []  # noqa: PTH113
    guess = did_you_mean(name, files or names) or did_you_mean(name, [n for n in names if name.lower() in n])
    raise InputError(
        f"{shortened(name)} is not a file, a catalog name or an equation.{guess} "
        "`polarlab catalog list` shows the names, and an equation goes in quotation marks: \"x'' = -x^3\"."
    )
