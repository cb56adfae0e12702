"""Refuse a job that cannot fit before its memory is taken."""

import contextlib
import math
import os
from pathlib import Path

from erlib._errors import InputError

_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def _limit() -> float:
    if stated := os.environ.get("ERLIB_MEMORY_GB"):
        try:
            return float(stated) * 1e9
        except ValueError:
            raise InputError(f"ERLIB_MEMORY_GB must be a number, not {stated!r}") from None
    limits = [math.inf]
    with contextlib.suppress(AttributeError, ValueError, OSError):  # no sysconf on Windows
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _CGROUP_LIMITS:
        with contextlib.suppress(OSError, ValueError):  # absent, or "max"
            limits.append(int(Path(path).read_text()))
    return min(limits)


def _gigabytes(size: float) -> str:
    return f"{size / 1e9:,.0f} GB" if size >= 1e11 else f"{size / 1e9:.3g} GB"


def require(size: float, what: str) -> None:
    """Raise InputError, with the estimate, unless `size` bytes fit in memory."""
    limit = _limit()
    if size > limit:
        raise InputError(
            f"{what} needs about {_gigabytes(size)} of memory and the limit is {_gigabytes(limit)}"
            " (ERLIB_MEMORY_GB sets the limit)"
        )
