"""The hooks by which a notebook shows a result.

How a result reads is decided in polarlab.output, which the results themselves may not import. So they only
ask for it here, and the package supplies the renderer when it is imported.
"""

from collections.abc import Callable
from typing import ClassVar


class Displayed:
    """A result that renders as mathematics in a notebook."""

    renderer: ClassVar[Callable[[object, str], str]]

    def _repr_latex_(self) -> str:
        return Displayed.renderer(self, "latex")

    def _repr_markdown_(self) -> str:
        return Displayed.renderer(self, "markdown")
