"""Scripts and commands on a simulated Windows and macOS, as `simulation/sitecustomize.py` makes them."""

import contextlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the simulation stands on Linux")

LYNESS = "(x, y) -> (y, (a + y)/x)"
UNGUARDED_SCRIPT = f"""
import os, sys, polarlab
print("started")
lyness = polarlab.System.parse("{LYNESS}")
print(polarlab.verify(lyness, density="1/(x*y)").holds, polarlab.search(lyness, 3, time_limit=60).independent)

def intrude(stage):
    try:
        polarlab.scan(family, {{"a": "1"}}, "scan.jsonl", degree=1)
    except polarlab.InputError as error:
        refusals.add(str(error).split(" is ")[0])

family, refusals = polarlab.System.parse("(x, y) -> (y, a*y/x)"), set()
for _ in range(2):
    options = dict(degree=1, retry_errors=True, progress=intrude)
    result = polarlab.scan(family, {{"a": "0..2"}}, "scan.jsonl", **options)
    print(result.resumed, *result.failures, *refusals)
"""


@pytest.fixture(params=["win32", "darwin"])
def platform(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SIMULATED_PLATFORM", request.param)
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).with_name("simulation")))
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252" if request.param == "win32" else "utf-8")
    return request.param


def python(*arguments):
    return subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, errors="replace", timeout=120
    )


@contextlib.contextmanager
def started(*arguments):
    """A program in a process group of its own, as a shell starts it."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, *arguments], text=True, start_new_session=True, **pipes
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def test_the_simulation_takes_effect(platform):
    probe = (
        "__name__ = 'polarlab.probe'\n"
        "import os, sys\n"
        "print(sys.platform, hasattr(os, 'sysconf'))\n"
        "with open('held', 'w'): os.rename('held', 'moved')\n"
        "os.fork()"
    )
    result = python("-c", probe)
    assert result.stdout.split() == [platform, str(platform == "darwin")]
    assert ("is being used" if platform == "win32" else "A fork is") in result.stderr


def test_a_script_without_a_main_guard_verifies_searches_and_scans(platform):
    Path("script.py").write_text(UNGUARDED_SCRIPT)
    result = python("script.py")
    assert result.stderr == ""
    assert result.stdout.splitlines() == ["started", "True 1", "0 a = 0 Another scan", "2 a = 0 Another scan"]


def test_the_memory_is_finite(platform):
    probe = "from polarlab.runtime.memory import available_memory; print(available_memory())"
    assert 0 < float(python("-c", probe).stdout) <= os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_a_busy_worker_ends_in_silence_with_its_parent(platform, ending):
    script = (
        "import time; from polarlab.runtime.stopping import last_result\n"
        "show = lambda _: print('busy', flush=True)\n"
        "print(*last_result(map, time.sleep, [0, 600], start=0, time_limit=600, watch=show))"
    )
    with started("-c", script) as parent:
        assert parent.stdout.readline() == "busy\n"
        (os.killpg if ending == signal.SIGINT else os.kill)(parent.pid, ending)
        # The worker holds standard error open too, so this returns only when both have ended.
        output, errors = parent.communicate(timeout=60)
    assert (output, errors) == ("None interrupt\n" if ending == signal.SIGINT else "", "")


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        ["search", "rotational"],
        ["map", "rotational"],
        ["growth", "henon", "--steps", "8"],
        ["detect", LYNESS, "--for", "a", "--degree", "3"],
        ["report", "lyness-2"],
        ["catalog", "add", LYNESS, "--name", "mine", "--degree", "3", "--catalog", "entries"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_a_command_runs(platform, arguments):
    result = python("-m", "polarlab_cli", *arguments)
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout and "?" not in result.stdout


@pytest.mark.slow
def test_the_time_limit_stops_a_command(platform):
    result = python(
        "-m", "polarlab_cli", "search", "homogeneous", "--degree", "14", "--time-limit", "0.01", "--json"
    )
    assert (result.returncode, json.loads(result.stdout)["complete"]) == (3, False)
