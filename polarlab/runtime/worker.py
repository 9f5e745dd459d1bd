"""Running a computation in a child process, where it can be stopped at any moment.

FLINT holds the interpreter for a whole call and aborts when memory runs out. Only another process can keep
a time limit, answer Ctrl-C, and outlive such an abort to report it.
"""

from __future__ import annotations

import contextlib
import importlib
import math
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Generator, Iterable, Iterator
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from multiprocessing.reduction import ForkingPickler
from typing import Any, TypeVar

from polarlab.errors import ComputationError, InputError, PolarlabError

Item = TypeVar("Item")

_START_METHOD = "fork" if hasattr(os, "fork") else "spawn"
_LONGEST_WAIT = 1.0
_PR_SET_PDEATHSIG = 1
_MEMORY_ADVICE = "Lower the degree, or give some parameters values."

_starting = threading.Lock()
# The child that `standing_by` started: its process, its messages, and where its task goes.
_waiting: list[tuple[BaseProcess, Connection, Connection]] = []


class TimeLimitError(ComputationError):
    """The time limit ran out."""


class WorkerError(ComputationError):
    """The child process was killed, aborted, or ran out of memory."""


def check_time_limit(seconds: float | None) -> None:
    if seconds is not None and not seconds > 0:
        raise InputError(f"The time limit must be a positive number of seconds, not {seconds:g}.")


def supervised(
    function: Callable[..., Iterable[Item]], *arguments: object, time_limit: float | None = None
) -> Generator[Item, None, None]:
    """The items of `function(*arguments)`, computed in a child process. They must pickle.

    The child's exceptions are raised here. The child is killed as soon as this generator ends, is closed or
    is interrupted. Whatever it sent before the time limit is still yielded.

    >>> list(supervised(range, 3, time_limit=60))
    [0, 1, 2]
    """
    check_time_limit(time_limit)
    deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
    with (_waiting_child if _waiting else _child)(function, arguments) as (child, inbox):
        while True:
            left = deadline - time.monotonic()
            if left <= 0:
                child.kill()
                child.join()
            alive = child.is_alive()
            try:
                if not inbox.poll(min(left, _LONGEST_WAIT) if alive else 0):
                    if alive:
                        continue
                    raise EOFError
                kind, content = inbox.recv()
            except (EOFError, OSError):
                if left <= 0:
                    raise TimeLimitError(f"The time limit of {time_limit:g} s ran out.") from None
                child.join(_LONGEST_WAIT)
                raise WorkerError(_cause_of_death(child.exitcode)) from None
            if kind == "done":
                return
            if kind == "error":
                raise content
            yield content


@contextlib.contextmanager
def standing_by(module: str) -> Iterator[None]:
    """Start the child of the next `supervised` now, to import a module while the parent does other things."""
    tasks, orders = multiprocessing.Pipe(duplex=False)
    with contextlib.ExitStack() as stack:
        stack.callback(_waiting.clear)
        # If no process can be started, the task itself will say so.
        with tasks, contextlib.suppress(WorkerError):
            _waiting.append((*stack.enter_context(_child(_on_order, (module, tasks))), orders))
        with orders:
            yield


def _on_order(module: str, tasks: Connection) -> Iterator[object]:
    importlib.import_module(module)
    function, arguments = tasks.recv()
    yield from function(*arguments)


@contextlib.contextmanager
def _waiting_child(
    function: Callable[..., Iterable[object]], arguments: tuple[object, ...]
) -> Iterator[tuple[BaseProcess, Connection]]:
    child, inbox, orders = _waiting.pop()
    try:
        # A child that has died is reported by the caller, like any other.
        with contextlib.suppress(OSError):
            orders.send((function, arguments))
        yield child, inbox
    finally:
        child.kill()
        child.join()


@contextlib.contextmanager
def _child(
    function: Callable[..., Iterable[object]], arguments: tuple[object, ...]
) -> Iterator[tuple[BaseProcess, Connection]]:
    context: Any = multiprocessing.get_context(_START_METHOD)
    inbox, outbox = context.Pipe(duplex=False)
    child = context.Process(target=_serve, args=(function, arguments, outbox, os.getpid()), daemon=True)
    try:
        with outbox, _starting, _children_allowed(), _interrupts_held():
            try:
                child.start()
            except OSError as error:
                raise WorkerError(f"No worker process could be started: {error.strerror}.") from None
        yield child, inbox
    finally:
        if child.pid is not None:
            child.kill()
            child.join()
        inbox.close()


@contextlib.contextmanager
def _children_allowed() -> Iterator[None]:
    """A pool's workers may have no children, lest these be orphaned. Ours end with their parent."""
    current = multiprocessing.current_process()
    daemon, current.daemon = current.daemon, False
    try:
        yield
    finally:
        current.daemon = daemon


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """Ctrl-C reaches the whole process group, and the child must not see it before it can ignore it."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(
    function: Callable[..., Iterable[object]], arguments: tuple[object, ...], outbox: Connection, parent: int
) -> None:
    global _starting
    _starting = threading.Lock()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    _end_with(parent)
    with contextlib.suppress(OSError):
        # FLINT writes its last words to standard output, where they would spoil the JSON.
        os.dup2(2, 1)
    try:
        for item in function(*arguments):
            outbox.send(("item", item))
        outbox.send(("done", None))
    except MemoryError:
        outbox.send(("error", WorkerError(f"The computation ran out of memory. {_MEMORY_ADVICE}")))
    except Exception as error:
        outbox.send(("error", _portable(error)))


def _portable(error: Exception) -> Exception:
    """The exception in a form that survives pickling, with the child's traceback if it is a bug."""
    report = traceback.format_exc()
    try:
        ForkingPickler.loads(ForkingPickler.dumps(error))
    except Exception:
        if isinstance(error, PolarlabError):
            return (InputError if isinstance(error, InputError) else ComputationError)(str(error))
        error = RuntimeError(repr(error))
    if not isinstance(error, PolarlabError):
        error.add_note(f"In the worker process:\n{report}")
    return error


def _end_with(parent: int) -> None:
    """Die with the parent, even if that is killed outright."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
        if os.getppid() != parent:
            os._exit(1)
    else:
        # A thread can act only between FLINT's calls, but no other system offers better.
        threading.Thread(target=_exit_after_parent, daemon=True).start()


def _exit_after_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _cause_of_death(status: int | None) -> str:
    if status is None or status >= 0:
        return f"The worker process ended before its work was done, with status {status}."
    name = next((known.name for known in signal.Signals if known == -status), f"signal {-status}")
    if name in ("SIGKILL", "SIGABRT"):
        return f"The worker process was killed by {name}, as happens when memory runs out. {_MEMORY_ADVICE}"
    return f"The worker process was killed by {name}."
