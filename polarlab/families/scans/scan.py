"""A scan from start to end."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Literal

from polarlab.errors import InputError
from polarlab.families.members import family_in
from polarlab.families.scans.grid import grid
from polarlab.families.scans.journal import Journal
from polarlab.families.scans.runners import on_cluster, on_cores
from polarlab.families.scans.summary import Outcome, Scan
from polarlab.families.scans.task import Line, Task, fingerprint
from polarlab.integrability.growth import check_steps
from polarlab.invariants.plan import plan
from polarlab.systems.system import System, Value

MEMBER_SECONDS = 600.0


def scan(
    system: System,
    over: Mapping[str, str | Iterable[Value]],
    output: str | os.PathLike[str],
    *,
    task: Literal["search", "growth"] = "search",
    degree: int | None = None,
    steps: int | None = None,
    sample: int | None = None,
    seed: int = 0,
    time_limit: float | None = MEMBER_SECONDS,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_errors: bool = False,
    progress: Callable[[str], None] | None = None,
    warn: Callable[[str], None] | None = None,
) -> Scan:
    """Search each member of a grid, or measure its growth, and add a JSON line to `output` for each.

    `over` gives each parameter a list of numbers, or text such as `"-3..9"` or `"0..1:1/10"`. Members that
    the file has already are not done again. The `time_limit` is for each member. After an interrupt the
    result holds what was finished, and counts the rest as `missing`.

    >>> lyness = System.parse("(x, y) -> (y, (a + y)/x)")
    >>> result = scan(lyness, {"a": "1..4"}, getfixture("tmp_path") / "lyness.jsonl", task="growth")
    >>> [(str(outcome), outcome.finding) for outcome in result.standing_out]
    [('a = 1', 'bounded; entropy 0')]
    """
    family = family_in(system, list(over))
    job = _task(family, task, degree, steps, seed, time_limit)
    if workers is not None and (workers < 1 or scheduler is not None):
        raise InputError(
            "The number of workers must be at least 1, and only a scan with no scheduler has one."
        )
    members = grid(family, over, sample, seed)
    outcomes: dict[frozenset[tuple[str, str]], Outcome] = {}
    keys = [frozenset(values.items()) for values in members]

    def keep(line: Line) -> None:
        try:
            outcomes[frozenset(line["values"].items())] = Outcome.of(line)
        except (KeyError, TypeError):
            raise InputError(
                f"A line of {output} is not as a scan wrote it. Remove it, or use another file."
            ) from None

    with closing(Journal(Path(output), job, list(over))) as journal:
        if retry_errors:
            journal.drop_errors(members)
        for line in journal.lines():
            keep(line)
        waiting = [values for values, key in zip(members, keys, strict=True) if key not in outcomes]
        resumed, show = len(members) - len(waiting), progress or (lambda text: None)
        if scheduler is None or not waiting:
            lines = on_cores(job, waiting, workers)
        else:
            lines = on_cluster(job, waiting, scheduler, warn or show)
        try:
            with closing(lines):
                show(f"{resumed} of {len(members)} members")
                for done, line in enumerate(lines, resumed + 1):
                    journal.add(line)
                    keep(line)
                    show(f"{done} of {len(members)} members")
        except KeyboardInterrupt:
            pass
    finished = tuple(outcomes[key] for key in keys if key in outcomes)
    return Scan(task, tuple(over), finished, resumed, len(members) - len(finished))


def _task(
    family: System,
    kind: Literal["search", "growth"],
    degree: int | None,
    steps: int | None,
    seed: int,
    time_limit: float | None,
) -> Task:
    """A mistake that would spoil every line is refused here, before the file is touched."""
    if kind not in ("search", "growth") or (steps if kind == "search" else degree) is not None:
        raise InputError("A scan runs either a search, which takes a degree, or growth, which takes steps.")
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"The time limit must be a positive number of seconds, not {time_limit:g}.")
    check_steps(steps)
    if kind == "search":
        degree = family.degree if degree is None else degree
        plan(family.equations, degree, seed, None, None)
    return Task(family.table, fingerprint(family), kind, degree or steps, seed, time_limit)
