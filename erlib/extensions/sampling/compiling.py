"""Compile an inner loop with numba. Importing this module needs the `fast` extra."""

from collections.abc import Callable
from typing import Any

import numba


def compile_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Have numba compile a function, and keep the result on disk if there is a place for it."""
    try:
        return numba.njit(nogil=True, cache=True)(function)
    except RuntimeError:  # Neither erlib's folder nor the user's home can be written to.
        return numba.njit(nogil=True)(function)
