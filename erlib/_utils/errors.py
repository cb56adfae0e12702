"""erlib's exceptions and warnings, and the checks of arguments that its entry points share."""

import importlib
import inspect
import math
import numbers
import traceback
import warnings
from collections.abc import Collection
from types import ModuleType
from typing import Any


class InputError(ValueError):
    """The input cannot be used, or the problem cannot fit in memory.

    The message names the cause, and often the option that mends it. This is a ``ValueError``.

    Examples
    --------
    >>> import erlib
    >>> try:
    ...     erlib.Measurements("aa", [(0, 1)], [1.0])
    ... except erlib.InputError as error:
    ...     print(error)
    the node labels are not distinct
    """


class InputNotice(UserWarning):
    """A warning that the input was read under a rule that its owner should know about.

    For example, a row was skipped, a unit was converted, or repeated readings were averaged. The
    work goes on, so check the message against your data. To stop at every notice instead, call
    ``warnings.simplefilter("error", erlib.InputNotice)``.
    """


class ConvergenceWarning(UserWarning):
    """A warning that a method stopped before it met its tolerance.

    `erlib.learn` still returns the graph that it reached, and ``Fit.converged`` is False. For an
    iterative method, a larger ``max_iter`` may help.
    """


class MisfitWarning(UserWarning):
    """A warning that the learned graph does not explain the measurements.

    `erlib.learn` gives it if the graph misses values by more than noise explains. The message names
    the likely cause, and is kept in ``Fit.misfit``. Check the values and their kind before you
    trust the graph.
    """


def notice(message: str) -> None:
    """Issue an InputNotice."""
    warn(message, InputNotice)


def warn(message: str, category: type[Warning]) -> None:
    """Issue a warning that points at the user's own line, however deep in erlib it arises.

    That line is the caller of the outermost function of erlib. The nearest caller from outside
    would not do, since that may be a library's wrapper between two of erlib's functions.
    """
    stacklevel = 1
    for depth, (frame, _) in enumerate(traceback.walk_stack(inspect.currentframe()), start=1):
        if frame.f_globals.get("__name__", "").partition(".")[0] == "erlib":
            stacklevel = depth + 1
    warnings.warn(message, category, stacklevel=stacklevel)


def check_number(
    name: str,
    value: Any,
    low: float = 0,
    high: float = math.inf,
    *,
    above: bool = False,
    below: bool = False,
) -> None:
    """Raise InputError unless the value is a finite number from `low` to `high`.

    With `above` the value may not equal `low`, and with `below` it may not equal `high`.
    """
    if isinstance(value, numbers.Real) and math.isfinite(value):
        in_range = low <= float(value) <= high
        at_excluded_end = (above and value == low) or (below and value == high)
        if in_range and not at_excluded_end:
            return

    limits = f"above {low:g}" if above else f"at least {low:g}"
    if high < math.inf:
        limits += f" and below {high:g}" if below else f" and at most {high:g}"
    raise InputError(f"{name} must be a finite number {limits}, not {value!r}")


def check_count(name: str, value: Any, low: int = 1) -> None:
    """Raise InputError unless the value is an integer of at least `low`."""
    if not isinstance(value, numbers.Integral) or int(value) < low:
        raise InputError(f"{name} must be a whole number of at least {low}, not {value!r}")


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    """Raise InputError unless the value is one of the choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {name} {value!r}: choose from {', '.join(choices)}")


def import_optional(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which of erlib's extras installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.split(".")[0]
        raise ImportError(
            f'this needs {package}: run `pip install ".[{extra}]"` in a clone of erlib'
        ) from error
