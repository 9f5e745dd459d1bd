"""Supervised work can always be stopped, and never leaves a process behind."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from polarlab.errors import InputError
from polarlab.runtime import worker as supervision
from polarlab.runtime.worker import TimeLimitError, WorkerError, supervised

posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


def stuck_in_flint():
    from flint import fmpz

    yield os.getpid()
    (fmpz(2) ** 1277 - 1).factor()


def failing(error):
    yield 1
    raise error


def killed(number):
    yield 1
    os.kill(os.getpid(), number)


def squares(count):
    return list(supervised(map, abs, [-(k**2) for k in range(count)]))


def test_items_arrive_in_order_from_another_process():
    assert list(supervised(bytes.split, b"a " + b"b" * 10**6)) == [b"a", b"b" * 10**6]
    work = supervised(stuck_in_flint)
    assert next(work) != os.getpid()
    work.close()


def test_closing_the_generator_ends_the_child():
    work = supervised(stuck_in_flint)
    child = next(work)
    work.close()
    assert not psutil.pid_exists(child)


def test_the_time_limit_stops_a_flint_call():
    work = supervised(stuck_in_flint, time_limit=0.5)
    child = next(work)
    with pytest.raises(TimeLimitError, match=r"0\.5 s"):
        next(work)
    assert not psutil.pid_exists(child)


def test_the_time_limit_stops_an_endless_stream():
    with pytest.raises(TimeLimitError):
        sum(supervised(range, 10**18, time_limit=0.1))


def test_work_that_ended_in_time_is_not_lost_to_a_slow_reader():
    work = supervised(range, 3, time_limit=0.5)
    assert next(work) == 0
    time.sleep(0.6)
    assert list(work) == [1, 2]


@pytest.mark.parametrize("limit", [0, -1, float("nan")])
def test_a_time_limit_must_be_positive(limit):
    with pytest.raises(InputError, match="positive"):
        next(supervised(range, 3, time_limit=limit))


@pytest.mark.parametrize(
    ("error", "raised", "words"),
    [
        (InputError("bad"), InputError, "bad"),
        (KeyError(7), KeyError, "in failing"),
        (MemoryError(), WorkerError, "memory"),
    ],
)
def test_an_exception_comes_after_the_items_before_it(error, raised, words):
    work = supervised(failing, error)
    assert next(work) == 1
    with pytest.raises(raised, match=words):
        next(work)


@posix
@pytest.mark.parametrize("name", ["SIGKILL", "SIGTERM"])
def test_a_dead_worker_is_reported(name):
    with pytest.raises(WorkerError, match=name):
        list(supervised(killed, getattr(signal, name)))


def test_it_works_in_the_workers_of_a_pool_and_in_threads():
    with multiprocessing.Pool(1) as pool:
        assert pool.apply(squares, [3]) == [0, 1, 4]
    with ThreadPoolExecutor(4) as threads:
        assert [len(each) for each in threads.map(squares, range(12))] == list(range(12))


def test_it_works_where_there_is_no_fork(monkeypatch):
    monkeypatch.setattr(supervision, "_START_METHOD", "spawn")
    assert squares(3) == [0, 1, 4]


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the child ends only between FLINT's calls")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_the_child_ends_with_its_parent(name):
    script = (
        "import signal\n"
        "from test_worker import stuck_in_flint, supervised\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "for pid in supervised(stuck_in_flint): print(pid, flush=True)"
    )
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, cwd=Path(__file__).parent, stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline().strip().isdigit()
        parent.send_signal(getattr(signal, name))
        # The child holds the pipe open too, so this returns only when both have ended.
        parent.communicate(timeout=30)
