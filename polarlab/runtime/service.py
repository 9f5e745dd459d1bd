"""What a worker process does: it reads orders from one pipe, and writes what they yield to another.

Each message is a pickle with its length in front. A reply is a pair of a kind and a content.
"""

from __future__ import annotations

import contextlib
import gc
import importlib
import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from typing import IO, NamedTuple

from polarlab.errors import ComputationError, InputError, PolarlabError

#: The replies start after this line, since a site's own start-up files may print before it.
GREETING = b"polarlab worker\n"
MEMORY_ADVICE = "Lower the degree, or give some parameters values."

_LENGTH_BYTES = 8
_PR_SET_PDEATHSIG = 1
_LIGHT_SECONDS = 1.0
_IDLE_BYTES = 500_000_000


class WorkerError(ComputationError):
    """The worker was killed, aborted, or ran out of memory."""


class Order(NamedTuple):
    """One task, with the caller's surroundings, which may have changed since the worker was started."""

    #: The function and its arguments. They are unpickled only when `path` is in place to find them.
    task: bytes
    modules: tuple[str, ...]
    path: list[str]
    folder: str
    environment: dict[str, str]


def send(pipe: IO[bytes], message: object) -> None:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    rest = memoryview(len(body).to_bytes(_LENGTH_BYTES) + body)
    while rest:
        rest = rest[pipe.write(rest) :]


def messages(pipe: IO[bytes]) -> Iterator[bytes]:
    """The pickles that come through an unbuffered pipe. One that its end cuts short is dropped."""
    with contextlib.suppress(EOFError, OSError):
        while True:
            yield _read(pipe, int.from_bytes(_read(pipe, _LENGTH_BYTES)))


def _read(pipe: IO[bytes], count: int) -> bytes:
    parts = []
    while count:
        if not (part := pipe.read(min(count, 1 << 16))):
            raise EOFError
        parts.append(part)
        count -= len(part)
    return b"".join(parts)


def serve(modules: list[str]) -> None:
    """Import the modules that the first task will need, and then carry out orders until the parent ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _die_with_parent()
    # Imports make many objects and no garbage, and looking for some takes a tenth of their time.
    gc.set_threshold(50_000)
    inbox, outbox = _private_pipes()
    orders: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(inbox, orders), daemon=True).start()
    # The task that needs a broken module meets the error again, and can report it.
    with contextlib.suppress(Exception):
        for module in modules:
            importlib.import_module(module)
    with contextlib.suppress(OSError):
        outbox.write(GREETING)
        while True:
            _carry_out(pickle.loads(orders.get()), outbox)


def _die_with_parent() -> None:
    """Linux can end a process with its parent even within a call of FLINT. Elsewhere `_listen` must do."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))


def _private_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Move the pipes off the standard streams, where FLINT's last words or a `print` would spoil them."""
    inbox, outbox = os.fdopen(os.dup(0), "rb", 0), os.fdopen(os.dup(1), "wb", 0)
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere if sys.stderr is None else 2, 1)
    return inbox, outbox


def _listen(inbox: IO[bytes], orders: queue.SimpleQueue[bytes]) -> None:
    """The pipe closes when the parent ends, however that happens."""
    for order in messages(inbox):
        orders.put(order)
    os._exit(0)


def _carry_out(order: Order, outbox: IO[bytes]) -> None:
    """Reply `begun`, then an `item` for each, perhaps an `error`, and `done` with whether to be kept."""
    started = time.monotonic()
    try:
        _adopt(order)
        function, arguments = pickle.loads(order.task)
        send(outbox, ("begun", None))
        for item in function(*arguments):
            send(outbox, ("item", item))
        is_fit = True
    except MemoryError:
        send(outbox, ("error", WorkerError(f"The computation ran out of memory. {MEMORY_ADVICE}")))
        is_fit = False
    except Exception as error:
        send(outbox, ("error", _portable(error)))
        is_fit = isinstance(error, PolarlabError)
    # Windows cannot remove a folder while a process is in it.
    os.chdir(sys.base_prefix)
    send(outbox, ("done", is_fit and (time.monotonic() - started < _LIGHT_SECONDS or _is_small())))


def _adopt(order: Order) -> None:
    sys.path[:] = order.path
    with contextlib.suppress(OSError):
        os.chdir(order.folder)
    for name in os.environ.keys() - order.environment.keys():
        del os.environ[name]
    os.environ.update({name: text for name, text in order.environment.items() if os.getenv(name) != text})
    for module in order.modules:
        importlib.import_module(module)


def _is_small() -> bool:
    """An idle worker must not sit on the memory of a large task."""
    import psutil

    return bool(psutil.Process().memory_info().rss < _IDLE_BYTES)


def _portable(error: Exception) -> Exception:
    """The exception in a form that survives pickling, with the worker's traceback if it is a bug."""
    report = traceback.format_exc()
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        if isinstance(error, PolarlabError):
            return (InputError if isinstance(error, InputError) else ComputationError)(str(error))
        error = RuntimeError(repr(error))
    if not isinstance(error, PolarlabError):
        error.add_note(f"In the worker process:\n{report}")
    return error
