"""The message and the exit status of a command that printed only what it had finished."""

from __future__ import annotations

from polarlab.errors import ComputationError
from polarlab_cli import terminal

_REASONS = {"time limit": "The time limit ran out.", "size limit": "The degrees grew past the limit on work."}


def end_if_stopped(stopped: str | None) -> None:
    if stopped == "interrupt":
        terminal.note("Interrupted. The output holds what was finished.")
        raise KeyboardInterrupt
    if stopped is not None:
        from polarlab.runtime.stopping import Failure

        reason = stopped.message if isinstance(stopped, Failure) else _REASONS[stopped]
        raise ComputationError(f"{reason} The output holds what was finished.")
