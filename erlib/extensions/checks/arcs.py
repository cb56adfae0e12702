"""Recognise the values of a directed graph, or of a graph with loops.

erlib learns undirected graphs without loops. But complete PageRank scores, hitting times and Katz
scores can be inverted without assuming either. That gives a matrix of one-way weights, or arcs,
whose asymmetry shows directions and whose diagonal shows loops. The arcs have an estimated
error, and the tests below measure them in multiples of it.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from erlib import theorems
from erlib._utils.linalg import Array, laplacian
from erlib._utils.precision import last_digit_size
from erlib.measurements import Measurements, as_matrix, measure_of, measured_pairs

_KINDS = ("pagerank", "hitting", "katz")  # whose values can be inverted to arcs
_MIN_NODES = 3  # A smaller graph is not examined.
_MIN_ERROR = 1e-5  # The arcs are never taken to be more precise, relative to the heaviest.
_MAX_ERROR = 1e-3  # Arcs that are less precise prove nothing.
_ABSENT_ERRORS = 5  # An arc below this many errors is taken to be absent.
_CERTAIN_ERRORS = 50  # A weight or a difference above this many errors is certainly real.
_ROW_SUM_TOLERANCE = 0.01  # Row sums that agree to this share are equal.
_MIN_ABSENT_EDGES = 3  # Katz scores prove loops only if this many pairs have no edge.


class Arcs(NamedTuple):
    """One-way weights and the size of their errors, scaled so that the heaviest arc is 1."""

    weights: Array  # n x n, with the arc from u to v at [u, v]
    error: float


def implied_arcs(measurements: Measurements) -> Arcs | None:
    """The arcs that complete values imply, or None if they cannot be found precisely."""
    n = len(measurements.nodes)
    if measurements.kind not in _KINDS or n < _MIN_NODES:
        return None
    if len(measurements) < measure_of(measurements).measurable_mask(n).sum():
        return None

    try:
        weights = _invert(measurements)
    except np.linalg.LinAlgError:
        return None

    # No true arc is negative, so the negative ones show how large the errors are.
    # They are measured against the other arcs, since values in a wrong unit look like huge loops.
    off_diagonal = ~np.eye(n, dtype=bool)
    largest = np.abs(weights[off_diagonal]).max()
    if largest == 0:
        return None
    visible_error = -weights[off_diagonal].min() / largest
    rounding_error = last_digit_size(measurements.values).max() / measurements.values.max()
    error = max(visible_error, rounding_error, _MIN_ERROR)
    if error < _MAX_ERROR:
        return Arcs(weights / largest, error)
    return None


def is_directed(measurements: Measurements, arcs: Arcs) -> bool:
    """Whether the values are exactly those of a walk that cannot be reversed."""
    # In a dense graph no arc is near zero, so noise makes none negative and `arcs.error` misses it.
    # The diagonal still shows the noise, since it is zero at every node that has no loop.
    error = max(arcs.error, np.median(np.abs(arcs.weights.diagonal())))
    if error > _MAX_ERROR or _undirected_weights(arcs.weights, error) is not None:
        return False
    if measurements.kind != "hitting":
        return True

    # A walk's probabilities sum to 1 from each node that has a way out, and most nodes have one.
    row_sums = arcs.weights.sum(axis=1)
    has_usual_sum = np.abs(row_sums / np.median(row_sums) - 1) < _ROW_SUM_TOLERANCE
    return bool(np.mean(has_usual_sum) > 0.5)


def without_loops(measurements: Measurements, arcs: Arcs) -> tuple[Measurements, Array] | None:
    """The values that the graph has without its loops, and a mask of the nodes that had one.

    Returns None unless the values are exactly those of an undirected graph with loops.
    """
    weights = _undirected_weights(arcs.weights, arcs.error)
    if weights is None:
        return None

    loops = arcs.weights.diagonal()
    has_loop = (loops > _CERTAIN_ERRORS * arcs.error) & weights.any(axis=1)
    if not has_loop.any() or loops.min() < -_CERTAIN_ERRORS * arcs.error:
        return None

    if measurements.kind == "katz":
        # Any symmetric scores are those of some dense graph with loops.
        if np.triu(weights == 0, 1).sum() < _MIN_ABSENT_EDGES:
            return None
        if has_loop.all():  # So are noisy scores that include the identity, or PageRank's.
            return None
        # Katz scores depend on the scale of the weights, which the arcs have lost.
        alpha = measurements.alpha or 1
        weights = (weights > 0) * theorems.from_katz(as_matrix(measurements), alpha)
    else:
        row_sums = arcs.weights.sum(axis=1)  # These are equal if the arcs are a walk's steps.
        if np.ptp(row_sums) > _ROW_SUM_TOLERANCE * row_sums.max():
            return None

    values = measured_pairs(measurements).take(measure_of(measurements).matrix(weights))
    return dataclasses.replace(measurements, values=values), has_loop


def _invert(measurements: Measurements) -> Array:
    """The arcs, up to a factor. For a walk they are the probabilities of its steps."""
    values = np.nan_to_num(as_matrix(measurements))
    if measurements.kind == "katz":
        return theorems._katz_arcs(values)
    if measurements.kind == "pagerank":
        assert measurements.alpha is not None
        return theorems._pagerank_walk(values, measurements.alpha)

    # The hitting times H of a walk W with the stationary distribution pi obey
    # (I - W) H = J - diag(1 / pi), where J is all ones. So W = I - (J - diag(1 / pi)) H^-1.
    # All entries of H pi are equal, so pi is in proportion to the row sums of H^-1.
    inverse = np.linalg.inv(values)
    stationary = inverse.sum(axis=1) / inverse.sum()
    return np.eye(len(values)) - (1 - np.diag(1 / stationary)) @ inverse


def _undirected_weights(arcs: Array, error: float) -> Array | None:
    """The symmetric weights whose rows are in proportion to those of `arcs`, if there are any."""
    certain = arcs > _CERTAIN_ERRORS * error
    absent = arcs < _ABSENT_ERRORS * error
    one_way = certain & absent.T  # There is an arc from u to v, and none back.
    if one_way.any():
        return None

    edges = arcs > _ABSENT_ERRORS * error
    np.fill_diagonal(edges, False)
    edges &= edges.T

    # Find a scale s for each row, so that the arcs a obey s(u) a(u, v) = s(v) a(v, u). With
    # x = log s, each edge asks for x(u) - x(v) = log a(v, u) - log a(u, v). The least-squares
    # solution obeys L x = imbalance, where L is the Laplacian of the edges with unit weights.
    log_arcs = np.log(np.where(edges, arcs, 1))
    imbalance = (log_arcs.T - log_arcs).sum(axis=1)
    log_scales = np.linalg.lstsq(laplacian(1.0 * edges), imbalance, rcond=None)[0]
    scales = np.exp(log_scales)

    weights = scales[:, None] * arcs
    certain_difference = _CERTAIN_ERRORS * error * np.maximum.outer(scales, scales)
    if (np.abs(weights - weights.T) > certain_difference).any():
        return None
    return edges * (weights + weights.T) / 2
