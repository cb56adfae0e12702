"""What the values tell without a fit: impossible zeros and triangles, and spurious links."""

import dataclasses
from collections.abc import Iterator

import numpy as np
from scipy import sparse, special
from scipy.sparse import csgraph

from erlib._utils.graphs import connected_parts, part_labels
from erlib._utils.linalg import Array
from erlib._utils.precision import last_digit_size, rounding_sd
from erlib.extensions.checks.misfit import STANDARD_ERRORS
from erlib.extensions.sampling.walk import damping_of
from erlib.measurements import (
    Measurements,
    as_matrix,
    count_missing_pairs,
    linked_groups,
    measure_of,
    restrict_to_nodes,
)
from erlib.solvers import closed_form

# Zeros may come from rounding if a positive value is under this many units of the last digit.
_ROUNDED_UNITS = 10
# A leftover is a score that an iteration has not quite brought to its true value of zero. A score
# up to this may be one, as networkx stops once the scores move by 1e-6 a node.
_LEFTOVER_SCORE = 2e-5
# Leftovers are the same for all sources of a component, to within this share.
_EVEN_LEAK_SHARE = 0.05
# The scores of an undirected graph are reversible to within this error in their logarithms.
_REVERSIBLE_ERROR = 1e-3
# Distances break this many times less of the triangles than their reciprocals.
_TRIANGLE_GAIN = 10
# Scores are nearly symmetric if those of (u, v) and (v, u) differ by this share at most.
_ASYMMETRY = 0.1
_TINY = 1e-300  # keeps a denominator above zero


def split_into_groups(measurements: Measurements) -> Iterator[tuple[Array, Measurements]]:
    """Yield each group of two or more linked nodes, with the measurements among them."""
    for members in linked_groups(measurements):
        if len(members) > 1:
            yield members, restrict_to_nodes(measurements, members)


def filler_zeros(measurements: Measurements) -> Array:
    """Mark the zeros that stand for missing values.

    No graph has a zero between nodes that other values link, though rounding can make one.
    """
    values = measurements.values
    zeros = values == 0
    positive = values > 0
    if not zeros.any() or not positive.any():
        return np.zeros_like(zeros)

    u, v = measurements.pairs.T
    impossible = np.zeros_like(zeros)
    if measurements.kind == "pagerank":
        impossible |= u == v  # A walk restarts at its source, so that score is never near zero.

    may_be_rounded = values[positive].min() < _ROUNDED_UNITS * last_digit_size(values).min()
    if not may_be_rounded:
        labels = part_labels(linked_groups(measurements))
        group_sizes = np.bincount(labels)
        isolated = group_sizes[labels[u]] == 1  # Such a node's Katz score with itself is truly 0.
        impossible |= (labels[u] == labels[v]) & ~isolated
    return zeros & impossible


def zeros_show_directions(measurements: Measurements, zeros: Array) -> bool:
    """Whether the marked zeros are exactly where the walk of a directed graph could have them.

    A walk that gets from u to w and from w to v also gets from u to v. Zeros that stand for missing
    values break that law, unless they fill a whole triangle of the matrix.
    """
    if measurements.kind != "pagerank":
        return False
    is_positive = np.nan_to_num(as_matrix(measurements)) > 0
    np.fill_diagonal(is_positive, False)
    if not (is_positive & is_positive.T).any():
        return False
    steps = csgraph.shortest_path(sparse.csr_array(is_positive), unweighted=True)
    sources, targets = measurements.pairs[zeros].T
    return bool(np.isinf(steps[sources, targets]).all())


def broken_triangles(measurements: Measurements) -> Array:
    """For each pair, how badly the measured triangles around it break the triangle inequality.

    A triangle's excess is the share of its base that its two legs together do not reach. It is
    charged to all three sides. Resistances form a metric, so true ones have no excess.

    The result is a symmetric n x n array. Each node in turn is the apex, where the two legs meet.
    """
    sides = as_matrix(measurements)
    blame = np.zeros(sides.shape)
    for apex, row in enumerate(sides):
        ends = np.flatnonzero(~np.isnan(row))
        block = np.ix_(ends, ends)
        bases = sides[block]
        legs = row[ends]

        excess = np.maximum(bases - legs - legs[:, None], 0) / (np.abs(bases) + _TINY)
        excess = np.nan_to_num(excess)  # An unmeasured base makes no triangle.
        blame[block] += excess / 2  # to the bases, which the transpose below counts again
        blame[apex, ends] += excess.sum(axis=0)  # to the legs
    return blame + blame.T


def are_distances(measurements: Measurements) -> bool:
    """Whether the values obey the triangle inequality far better than their reciprocals do.

    The values must not be zero.
    """
    reciprocals = dataclasses.replace(measurements, values=1 / measurements.values)
    broken_as_given = broken_triangles(measurements).sum()
    return bool(_TRIANGLE_GAIN * broken_as_given < broken_triangles(reciprocals).sum())


def are_path_lengths(measurements: Measurements) -> bool:
    """Whether each value counts the edges on a shortest path, in the graph of the pairs at 1."""
    if not measure_of(measurements).distance or not (measurements.values == 1).any():
        return False
    is_edge = as_matrix(measurements) == 1
    lengths = csgraph.shortest_path(sparse.csr_array(is_edge), unweighted=True)
    sources, targets = measurements.pairs.T
    return np.array_equal(lengths[sources, targets], measurements.values)


def is_nearly_symmetric(measurements: Measurements) -> bool:
    """Whether the pairs that are measured both ways, if there are any, have about equal values."""
    n = len(measurements.nodes)
    u, v = measurements.pairs.T
    forward_keys = np.where(u < v, u * n + v, -1)
    backward_keys = np.where(u > v, v * n + u, -2)
    _, forward, backward = np.intersect1d(forward_keys, backward_keys, return_indices=True)

    values = measurements.values
    difference = np.abs(values[forward] - values[backward]).sum()
    return bool(difference <= _ASYMMETRY * np.abs(values[forward]).sum())


def describe_cut_series(measurements: Measurements) -> str:
    """Name PageRank scores whose series was cut short, or return "" if nothing shows that.

    With the damping factor c, a source's scores are the sum of (1 - c) c^k times the distribution
    of its walk after k steps. The first K terms sum to 1 - c^K, which is the same for all sources.
    This shows only if two or more sources have a score for every node.
    """
    if measurements.kind != "pagerank":
        return ""
    sources = measurements.pairs[:, 0]
    has_every_score = np.bincount(sources) == len(measurements.nodes)
    sums = np.bincount(sources, measurements.values)[has_every_score]
    if len(sums) < 2:  # One sum may be off by noise alone.
        return ""

    # The deficit must be beyond doubt, given the rounding and the scatter between the sources. A
    # few sums tell that scatter poorly, so Student's t takes the place of the standard errors.
    rounding = np.sqrt(np.bincount(sources, rounding_sd(measurements.values) ** 2).max())
    scatter = max(sums.std(ddof=1) - rounding, 0) / np.sqrt(len(sums))
    t = -special.stdtrit(len(sums) - 1, special.ndtr(-STANDARD_ERRORS))
    by_chance = STANDARD_ERRORS * rounding + t * scatter
    deficit = 1 - sums.mean()
    damping = damping_of(measurements.alpha)
    least_deficit = max(by_chance, closed_form.SETTINGS.max_misfit)
    if not least_deficit < deficit < damping:
        return ""

    terms = np.log(deficit) / np.log(damping)
    return (
        f"the series of PageRank was cut short, at about {terms:.0f} terms: each source's scores"
        f" sum to {1 - deficit:.3f}, and not to 1. Compute them with more iterations"
    )


def without_leftovers(measurements: Measurements) -> Measurements | None:
    """Set the scores between components to zero, or return None if there are none to clear.

    PageRank by iteration leaves a little score in components that the walk never reaches. Taken
    at face value, it would join them.
    """
    if measurements.kind != "pagerank" or measurements.connected:
        return None
    if count_missing_pairs(measurements) or measurements.values.min() < 0:
        return None

    scores = np.nan_to_num(as_matrix(measurements))
    labels = part_labels(connected_parts(scores > _LEFTOVER_SCORE))
    across = labels[:, None] != labels
    every_node_is_alone = len(np.unique(labels)) == len(labels)
    if not scores[across].any() or every_node_is_alone:
        return None

    # A real edge, however weak, shows in two ways that leftovers do not.
    if _leaks_unevenly(scores, across, labels) and _is_reversible(scores):
        return None

    within = ~across[tuple(measurements.pairs.T)]
    return dataclasses.replace(measurements, values=measurements.values * within)


def _leaks_unevenly(scores: Array, across: Array, labels: Array) -> bool:
    """Whether some sources score more outside their component, as those near a real edge do."""
    leaks = (scores * across).sum(axis=1)
    for label in set(labels):
        component_leaks = leaks[labels == label]
        if np.ptp(component_leaks) > _EVEN_LEAK_SHARE * component_leaks.max():
            return True
    return False


def _is_reversible(scores: Array) -> bool:
    """Whether the scores p obey p(u, v) / p(v, u) = d(v) / d(u) for some degrees d.

    Those of a connected undirected graph do.
    """
    padded = scores + np.eye(len(scores))  # The diagonal may be unmeasured, and cancels anyway.
    if not padded.all():
        return False
    log_ratios = np.log(padded)
    del padded  # This frees an n x n array.
    log_ratios = log_ratios - log_ratios.T

    # If entry (u, v) is log d(v) - log d(u), it is its column's mean plus its row's mean.
    unexplained = log_ratios - log_ratios.mean(axis=0) - log_ratios.mean(axis=1)[:, None]
    return bool(np.abs(unexplained).max() < _REVERSIBLE_ERROR)
