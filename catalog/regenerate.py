"""For a checkout: `python -m polarlab_catalog.regenerate [NAME..]` stores the shipped invariants anew."""

from __future__ import annotations

import re
import sys
import time
from collections.abc import Sequence

import polarlab
from polarlab.runtime.files import write_text
from polarlab_catalog.adding import classified
from polarlab_catalog.folders import SHIPPED, file_of, names


def regenerate(wanted: Sequence[str]) -> None:
    """What stands above [invariants] is kept to the letter."""
    for name in wanted or names(SHIPPED):
        path, start = file_of(name, SHIPPED), time.monotonic()
        head = re.split(r"(?m)^\[invariants\]", path.read_text(encoding="utf-8"))[0].rstrip()
        system = polarlab.load(path)
        verdict, invariants = classified(system, system.degree)
        write_text(path, f"{head}\n\n{invariants}")
        sys.stderr.write(f"{name}: {verdict}, {time.monotonic() - start:.1f} s\n")


if __name__ == "__main__":
    regenerate(sys.argv[1:])
