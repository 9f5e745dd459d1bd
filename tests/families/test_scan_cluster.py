"""Scans on a real Dask cluster, all of whose machines are processes on this one."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import polarlab
from polarlab import ComputationError, InputError, System, scan
from polarlab.families.scans import cluster

distributed = pytest.importorskip("distributed")

LYNESS = System.parse("(x, y) -> (y, (a + y)/x)")


class Cluster:
    """A scheduler on the loopback address, and the workers that a test adds."""

    def __init__(self, folder, stack):
        self._folder, self._stack, self._file = folder, stack, str(folder / "scheduler.json")
        self._start("scheduler", "--port", "0")
        self.client = distributed.Client(scheduler_file=self._file, timeout=60, set_as_default=False)
        stack.enter_context(self.client)
        self.address = self.client.scheduler.address

    def _start(self, *arguments, path=None):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *local, "--scheduler-file", self._file]
        environment = os.environ | ({"PYTHONPATH": str(path)} if path else {})
        process = self._stack.enter_context(subprocess.Popen(command, env=environment, cwd=self._folder))
        self._stack.callback(process.kill)
        return process

    def add_worker(self, path=None):
        count = len(self.client.nthreads())
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", str(self._folder)]
        process = self._start("worker", *options, path=path)
        self.client.wait_for_workers(count + 1, timeout=60)
        return process


@pytest.fixture
def machines(tmp_path):
    with contextlib.ExitStack() as stack:
        yield Cluster(tmp_path, stack)


@pytest.fixture
def output(tmp_path):
    return tmp_path / "scan.jsonl"


def rows(path):
    return sorted(map(json.loads, path.read_text().splitlines()), key=lambda row: str(row["values"]))


def test_a_scheduler_that_does_not_answer_is_bad_input(output, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler"):
            scan(LYNESS, {"a": "1"}, output, scheduler=f"127.0.0.1:{silent.getsockname()[1]}")


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_rows_of_a_local_run(machines, output, tmp_path):
    def lose_a_worker(stage):
        if stage.done == 2:
            doomed.kill()

    doomed, _ = machines.add_worker(), machines.add_worker()
    result = scan(
        LYNESS, {"a": "-4..11"}, output, degree=3, scheduler=machines.address, progress=lose_a_worker
    )
    assert (result.missing, len(machines.client.nthreads())) == (0, 1)
    scan(LYNESS, {"a": "-4..11"}, tmp_path / "local.jsonl", degree=3)
    assert rows(output) == rows(tmp_path / "local.jsonl")


@pytest.mark.slow
@pytest.mark.parametrize("is_older", [False, True])
def test_a_worker_with_another_polarlab_is_refused(machines, output, tmp_path, is_older):
    other = shutil.copytree(Path(polarlab.__file__).parent, tmp_path / "other" / "polarlab")
    if is_older:
        (other / "families" / "scans" / "cluster.py").unlink()
    else:
        with (other / "families" / "scans" / "task.py").open("a") as file:
            file.write("FILE_FORMAT = 2\n")
    machines.add_worker(other.parent)
    with pytest.raises(ComputationError, match="another polarlab"):
        scan(LYNESS, {"a": "1..3"}, output, degree=2, scheduler=machines.address)
    assert scan(LYNESS, {"a": "1..3"}, output, degree=2).resumed == 0


@pytest.mark.slow
def test_a_failure_under_another_dask_is_laid_at_its_door(machines, output, monkeypatch):
    def misunderstood(*arguments, **options):
        raise TypeError("update_graph() got an unexpected keyword argument")

    machines.add_worker()
    versions = distributed.versions.get_versions()
    versions["packages"]["distributed"] = "2024.8.0"
    monkeypatch.setattr(distributed.versions, "get_versions", lambda packages=None: versions)
    monkeypatch.setattr(distributed.Client, "submit", misunderstood)
    warnings = []
    with pytest.raises(ComputationError, match=r"this machine has .* distributed 2024\.8\.0") as failure:
        scan(LYNESS, {"a": "1"}, output, degree=2, scheduler=machines.address, warn=warnings.append)
    assert "polarlab" not in str(failure.value)
    assert "2024.8.0" in warnings[0]
