"""What an installed polarlab holds, and what it loads."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import polarlab

ROOT = Path(__file__).parents[2]


def test_every_package_is_installed():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    packages = {
        ".".join([name, *path.parent.relative_to(ROOT / folder).parts])
        for name, folder in settings["package-dir"].items()
        for path in (ROOT / folder).rglob("*.py")
    }
    assert packages == set(settings["packages"])


def test_every_public_name_is_documented_in_the_code():
    assert [name for name in polarlab.__all__ if not getattr(polarlab, name).__doc__] == []


@pytest.mark.parametrize(
    ("arguments", "unused"),
    [
        (["--help"], {"flint", "numpy", "sympy", "matplotlib", "networkx"}),
        (["catalog", "list"], {"flint", "numpy", "sympy", "matplotlib", "networkx"}),
        (["search", "lyness-2"], {"sympy", "matplotlib", "networkx"}),
    ],
)
def test_heavy_libraries_are_imported_only_when_used(arguments, unused):
    command = [sys.executable, "-X", "importtime", "-m", "polarlab_cli", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in imported
    assert not imported & unused
