"""The command `polarlab catalog browse` turns the stored results into pages."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from polarlab.errors import ComputationError, InputError
from polarlab.runtime.progress import Stage
from polarlab_cli import terminal
from polarlab_cli.catalog import located
from polarlab_cli.report import command_line, stems_for, summary_of

if TYPE_CHECKING:
    from polarlab.output.document import Document
    from polarlab_catalog import Entry


def write_pages(output: Path | None, folder: Path | None, force: bool) -> None:
    """Write a page for each entry, and the index. Without `output`, open that in a browser."""
    import polarlab_catalog
    from polarlab.output.reports.index import INDEX
    from polarlab.output.reports.publication import check_targets, publish, publish_index

    target, listing = output or _cache_folder(), polarlab_catalog.listing(folder)
    stems = stems_for(entry.name for entry in listing.entries)
    for stem in [*stems, INDEX]:
        check_targets(target, stem, ["html"], force)
    summaries, failures = [], list(listing.broken)
    with terminal.progress() as show:
        for done, (entry, stem) in enumerate(zip(listing.entries, stems, strict=True)):
            show(Stage("Writing pages", done, len(stems)))
            show.detail(stem)
            try:
                page = _page(entry, stem, folder)
            except (InputError, ComputationError) as error:
                failures.append(f"{entry.name}: {error}")
                continue
            publish(page, target, ["html"], f"{INDEX}.html")
            summaries.append(summary_of(entry, page))
    (index,) = publish_index(summaries, target, ["html"], failures)
    for failure in failures:
        terminal.warn(failure)
    terminal.write(str(index))
    if output is None:
        import webbrowser

        if not webbrowser.open(index.resolve().as_uri()):
            terminal.note("No browser could be started. Open that file in one.")


def _cache_folder() -> Path:
    cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    return Path(os.path.expanduser(cache), "polarlab", "pages")  # noqa: PTH111 - pathlib may raise


def _page(entry: Entry, stem: str, folder: Path | None) -> Document:
    """The stored invariants are proved again, so that a page never calls an edited formula proved."""
    import polarlab_catalog
    from polarlab.claims.records.reader import explained
    from polarlab.output.reports.report import report_of, unsearched_page

    system, argument = polarlab_catalog.load(entry.name, folder), located(folder, entry.name)
    if entry.degree is None:
        return unsearched_page(system, stem, command_line("search", argument))
    checked = polarlab_catalog.check(entry.name, folder)
    if not checked.holds:
        raise InputError(f"The entry is wrong: {'; '.join(checked.faults)}.")
    own = [] if folder is None or entry.shipped else ["--catalog", str(folder)]
    commands = [
        command_line("search", argument, *["--degree", str(system.degree)] * bool(system.degree)),
        command_line("catalog", "check", entry.name, *own),
    ]
    result = explained(system, checked.result)
    return report_of(system, result, stem, "\n".join(commands), has_cover=True, is_stored=True)
