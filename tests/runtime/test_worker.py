"""Supervised work can always be stopped, and never leaves a process behind."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from polarlab.errors import InputError
from polarlab.runtime import service
from polarlab.runtime.worker import StartError, TimeLimitError, WorkerError, dismiss, stand_by, supervised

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


def own_process():
    yield os.getpid()


def surroundings():
    yield Path.cwd(), os.environ.get("POLARLAB_EXAMPLE")


def noisy():
    print("a message", flush=True)
    os.write(1, b"last words")
    yield sys.stdin.read()


def bloated():
    service._LIGHT_SECONDS = service._IDLE_BYTES = 0
    yield os.getpid()


def worker_id():
    [pid] = supervised(own_process)
    return pid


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
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(squares, [3]) == [0, 1, 4]
    with ThreadPoolExecutor(4) as threads:
        assert [len(each) for each in threads.map(squares, range(12))] == list(range(12))


def test_a_worker_is_kept_after_its_task_and_after_bad_input():
    first = worker_id()
    with pytest.raises(InputError):
        list(supervised(failing, InputError("bad")))
    assert worker_id() == first
    dismiss()
    assert not psutil.pid_exists(first)


def test_a_worker_outlives_the_thread_that_first_used_it():
    dismiss()
    with ThreadPoolExecutor(1) as thread:
        first = thread.submit(worker_id).result()
    assert worker_id() == first


def test_a_worker_that_holds_much_memory_is_not_kept():
    [pid] = supervised(bloated)
    assert not psutil.pid_exists(pid)


def test_a_worker_that_died_while_idle_is_replaced():
    psutil.Process(first := worker_id()).kill()
    assert worker_id() != first


def test_a_worker_that_stands_by_takes_the_next_task():
    dismiss()
    before = set(psutil.Process().children())
    stand_by("json", "a_module_that_is_missing")
    [waiting] = set(psutil.Process().children()) - before
    assert worker_id() == waiting.pid


def test_a_kept_worker_follows_its_caller(tmp_path, monkeypatch):
    first = worker_id()
    (tmp_path / "new_module.py").write_text("def seven():\n    yield 7")
    with monkeypatch.context() as patch:
        patch.chdir(tmp_path)
        patch.setenv("POLARLAB_EXAMPLE", "set")
        patch.syspath_prepend(tmp_path)
        assert list(supervised(__import__("new_module").seven)) == [7]
        assert list(supervised(surroundings)) == [(tmp_path.resolve(), "set")]
        assert psutil.Process(first).cwd() != str(tmp_path.resolve())
    assert list(supervised(surroundings)) == [(Path.cwd(), None)]
    assert worker_id() == first


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_process_that_the_user_forks_has_its_own_worker():
    first = worker_id()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply(worker_id) != first
    assert worker_id() == first


def test_printing_does_not_spoil_the_replies(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome', end='', flush=True)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    dismiss()
    assert list(supervised(noisy)) == [""]


def test_another_thread_can_cancel_the_work():
    work = supervised(stuck_in_flint, cancel=(cancel := threading.Event()))
    child = next(work)
    threading.Thread(target=cancel.set).start()
    with pytest.raises(WorkerError, match="cancelled"):
        next(work)
    assert not psutil.pid_exists(child)


def test_imports_do_not_count_towards_the_time_limit(tmp_path, monkeypatch):
    (tmp_path / "slow_module.py").write_text("import time; time.sleep(1.2)")
    monkeypatch.syspath_prepend(tmp_path)
    assert list(supervised(range, 2, time_limit=1, modules=["slow_module"])) == [0, 1]


def test_a_worker_that_cannot_start_is_told_from_a_failed_task(monkeypatch):
    with pytest.raises(StartError, match="a_module_that_is_missing"):
        list(supervised(range, 2, modules=["a_module_that_is_missing"]))
    dismiss()
    monkeypatch.setattr(sys, "executable", "no-such-python")
    with pytest.raises(StartError, match="No worker process could be started"):
        worker_id()


def test_it_works_while_another_thread_is_importing(tmp_path):
    """A forked worker would inherit the lock of the half-imported module, and wait for it for ever."""
    (tmp_path / "held.py").write_text("import __main__\ngetattr(__main__, 'hold', int)()")
    script = (
        "import importlib, threading\n"
        "from polarlab.runtime.worker import supervised\n"
        "inside = threading.Event()\n"
        "def hold(): inside.set(); threading.Event().wait()\n"
        "threading.Thread(target=importlib.import_module, args=['held'], daemon=True).start()\n"
        "inside.wait()\n"
        "print(*supervised(map, exec, ['import held'], time_limit=30))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True) == "None\n"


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
