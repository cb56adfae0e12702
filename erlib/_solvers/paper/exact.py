"""Complete data: invert the measure (Theorems 1 and 3), and tell round-off from misfit."""

import numpy as np

from erlib._errors import InputError
from erlib._fit import relative_error
from erlib._linalg import Array
from erlib._measurements import Measurements, as_matrix, measure, missing_pairs
from erlib._precision import significant_digits
from erlib._solvers.shared.common import Solution, leverages, without_faint_edges

FITS_EXACTLY = 1e-3  # the largest root mean square relative error that counts as a match


def solve(seen: Measurements) -> Solution:
    if missing := missing_pairs(seen):
        raise InputError(f"the method 'exact' needs every pair, and {missing:,} are unmeasured")
    similarity = measure(seen)
    try:
        raw = similarity.invert(as_matrix(seen))
        leverage = leverages(raw)
        # No true weight is negative, so the negative ones show how large the errors are.
        error = max(-leverage.min(), _rounding(seen.values))
        weights = without_faint_edges(raw, leverage, min(5 * error, 0.5 / len(raw)))
        misfit = np.sqrt(relative_error(similarity.matrix(weights)[tuple(seen.pairs.T)], seen.values))
    except (np.linalg.LinAlgError, InputError):
        raise InputError("no graph has these values: the closed form breaks down on them") from None
    if misfit <= FITS_EXACTLY and error < 0.5 / len(raw):
        return Solution(weights)
    return Solution(weights, "no graph has exactly these values, so negative weights were dropped")


def _rounding(values: Array) -> float:
    """The relative error that the values' digits suggest. Values of few digits, like 3.75, are exact."""
    digits = int(significant_digits(values[:: 1 + len(values) // 200]).max())
    return 10.0 ** (1 - digits) if digits >= 5 else 1e-11
