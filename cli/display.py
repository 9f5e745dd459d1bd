"""What a terminal shows while a command works: the stage, the time so far, a bar, and the latest results."""

from __future__ import annotations

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console, RenderableType
    from rich.live import Live

# A command that is done by then draws nothing, and does not pay for the import of rich.
_QUIET_SECONDS = 0.5
_REDRAW_SECONDS = 0.125
_BAR_COLUMNS = 24
_LISTED_RESULTS = 12
_SPINNER = "|/-\\"


class Display:
    """A `progress` callback. It only notes what it is told, and `drawn` puts that on standard error."""

    def __init__(self, encodable: Callable[[str], str]) -> None:
        self._encodable = encodable
        self._stage = self._detail = ""
        self._results: list[str] = []
        self._started = time.monotonic()
        self._live: Live | None = None
        self._drawing = threading.RLock()

    def __call__(self, stage: str) -> None:
        """Show this stage. A `Stage` with a total gets a bar."""
        self._stage, self._detail = stage, ""

    def detail(self, stage: str) -> None:
        """Show the stage of the current step beside the bar of the whole."""
        self._detail = stage

    def found(self, result: str) -> None:
        """List a result above the stage, once, until the command prints its full answer."""
        if result not in self._results:
            self._results.append(result)

    @contextlib.contextmanager
    def drawn(self) -> Iterator[None]:
        """Keep the terminal up to date during the block, and leave nothing on it afterwards."""
        ended = threading.Event()
        thread = threading.Thread(target=self._redraw, args=(ended,), daemon=True)
        thread.start()
        try:
            yield
        finally:
            with self.erased():
                ended.set()
            thread.join()

    @contextlib.contextmanager
    def erased(self) -> Iterator[None]:
        """Make way for other output. The display comes back below it."""
        with self._drawing:
            live, self._live = self._live, None
            if live:
                with contextlib.suppress(OSError):
                    live.stop()
            yield

    def _redraw(self, ended: threading.Event) -> None:
        if ended.wait(_QUIET_SECONDS):
            return
        from rich.console import Console
        from rich.live import Live

        console = Console(file=sys.stderr, force_jupyter=False)
        # The work goes on if the terminal is lost.
        with contextlib.suppress(OSError):
            while True:
                with self._drawing:
                    if ended.is_set():
                        return
                    if self._live is None:
                        self._live = Live(
                            console=console,
                            auto_refresh=False,
                            transient=True,
                            redirect_stdout=False,
                            redirect_stderr=False,
                        )
                        self._live.start()
                        # A hidden cursor would stay hidden after Ctrl-Z or a kill.
                        console.show_cursor()
                    self._live.update(self._picture(console), refresh=True)
                ended.wait(_REDRAW_SECONDS)

    def _picture(self, console: Console) -> RenderableType:
        from rich.console import Group
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        def line(text: str, width: int) -> Text:
            plain = "".join(
                sign if sign.isprintable() else " " for sign in self._encodable(text[: width + 1])
            )
            shown = Text(plain, no_wrap=True, overflow="crop")
            if shown.cell_len > width:
                shown.truncate(max(0, width - 3))
                shown.append("...")
            return shown

        stage, seconds = self._stage, time.monotonic() - self._started
        clock = f"{_SPINNER[int(seconds / _REDRAW_SECONDS) % len(_SPINNER)]} {_clock(int(seconds))}"
        cells: list[RenderableType] = [Text(clock, style="dim")]
        room = console.width - len(clock) - 3
        if total := getattr(stage, "total", None):
            columns = min(_BAR_COLUMNS, console.width // 5)
            cells.append(ProgressBar(total, getattr(stage, "done", 0), columns))
            room -= columns + 2
        cells.append(line(f"{stage} ({self._detail})" if self._detail else stage, room))
        status = Table.grid(padding=(0, 2))
        status.add_row(*cells)
        # Lines that scroll off the top could not be erased.
        listed = max(1, min(_LISTED_RESULTS, console.height - 4))
        results = self._results[-listed:]
        if earlier := len(self._results) - len(results):
            results = [f"({earlier} earlier)", *results]
        return Group(*(line(result, console.width - 1) for result in results), status)


def _clock(seconds: int) -> str:
    minutes, seconds = divmod(seconds, 60)
    return f"{minutes}:{seconds:02}" if minutes < 60 else f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
