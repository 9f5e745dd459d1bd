"""The start of the `polarlab` process, also as `python -m polarlab_cli`. It imports nothing slow at first."""

import contextlib
import gc
import sys

_INTERRUPTED = 130


def start() -> None:
    # Imports make many objects and no garbage, and looking for some takes a tenth of their time.
    gc.set_threshold(50_000)
    try:
        with contextlib.ExitStack() as stack:
            if sys.argv[1:2] == ["search"] and "--help" not in sys.argv:
                from polarlab.runtime.worker import standing_by

                stack.enter_context(standing_by("polarlab.invariants.stages"))
            from polarlab_cli.main import main

            main()
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    finally:
        # Nothing needs collecting on the way out either.
        gc.freeze()


if __name__ == "__main__":
    start()
