"""Running many jobs on the cores of this machine."""

from __future__ import annotations

import itertools
import os
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import TypeVar

from polarlab.runtime.worker import dismiss

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# On Windows a wait sees Ctrl-C only when it ends.
_LONGEST_WAIT = 0.1


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_cores(
    job: Callable[[Item, threading.Event], Outcome], items: Iterable[Item], workers: int | None
) -> Generator[Outcome, None, None]:
    """The outcomes, as they are finished. A job runs in a thread, which should only wait for a worker.

    The event tells a job to give up, and is meant for the `cancel` of `supervised`.
    """
    workers = core_count() if workers is None else workers
    waiting, cancel = iter(items), threading.Event()
    running: set[Future[Outcome]] = set()
    pool = ThreadPoolExecutor(workers)
    try:
        while True:
            for item in itertools.islice(waiting, workers - len(running)):
                running.add(pool.submit(job, item, cancel))
            if not running:
                return
            for future in wait(running, _LONGEST_WAIT, FIRST_COMPLETED).done:
                running.remove(future)
                yield future.result()
    finally:
        cancel.set()
        pool.shutdown()
        dismiss(keep=1)
