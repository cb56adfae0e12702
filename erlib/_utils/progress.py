"""Progress bars that suit a terminal, a notebook and a log file."""

import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm

_DELAY = 2  # seconds before a bar appears, so that quick work shows none
# The seconds between redraws. A log file keeps every one of them.
_SCREEN_REDRAW = 0.2
_LOG_REDRAW = 5


class _VanishingBar(tqdm):
    """tqdm does not erase a bar that ends within its delay, even if a new label has drawn it."""

    def display(self, *arguments: Any, **options: Any) -> bool:
        self.delay = 0
        return super().display(*arguments, **options)


def progress_bar(items: Iterable[Any] | None = None, *, shown: bool, **options: Any) -> tqdm:
    """A bar that vanishes when the work is done. `options` are those of `tqdm`.

    Jupyter shows the error stream on a red ground, so there the bar goes to the output stream.
    """
    in_notebook = type(sys.stdout).__module__.startswith("ipykernel")
    stream = sys.stdout if in_notebook else sys.stderr
    is_watched = in_notebook or stream.isatty()
    return _VanishingBar(
        items,
        file=stream,
        delay=_DELAY,
        mininterval=_SCREEN_REDRAW if is_watched else _LOG_REDRAW,
        leave=False,
        disable=not shown,
        **options,
    )
