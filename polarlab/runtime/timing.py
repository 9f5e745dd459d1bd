"""Where the time of a search goes."""

from __future__ import annotations

import time
from collections import defaultdict


class Stopwatch:
    """All time counts towards the stage that was entered last."""

    def __init__(self, stage: str) -> None:
        self._stage, self._since = stage, time.perf_counter()
        self._seconds: dict[str, float] = defaultdict(float)

    def enter(self, stage: str) -> None:
        now = time.perf_counter()
        self._seconds[self._stage] += now - self._since
        self._stage, self._since = stage, now

    def read(self) -> tuple[tuple[str, float], ...]:
        self.enter(self._stage)
        return tuple(self._seconds.items())
