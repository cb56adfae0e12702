"""Recover a graph exactly, in the cases where the paper has a formula for it (Section 4.1).

The formulas are in `erlib.theorems`. In floating point they leave round-off on every pair,
and they return something even if no graph has the given values. The solvers here remove the
round-off, and check the result against the measurements. Those two steps are erlib's own.

References
----------
Hoskins, Musco, Musco and Tsourakakis, "Learning Networks from Random Walk-Based Node
Similarities", arXiv:1801.07386, Theorems 1, 2 and 3.
"""

import dataclasses

import numpy as np

from erlib import theorems
from erlib._utils.errors import InputError
from erlib._utils.graphs import connected_parts
from erlib._utils.linalg import Array, normalized_squared_error
from erlib._utils.precision import significant_digits
from erlib.measurements import (
    Measurements,
    as_matrix,
    count_missing_pairs,
    measure_of,
    predicted_values,
    require_values,
)
from erlib.similarities.resistance import Resistance
from erlib.solvers.solution import Solution


@dataclasses.dataclass(frozen=True)
class Settings:
    """The constants with which `solve_exact` tells round-off from edges and from misfit.

    An edge's leverage is its weight times its effective resistance (see `leverages`).
    """

    # A graph matches the values if its root mean square relative error is at most this.
    max_misfit: float = 1e-3
    # An edge is round-off if its leverage is at most this many times the estimated error.
    error_margin: float = 5
    # Round-off in a leverage is taken to stay below this divided by n. More is misfit.
    max_round_off: float = 0.5
    # The values' digits are counted on an evenly spaced sample of at most this many.
    digit_sample_size: int = 200
    # Values with fewer significant digits than this, such as 3.75, are taken to be exact.
    min_rounded_digits: int = 5
    # The relative error that exact values are taken to have.
    exact_error: float = 1e-11


SETTINGS = Settings()


def solve_exact(measurements: Measurements) -> Solution:
    """Find the graph that has the given value on every pair, which is Problem 1.1.

    Use it if all pairs are measured with little or no noise. It needs no iteration, and takes
    these steps:

    1. Invert the measure. For resistances R that is Theorem 1, L = -2 (C R C)^+ with C = I - J/n,
       and for PageRank it is Theorem 3.
    2. Estimate the size of the errors. No true weight is negative, so the negative ones show it.
    3. Drop the edges that are no larger than a few such errors. An edge's size is its weight times
       its effective resistance, which has no unit.
    4. Compute the values of the graph that is left, and say so if they miss the measurements.

    Parameters
    ----------
    measurements : Measurements
        Values of any kind, on all pairs of distinct nodes of a connected graph.

    Returns
    -------
    Solution
        An object whose ``weights`` are the adjacency matrix, in the order of the measurements'
        nodes, and whose ``convergence_message`` is empty if the solver converged.
        The message says so if no graph matches the values to 0.1%.

    Raises
    ------
    InputError
        If a pair is unmeasured, or the formula breaks down on the values.

    See Also
    --------
    erlib.learn : Run this solver with checks, as the method "exact".
    erlib.theorems.from_resistances : The formula alone.

    Examples
    --------
    >>> import erlib
    >>> measurements = erlib.Measurements("abc", [(0, 1), (1, 2), (0, 2)], [1.0, 2.0, 3.0])
    >>> erlib.solvers.closed_form.solve_exact(measurements).weights.round(9).tolist()
    [[0.0, 1.0, 0.0], [1.0, 0.0, 0.5], [0.0, 0.5, 0.0]]
    """
    require_values(measurements)
    missing = count_missing_pairs(measurements)
    if missing:
        raise InputError(f"the method 'exact' needs every pair, and {missing:,} are unmeasured")

    round_off_limit = SETTINGS.max_round_off / len(measurements.nodes)
    try:
        raw_weights = measure_of(measurements).invert(as_matrix(measurements))

        leverage = leverages(raw_weights)
        error = max(-leverage.min(), _rounding_error(measurements.values))
        threshold = min(SETTINGS.error_margin * error, round_off_limit)
        weights = without_faint_edges(raw_weights, leverage, threshold)

        fitted = predicted_values(measurements, weights)
        misfit = np.sqrt(normalized_squared_error(fitted, measurements.values))
    except (np.linalg.LinAlgError, InputError):
        raise InputError("no graph has these values: the closed form breaks down on them") from None

    if misfit <= SETTINGS.max_misfit and error < round_off_limit:
        return Solution(weights)
    return Solution(weights, "no graph has exactly these values, so negative weights were dropped")


def solve_tree(measurements: Measurements, *, tol: float = 1e-6) -> Solution:
    """Find the tree that has the measured resistances, by Theorem 2.

    Use it if the graph is a tree whose edges are all among the measured pairs, which is a case of
    Problem 1.2. It takes two steps:

    1. Take the minimum spanning tree of the measured resistances, and give each of its edges the
       weight 1/r. No other tree can have these resistances.
    2. Check that every measured value is the length of its path in that tree.

    Parameters
    ----------
    measurements : Measurements
        Positive resistances, which include those of all the edges.
    tol : float, default 1e-6
        The relative error by which a value may differ from the length of its path.

    Returns
    -------
    Solution
        An object whose ``weights`` are the adjacency matrix, in the order of the measurements'
        nodes. Its ``convergence_message`` is always empty.

    Raises
    ------
    InputError
        If the values are not the resistances of such a tree.

    See Also
    --------
    erlib.learn : Run this solver with checks, as the method "tree".
    erlib.theorems.from_tree_resistances : The first step alone.

    Examples
    --------
    >>> import erlib
    >>> pairs = [(0, 1), (1, 2), (1, 3), (0, 3)]
    >>> measurements = erlib.Measurements("abcd", pairs, [1.0, 2.0, 4.0, 5.0])
    >>> erlib.solvers.closed_form.solve_tree(measurements).weights[1].tolist()
    [1.0, 0.0, 0.5, 0.25]
    """
    require_values(measurements)
    if measurements.kind != Resistance.kind:
        raise InputError(f"the method 'tree' needs resistances, not the kind {measurements.kind!r}")
    if measurements.values.min() <= 0:
        raise InputError("these are not a tree's resistances: one of them is zero or negative")

    weights = theorems.from_tree_resistances(as_matrix(measurements))

    path_lengths = predicted_values(measurements, weights)
    errors = np.abs(path_lengths / measurements.values - 1)
    worst = errors.argmax()
    if errors[worst] > tol:
        u, v = (measurements.nodes[i] for i in measurements.pairs[worst])
        raise InputError(
            "these are not the resistances of a tree whose edges are all measured:"
            f" ({u!r}, {v!r}) has {measurements.values[worst]:.6g},"
            f" but the only possible tree gives it {path_lengths[worst]:.6g}"
        )

    if len(measurements) < len(measurements.nodes):  # the tree's n - 1 edges used every value
        note = "no measurement is left over to confirm that the graph is a tree"
        return Solution(weights, notes=(note,))
    return Solution(weights)


def leverages(weights: Array) -> Array:
    """Return w_uv r_uv for each pair: the share of a current from u to v that takes their own edge.

    A leverage has no unit. It is 1 for a bridge, however light, and near 0 for round-off. Negative
    weights are left out of the resistances, and get negative leverages.
    """
    resistances = Resistance().matrix(np.maximum(weights, 0))
    # Between components the resistance is infinite, and 0 times that would be NaN.
    return np.multiply(weights, resistances, out=np.zeros_like(resistances), where=weights != 0)


def without_faint_edges(weights: Array, leverage: Array, threshold: float) -> Array:
    """Drop the edges whose leverage is at most the threshold.

    If that would split the graph, only the negative weights are dropped.
    """
    kept = np.where(leverage > threshold, weights, 0)
    if len(connected_parts(kept)) == len(connected_parts(weights > 0)):
        return kept
    return np.maximum(weights, 0)


def _rounding_error(values: Array) -> float:
    """Return the relative error that the number of the values' digits suggests."""
    stride = 1 + len(values) // SETTINGS.digit_sample_size
    digits = int(significant_digits(values[::stride]).max())
    if digits < SETTINGS.min_rounded_digits:
        return SETTINGS.exact_error
    return 10.0 ** (1 - digits)
