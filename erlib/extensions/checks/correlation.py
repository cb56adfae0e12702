"""Find errors that follow the graph, as noise does not.

The values of (u, v) and (u', v) are *neighbours* if an edge joins u and u'. Every graph gives such
values nearly the same size, so a fit cannot follow a fault in one without spoiling the other. A
fault therefore leaves neighbours with errors of the same sign, while the noise of one value says
nothing about the next.

Values with the same source and neighbouring targets are not compared. If they were estimated by
simulating walks from that source, their noise is alike too.

The test is for the closest fit (see `recovery.closest`). A method with a prior leaves such errors
on right values too.

References
----------
P. A. P. Moran, "Notes on continuous stochastic phenomena", Biometrika 37, 1950. This is his
statistic, applied to the signs of the errors.
"""

import numpy as np

from erlib._utils.linalg import Array
from erlib.extensions.checks.misfit import Miss
from erlib.extensions.checks.residuals import NOTICEABLE_ERROR, TINY, Residuals
from erlib.extensions.recovery import closest
from erlib.measurements import measure_of

# Least squares itself gives neighbours opposite errors, which puts noise about two standard errors
# below zero. So this limit is about as strict as the five of `misfit`.
_STANDARD_ERRORS = 3
# The mean product of the signs may reach this in any case, since no descent quite converges.
_TOLERANCE = 0.03


def find_correlated_errors(residuals: Residuals) -> Miss | None:
    """Return a miss if the errors of neighbouring values tend to have the same sign."""
    least_noticeable = NOTICEABLE_ERROR * closest.sizes_of(residuals.values)
    is_noticeable = residuals.errors_beyond_rounding > least_noticeable
    signs = np.sign(residuals.values - residuals.fitted) * is_noticeable
    # A shift of all values alike is judged by `misfit`, and is no sign of neighbours.
    centred_signs = _as_matrix(signs - signs[residuals.used].mean(), residuals)
    is_used = _as_matrix(np.ones(len(residuals.values)), residuals)

    # Two neighbours count by the weight of their edge, relative to the degrees of its two ends.
    weights = residuals.fit.weights
    root_degrees = np.sqrt(weights.sum(axis=1))
    coupling = weights / (np.outer(root_degrees, root_degrees) + TINY)

    agreement = _sum_over_neighbours(centred_signs, coupling)
    most_agreement = _sum_over_neighbours(is_used, coupling)
    standard_error = np.sqrt(_sum_over_neighbours(centred_signs**2, coupling**2))
    if agreement <= max(_STANDARD_ERRORS * standard_error, _TOLERANCE * most_agreement):
        return None

    description = (
        "the values in a pattern that noise does not have. Even the closest graph is off by"
        f" {residuals.implied_noise:.0%}, and in the same direction for neighbouring nodes"
    )
    return Miss(description, residuals.used, by_closest_graph=True)


def _as_matrix(numbers: Array, residuals: Residuals) -> Array:
    """Put a number for each used value at its pair of nodes, and zeros elsewhere."""
    measurements = residuals.measurements
    n = len(measurements.nodes)
    sources, targets = measurements.pairs.T
    matrix = np.zeros((n, n))
    matrix[sources, targets] = numbers * residuals.used
    if not measure_of(measurements).ordered:
        matrix[targets, sources] = numbers * residuals.used
    return matrix


def _sum_over_neighbours(numbers: Array, coupling: Array) -> float:
    """Sum the products of two neighbours' numbers and their coupling, once for each two."""
    return float((numbers * (coupling @ numbers)).sum() / 2)
