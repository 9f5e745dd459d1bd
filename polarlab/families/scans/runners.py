"""Running the members of a scan on the local cores, or on a Dask cluster. Lines come as they are finished."""

from __future__ import annotations

import itertools
import multiprocessing
import os
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from importlib import import_module

from polarlab.errors import ComputationError, InputError
from polarlab.families.scans.task import Row, Task
from polarlab.systems.notation.passage import printable

_CONNECT_SECONDS = 10
_QUEUED = 2000


def on_cores(
    task: Task, members: Sequence[Mapping[str, str]], workers: int | None
) -> Generator[Row, None, None]:
    """Each thread only waits for the child process of one member."""
    if workers is None:
        workers = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    strangers, waiting = set(multiprocessing.active_children()), iter(members)
    running: set[Future[Row]] = set()
    with ThreadPoolExecutor(workers) as pool:
        try:
            while True:
                for values in itertools.islice(waiting, workers - len(running)):
                    running.add(pool.submit(task.line, values))
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    running.remove(future)
                    yield future.result()
        finally:
            while running := wait(running, timeout=0.05).not_done:
                for child in set(multiprocessing.active_children()) - strangers:
                    child.kill()


def on_cluster(
    task: Task, members: Sequence[Mapping[str, str]], address: str, warn: Callable[[str], None]
) -> Generator[Row, None, None]:
    """Dask gives a lost worker's members to another, and gives up on one that has lost several."""
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise InputError("A scheduler needs Dask. Install it with: pip install 'polarlab[cluster]'") from None
    try:
        # A client with a malformed address hangs as it is cleared away, so the address is read first.
        distributed.comm.get_address_host_port(address)
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, NotImplementedError) as error:
        raise InputError(
            f"No Dask scheduler answers at {printable(address)}: {error}. "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None
    with client:
        if not client.nthreads():
            warn(f"The scan waits for a first worker. Start one with: dask worker {printable(address)}")
        waiting, finished = iter(members), distributed.as_completed(loop=client.loop)
        running: dict[object, Mapping[str, str]] = {}
        try:
            while True:
                for values in itertools.islice(waiting, _QUEUED - len(running)):
                    future = client.submit(task.line, values, pure=False)
                    running[future] = values
                    finished.add(future)
                if not running:
                    return
                future = next(finished)
                values = running.pop(future)
                try:
                    line = future.result()
                except distributed.KilledWorker:
                    line = task.failed(values, "Several Dask workers died while they worked on this member.")
                yield line
        except (CancelledError, Exception) as error:
            # A member's own failure comes back as a line, so this is the cluster's, and no line is written.
            raise ComputationError(
                f"The cluster failed: {error!r}. Check that the scheduler runs and that its workers have "
                "this version of polarlab. The same command then does what is missing."
            ) from None
