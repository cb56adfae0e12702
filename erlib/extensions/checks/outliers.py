"""Find a few wild values, by fitting without them.

A wild value pulls the fit towards itself, so a large error makes it only a suspect. It is an
outlier if a fit to the other values still contradicts it. A tolerance below is a share of the
smaller of the measured and the fitted value, as in `Residuals.exceeds`.

The search leaves out the values whose errors stand out, and refits. If it finds no outlier, the
slower search of `elimination` follows.
"""

import numpy as np

from erlib._utils.errors import InputError, notice
from erlib._utils.graphs import count_edges
from erlib._utils.linalg import Array
from erlib.extensions.checks.elimination import DECISIVE_GAIN, refit_without, search_by_elimination
from erlib.extensions.checks.residuals import OUTLYING_Z_SCORE, TINY, Residuals, root_mean_square
from erlib.extensions.recovery.newton.objective import has_spare_values
from erlib.extensions.recovery.request import Request
from erlib.fit import Fit
from erlib.measurements import NEARLY_COMPLETE_SHARE, measure_of

# How far the search goes.
_MAX_ROUNDS = 4  # Each round leaves out more suspects, and refits.
_MAX_SHARE = 0.03  # No more than this share of the values is left out, ...
_MIN_ALLOWANCE = 2  # ... but this many always may be.

# Which values can be suspects.
_MIN_OTHER_VALUES = 4  # Each of the value's two nodes needs this many others.
_EXACT_TOLERANCE = 0.002  # The error must exceed this after "newton" on nearly all pairs, ...
_CHEAP_TOLERANCE = 0.25  # ... this where a refit is cheap, ...
_COSTLY_TOLERANCE = 1  # ... and this elsewhere.
_CHEAP_NODES = 150  # Up to here a refit is cheap.
_SLOW_NODES = 800  # From here a refit takes minutes, and is made only for an error ...
_SLOW_QUANTILE = 0.999  # ... above this quantile of the values. A lesser one wrecks no fit.

# Which of those are suspects.
_GROSS_TOLERANCE = 1  # An error beyond this is also judged by its plain size, ...
_GROSS_SCORE = 10  # ... which must be this many times the others' root mean square.
_SUSPECT_Z_SCORE = 5  # Otherwise its robust z-score must exceed this.
_MIN_SQUARED_SHARE = 0.05  # An error below this share of the others' squares is not worth a refit.
_SHARE_OF_WORST = 0.7  # A round takes the suspects that score this share of the worst one.

# Which suspects are outliers.
_OUTLIER_TOLERANCE = 0.5  # A refit that is not decisive must miss an outlier by this.
# If the other values keep over this share of their error in the refit, the suspects did not cause
# the misfit, and the solver may be at fault.
_SLIGHT_GAIN = 0.5
_BLATANT_TOLERANCE = 2  # The first fit must then have converged, and missed an outlier by this.


def drop_outliers(fit: Fit, request: Request) -> Fit:
    """Return a fit without the values that the others contradict, or `fit` if there are none."""
    try:
        return _search(Residuals.of(fit), request)
    except InputError:  # The other values alone give no fit, so the first one stands.
        return fit


def report_outliers(residuals: Residuals, used_before: Array) -> str:
    """Give a notice of any values that `drop_outliers` has left out.

    Accidents are rare. So if more values stand out than may be left out, this returns the cause
    that is then likelier, and otherwise "".
    """
    outliers = used_before & ~residuals.used
    if not outliers.any():
        return ""
    notice(
        f"left out {outliers.sum():,} value(s) that the others contradict:"
        f" {residuals.describe_worst(outliers)}"
    )

    odd = outliers | _find_suspects(residuals)
    if odd.sum() <= most_outliers(len(odd)):
        return ""
    cause = "the graph is directed, or " if measure_of(residuals.measurements).ordered else ""
    return f"{cause}--kind is wrong: {odd.sum():,} values or more contradict the others"


def most_outliers(value_count: int) -> float:
    """How many of so many values can be put down to outliers."""
    return max(_MIN_ALLOWANCE, _MAX_SHARE * value_count)


def _search(original: Residuals, request: Request) -> Fit:
    """Leave out the suspects, and put back those that the other values do not contradict."""
    suspects, refit = _leave_out_suspects(original, request)
    if not suspects.any():
        return search_by_elimination(original, request)
    if _can_fit_anything(refit):
        return original.fit

    outliers = _confirmed(suspects, original, refit)
    if not outliers.any():
        return search_by_elimination(original, request)
    if (outliers != suspects).any():
        refit = refit_without(outliers, original, request)
    return refit.fit


def _leave_out_suspects(original: Residuals, request: Request) -> tuple[Array, Residuals]:
    """Return a mask of all suspects, and the fit without them.

    This takes rounds, because a very wild value hides the lesser ones.
    """
    suspects = np.zeros(len(original.values), dtype=bool)
    allowance = most_outliers(len(suspects))
    current = original
    for _ in range(_MAX_ROUNDS):
        new_suspects = _find_suspects(current)
        if not new_suspects.any() or (suspects | new_suspects).sum() > allowance:
            break
        suspects |= new_suspects
        current = refit_without(suspects, original, request)
    return suspects, current


def _find_suspects(residuals: Residuals) -> Array:
    """Mark the values whose errors stand out most.

    A value that has wrecked the fit stands out by the plain size of its error alone, so that is
    looked at first.
    """
    eligible = _eligible_values(residuals)
    # A score is an error in units of the typical one. In those units the others' squares sum to
    # about their number, and a suspect's square must exceed a share of that sum.
    worth_a_refit = np.sqrt(_MIN_SQUARED_SHARE * len(eligible))
    criteria = [
        (_gross_error_scores(residuals) * eligible, _GROSS_SCORE),
        (residuals.robust_z_scores() * eligible, _SUSPECT_Z_SCORE),
    ]
    for scores, threshold in criteria:
        if scores.max() > max(threshold, worth_a_refit):
            return scores > max(threshold, _SHARE_OF_WORST * scores.max())
    return np.zeros_like(eligible)


def _eligible_values(residuals: Residuals) -> Array:
    """Mark the values that others can contradict, and whose error is worth a refit."""
    pairs = residuals.fit.measurements.pairs
    n = len(residuals.fit.nodes)
    values_per_node = np.bincount(pairs[residuals.used].ravel(), minlength=n)
    has_other_values = values_per_node[pairs].min(axis=1) > _MIN_OTHER_VALUES

    # From nearly all pairs "newton" finds the best graph. From fewer, a small miss may be its own.
    nearly_complete = values_per_node.mean() >= NEARLY_COMPLETE_SHARE * (n - 1)
    if residuals.traits.fits_relative_errors and nearly_complete:
        tolerance = _EXACT_TOLERANCE
    elif n <= _CHEAP_NODES:
        tolerance = _CHEAP_TOLERANCE
    else:
        tolerance = _COSTLY_TOLERANCE

    eligible = residuals.used & has_other_values & residuals.exceeds(tolerance)
    eligible &= residuals.errors > tolerance * residuals.least_size
    eligible &= ~residuals.may_be_close_ties()
    eligible &= pairs[:, 0] != pairs[:, 1]  # Odd scores on the diagonal come from a convention.
    if n >= _SLOW_NODES:
        eligible &= residuals.errors > np.quantile(np.abs(residuals.values), _SLOW_QUANTILE)
    return eligible


def _gross_error_scores(residuals: Residuals) -> Array:
    """Each gross error over the root mean square of all but the largest errors, and 0 elsewhere."""
    errors = np.where(residuals.used, residuals.errors, 0)
    trimmed_count = max(1, int(_MAX_SHARE * len(errors)))
    ordinary = np.sort(errors)[:-trimmed_count]
    typical = np.sqrt(np.square(ordinary).sum() / max(len(ordinary), 1))
    return errors / (typical + TINY) * residuals.exceeds(_GROSS_TOLERANCE)


def _can_fit_anything(refit: Residuals) -> bool:
    """With fewer than two values for each edge, "newton" fits the values whatever they are."""
    if not refit.traits.fits_relative_errors:
        return False
    return not has_spare_values(int(refit.used.sum()), count_edges(refit.fit.weights))


def _confirmed(suspects: Array, original: Residuals, refit: Residuals) -> Array:
    """Mark the suspects that the fit without them contradicts."""
    decisive = DECISIVE_GAIN * refit.relative_error < original.relative_error
    tolerance = 0 if decisive else _OUTLIER_TOLERANCE
    outliers = suspects & (refit.robust_z_scores() > OUTLYING_Z_SCORE) & refit.exceeds(tolerance)

    others_error_before = root_mean_square(original.errors[refit.used])
    others_error_after = root_mean_square(refit.errors[refit.used])
    if others_error_after > _SLIGHT_GAIN * others_error_before:
        blatant = original.exceeds(_BLATANT_TOLERANCE) & original.exceeds_noise_floor()
        solver_is_at_fault = bool(original.fit._convergence_messages)
        outliers &= blatant & (not solver_is_at_fault)
    return outliers
