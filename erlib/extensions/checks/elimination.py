"""Find one wild resistance among few nodes, by leaving out the likeliest values in turn.

On a few nodes, a wild resistance spreads its error over many others and does not stand out. A fit
without one value is a *cure* if it fits far better, has values to spare, and misses that value.
"""

import dataclasses

import numpy as np
from scipy import linalg

from erlib._utils.graphs import Pairs, count_edges
from erlib._utils.linalg import Array
from erlib.extensions.checks.residuals import Residuals
from erlib.extensions.checks.structure import broken_triangles
from erlib.extensions.recovery.newton.leverage import Linearised
from erlib.extensions.recovery.request import Request
from erlib.extensions.recovery.solve import solve
from erlib.fit import Fit
from erlib.measurements import measured_pairs, select_values

DECISIVE_GAIN = 10  # A refit is decisive if its relative error is this many times smaller.

_MAX_NODES = 20  # The search is tried up to this many nodes, ...
_MIN_PAIR_SHARE = 0.8  # ... with this share of the pairs measured, ...
_MIN_VALUES = 15  # ... at least this many values, ...
_MIN_ERROR = 2e-4  # ... and at least this relative error.
_SUSPECTS_OF_A_KIND = 3  # This many of the largest studentised errors are tried, and of the shares.
_SPARE_VALUES = 5  # A refit proves something if it has this many more values than edges.
_MIN_UNABSORBED = 1e-6  # keeps the studentised error finite where the edges absorb all of it


def search_by_elimination(original: Residuals, request: Request) -> Fit:
    """Return the cure with the fewest edges, or the original fit if there is none."""
    if not _suits_elimination(original):
        return original.fit

    # A cure is a close fit with few edges, which "newton" finds far sooner than the other methods
    # give up. So it goes ahead, and the user's method only runs where it has found one.
    by_newton = dataclasses.replace(
        request, method="newton", unweighted=False, callback=None, options={}
    )
    cures = []
    for position in _likeliest_outliers(original):
        outlier = np.arange(len(original.values)) == position
        if not _is_cure(refit_without(outlier, original, by_newton), original, position):
            continue
        refit = refit_without(outlier, original, request)
        if _is_cure(refit, original, position):
            cures.append(refit.fit)
    return min(cures, key=lambda fit: count_edges(fit.weights), default=original.fit)


def refit_without(left_out: Array, original: Residuals, request: Request) -> Residuals:
    """Fit again without the values that a mask marks, and return the errors on all values."""
    return Residuals.of(solve(original.fit.measurements, original.used & ~left_out, request))


def _is_cure(refit: Residuals, original: Residuals, position: np.intp) -> bool:
    has_spare_values = refit.used.sum() >= count_edges(refit.fit.weights) + _SPARE_VALUES
    decisive = DECISIVE_GAIN * refit.relative_error < original.relative_error
    contradicted = refit.exceeds(original.relative_error)[position]
    return bool(has_spare_values and decisive and contradicted)


def _suits_elimination(residuals: Residuals) -> bool:
    n = len(residuals.fit.nodes)
    if residuals.fit.measurements.kind != "resistance" or n > _MAX_NODES:
        return False
    values_needed = max(_MIN_PAIR_SHARE * n * (n - 1) / 2, _MIN_VALUES)
    if residuals.used.sum() < values_needed:
        return False
    fits_already = residuals.relative_error < _MIN_ERROR
    return not fits_already


def _likeliest_outliers(residuals: Residuals) -> list[np.intp]:
    """The positions of the values that are worst by several measures, and of the best hidden.

    A fit hides most of the error of a value that it can follow freely. If h is the share that it
    absorbs, the *studentised* error undoes that by dividing by sqrt(1 - h). Where h is near 1 no
    error is left to enlarge, so those values are suspects too.
    """
    measurements = residuals.fit.measurements
    blame = broken_triangles(select_values(measurements, residuals.used))
    by_triangles = blame[tuple(measurements.pairs.T)].argmax()

    relative_errors = residuals.used * residuals.errors / residuals.larger
    absorbed = _absorbed_shares(residuals)
    studentised = relative_errors / np.sqrt(np.maximum(1 - absorbed, _MIN_UNABSORBED))
    by_studentised_error = np.argsort(-studentised)[:_SUSPECTS_OF_A_KIND]
    best_hidden = np.argsort(-absorbed)[:_SUSPECTS_OF_A_KIND]

    positions = [by_triangles, *by_studentised_error, relative_errors.argmax(), *best_hidden]
    return list(dict.fromkeys(positions))


def _absorbed_shares(residuals: Residuals) -> Array:
    """The share of an error in each value that the edges can absorb.

    To first order, changing the edges' weights moves the fitted values within a subspace. The
    shares are the diagonal of the projection onto it, which regression calls the hat matrix.
    """
    weights = residuals.fit.weights
    edges = Pairs.of(len(weights), weights > 0)
    pairs = measured_pairs(residuals.fit.measurements)
    try:
        # This has a row for each edge and a column for each value. Its rows span the subspace.
        graph = Linearised(edges, edges.take(weights))
        slopes = graph.slopes(pairs, graph.present) * residuals.used
    except np.linalg.LinAlgError:
        return np.zeros(len(pairs))
    return np.square(linalg.orth(slopes.T)).sum(axis=1)
