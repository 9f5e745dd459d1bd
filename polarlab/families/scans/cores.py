"""Running the members of a scan on the cores of this machine."""

from __future__ import annotations

import itertools
import os
import threading
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from polarlab.families.scans.task import Row, Task
from polarlab.runtime.worker import dismiss

# On Windows a wait sees Ctrl-C only when it ends.
_LONGEST_WAIT = 0.1


def on_cores(
    task: Task, members: Sequence[Mapping[str, str]], workers: int | None
) -> Generator[Row, None, None]:
    """The rows, as they are finished. Each thread only waits for the worker that has its member."""
    if workers is None:
        workers = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    waiting, cancel = iter(members), threading.Event()
    running: set[Future[Row]] = set()
    pool = ThreadPoolExecutor(workers)
    try:
        while True:
            for values in itertools.islice(waiting, workers - len(running)):
                running.add(pool.submit(task.row, values, cancel))
            if not running:
                return
            for future in wait(running, _LONGEST_WAIT, FIRST_COMPLETED).done:
                running.remove(future)
                yield future.result()
    finally:
        cancel.set()
        pool.shutdown()
        dismiss(keep=1)
