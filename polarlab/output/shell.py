"""Commands as a user types them into a POSIX shell."""

from __future__ import annotations

import re
import shlex
from collections.abc import Sequence


def command_line(words: Sequence[str]) -> str:
    """The words as a shell reads them. Double quotes keep primes legible, where nothing else is special."""
    return " ".join(
        f'"{word}"' if "'" in word and not re.search(r'["$`\\!]', word) else shlex.quote(word)
        for word in words
    )
