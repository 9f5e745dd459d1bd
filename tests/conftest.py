"""Keep the tests apart from the shell that started them, and from the user's own catalog."""

import os
import signal

import pytest

_MOST_PROCESSES = 4

if "PYTEST_XDIST_WORKER" in os.environ:
    # The processes of the tests fill the cores. BLAS reads this as it loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_xdist_auto_num_workers():
    """`-n auto` counts the cores that may be used, which in a container are fewer than the machine's."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MOST_PROCESSES)


@pytest.fixture(autouse=True, scope="session")
def _surroundings(tmp_path_factory):
    # A run in the background ignores SIGINT, and would pass that on to the commands that tests interrupt.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("POLARLAB_CATALOG", str(tmp_path_factory.mktemp("catalog")))
        # Tests start hundreds of processes, and each would compile the whole source anew.
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        yield
    signal.signal(signal.SIGINT, before)
