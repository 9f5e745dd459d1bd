"""What an installed polarlab holds, and what it loads."""

import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
def test_a_wheel_holds_every_file_of_the_source(tmp_path):
    folders = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"]
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tmp_path)
    expected = set()
    for package, folder in folders.items():
        copy = shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
        files = (path.relative_to(copy).as_posix() for path in copy.rglob("*") if path.is_file())
        expected |= {f"{package}/{file}" for file in files}
    command = [sys.executable, "-m", "build", "--wheel", "--no-isolation"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


@pytest.mark.parametrize(
    ("arguments", "unused"),
    [
        (["--help"], {"flint", "numpy", "sympy", "matplotlib", "networkx"}),
        (["catalog", "list"], {"flint", "numpy", "sympy", "matplotlib", "networkx"}),
        (["search", "lyness-2"], {"sympy", "matplotlib", "networkx", "rich", "jinja2"}),
    ],
)
def test_heavy_libraries_are_imported_only_when_used(arguments, unused):
    # The worker inherits this variable, so the log holds its imports too.
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    command = [sys.executable, "-m", "polarlab_cli", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True, env=environment).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in imported
    assert not imported & unused
