"""What all commands share: the SYSTEM argument, exit statuses, and output that cannot be written."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from polarlab.errors import ComputationError, InputError
from polarlab.systems.system import System
from polarlab_cli import main, terminal
from polarlab_cli.options import SetOption, SystemArgument, read_settings, resolve_system

COMMAND = [sys.executable, "-m", "polarlab_cli"]


def run_with(monkeypatch, function, *arguments):
    """Run `function` as a command of its own."""
    app = main.application()
    app.command("probe")(function)
    monkeypatch.setattr(main, "application", lambda: app)
    return main.run(["probe", *arguments])


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (InputError("[bold]as typed"), 2, "Error: [bold]as typed\n"),
        (ComputationError("too long"), 3, "Error: too long\n"),
        (MemoryError(), 3, "Out of memory"),
        (KeyboardInterrupt(), 130, ""),
        (terminal.OutputClosed(), 141, ""),
        (KeyError("x"), 70, "bug in polarlab"),
    ],
)
def test_each_ending_has_its_status(monkeypatch, capsys, error, status, message):
    def fail():
        raise error

    monkeypatch.delenv("POLARLAB_DEBUG", raising=False)
    assert run_with(monkeypatch, fail) == status
    output = capsys.readouterr()
    assert output.out == ""
    assert message in output.err


def echo(system: SystemArgument, settings: SetOption = None):
    terminal.write(resolve_system(system, settings).describe()[0])


@pytest.mark.parametrize("arguments", [["-x'' = a*x", "--set", "a=-2"], ["--set=a=-2", "-x''=a*x"]])
def test_a_system_may_start_with_a_minus_sign(monkeypatch, capsys, arguments):
    assert run_with(monkeypatch, echo, *arguments) == 0
    assert capsys.readouterr().out == "x'' = 2*x\n"


def test_warnings_go_to_standard_error(monkeypatch, capsys):
    assert run_with(monkeypatch, echo, "x'' = ax") == 0
    output = capsys.readouterr()
    assert (output.out, output.err[:11]) == ("x'' = ax\n", "Warning: ax")


def test_a_system_is_a_file_a_catalog_name_or_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine").write_text("equations = \"x'' = x^k\"")
    assert resolve_system("mine", ["k=3"]) == System.parse("x'' = x^3")
    assert resolve_system("rotational", ["β=1"]).parameters == ("alpha", "h")
    assert resolve_system("x'' = " + "x/1000 + " * 999 + "x/1000") == System.parse("x'' = x")
    assert resolve_system("x->1/x").state == ("x",)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("rotatonal", "Did you mean rotational?"),
        ("mine", "Did you mean mine.toml?"),
        ("mien.toml", "no such file. Did you mean mine.toml?"),
        ("./absent", "no such file"),
        ("", "empty"),
    ],
)
def test_a_mistyped_system_gets_a_suggestion(tmp_path, monkeypatch, text, words):
    monkeypatch.chdir(tmp_path)
    Path("mine.toml").touch()
    with pytest.raises(InputError) as refusal:
        resolve_system(text)
    assert words in str(refusal.value)


def test_settings():
    assert read_settings(["α = 1/2", "a=1,b=Rational(1,3)", "a=1"]) == {
        "alpha": "1/2",
        "a": "1",
        "b": "Rational(1,3)",
    }
    for bad in (["a"], ["a="], ["=1"], ["2a=1"], ["a=1", "a=2"]):
        with pytest.raises(InputError, match="--set"):
            read_settings(bad)


def test_only_what_an_encoding_lacks_is_spelled_out():
    text = "Hénon: P∘φ = λ·P, degree ≤ 4, x₁₂⁻¹⁰ ☃"
    assert terminal.encodable(text, "ascii") == "Henon: P o phi = lambda*P, degree <= 4, x_12^-10 ?"
    assert terminal.encodable(text, "cp1252").startswith("Hénon: P o phi = lambda·P")
    assert terminal.encodable(text, "utf-8") == text


def test_help_loads_no_mathematics():
    script = (
        "import sys; from polarlab_cli.main import run; run(['--help']); print(*sys.modules, file=sys.stderr)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr.split()
    assert "typer" in loaded
    assert not {"flint", "numpy", "sympy", "matplotlib", "networkx", "dask"}.intersection(loaded)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")
@pytest.mark.parametrize("option", ["--version", "--help"])
def test_a_closed_pipe_is_met_in_silence(option):
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([*COMMAND, option], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, b"")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("option", ["--version", "--help"])
def test_a_full_disk_is_reported_in_one_line(option):
    with Path("/dev/full").open("w") as full:
        result = subprocess.run([*COMMAND, option], stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 3
    (line,) = result.stderr.splitlines()
    assert line.startswith("Error: ")
