"""How a long computation says what it is doing."""

from __future__ import annotations


class Stage(str):
    """What a computation is doing, and how far it has come where the total is known.

    It is a text, so a `progress` callback may simply print it. One that draws a bar reads the fields.

    >>> stage = Stage("sieve", 3, 8)
    >>> print(stage, stage.total, stage.within("henon"), sep="; ")
    sieve: 3 of 8; 8; henon: sieve: 3 of 8
    """

    name: str
    #: How many of the `total` steps are finished.
    done: int
    total: int | None

    def __new__(cls, name: str, done: int = 0, total: int | None = None, *, text: str = "") -> Stage:
        stage = super().__new__(cls, text or (name if total is None else f"{name}: {done} of {total}"))
        stage.name, stage.done, stage.total = str(name), done, total
        return stage

    def within(self, subject: str) -> Stage:
        """The same stage as a part of something larger."""
        return Stage(f"{subject}: {self.name}", self.done, self.total)
