"""Keeping what a computation had finished when it was stopped."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Literal, TypeAlias, TypeVar

from polarlab.runtime.worker import TimeLimitError, WorkerError, supervised

Result = TypeVar("Result")
Stop: TypeAlias = Literal["time limit", "interrupt", "failure"]


def last_result(
    function: Callable[..., Iterable[Result | str]],
    *arguments: object,
    start: Result,
    time_limit: float | None,
    progress: Callable[[str], None] | None = None,
) -> tuple[Result, Stop | None]:
    """The last of the improving results of `function(*arguments)`, and why it stopped early, if it did.

    Text among them goes to `progress`. With a time limit, even an infinite one, a child process works.
    """
    latest = start
    results = (
        function(*arguments)
        if time_limit is None
        else supervised(function, *arguments, time_limit=time_limit)
    )
    try:
        for update in results:
            if not isinstance(update, str):
                latest = update
            elif progress:
                progress(update)
    except TimeLimitError:
        return latest, "time limit"
    except WorkerError:
        return latest, "failure"
    except KeyboardInterrupt:
        if time_limit is None:
            raise
        return latest, "interrupt"
    return latest, None
