"""Merge the edges that the values give no evidence for.

Neighbour joining makes every measured node a leaf, and gives every hidden node three edges. If the
true tree has a measured inner node, or a node with more edges, the surplus edges have no length.
Noise and rounding make them slightly positive or negative instead.
"""

import numpy as np
from scipy.special import gammaln

from erlib._utils.linalg import Array
from erlib.extensions.recovery.trees.lengths import fit_lengths
from erlib.extensions.recovery.trees.settings import SETTINGS
from erlib.extensions.recovery.trees.tree import Tree


def merge_insignificant(tree: Tree, values: Array, sd: Array, standard_errors: float) -> Tree:
    """Fit the lengths, and merge each edge that is no longer than so many standard errors.

    This is backward elimination, as in a regression. The least significant length is set to zero,
    the others are fitted again, and so on. Merging all at once would be wrong, since two edges can
    each be in doubt while their sum is certain. With `standard_errors` of 0, just the negative
    lengths are removed.
    """
    tree, covariance = fit_lengths(tree, values, sd)
    lengths = tree.lengths.copy()
    variances = covariance.diagonal().copy()
    round_off = SETTINGS.round_off * values.max()
    ends = tree.edges.copy()  # as they are after the merges so far
    is_merged = np.zeros(len(lengths), dtype=bool)

    # Each merge takes an outer product c c' off the covariance. Only the vectors c are stored.
    corrections = np.empty_like(covariance)
    for step in range(len(lengths)):
        z_scores = (lengths - round_off) / np.sqrt(np.maximum(variances, round_off**2))
        remaining = np.flatnonzero(~is_merged)
        thresholds = _thresholds(ends[remaining], tree.measured_count, standard_errors)
        weak = remaining[z_scores[remaining] <= thresholds]
        if not len(weak):
            break
        # Edges between hidden nodes go first. Merging one only gives up a claim, while merging an
        # edge at a measured node makes the new claim that this node lies on the paths of others.
        between_hidden = weak[ends[weak].min(axis=1) >= tree.measured_count]
        if len(between_hidden):
            weak = between_hidden
        edge = weak[z_scores[weak].argmin()]
        is_merged[edge] = True
        ends[ends == ends[edge].max()] = ends[edge].min()

        # The least-squares fit under the further condition that this length is zero.
        column = covariance[edge] - corrections[:step, edge] @ corrections[:step]
        lengths -= column * (lengths[edge] / column[edge])
        corrections[step] = column / np.sqrt(column[edge])
        variances -= corrections[step] ** 2

    return Tree(tree.measured_count, tree.edges, lengths).contract(is_merged)


def _thresholds(edges: Array, measured_count: int, standard_errors: float) -> Array:
    """Return how many standard errors each edge needs to be kept.

    An edge divides the a + b branches that would meet in one node without it into a and b.
    Neighbour joining has picked the best of the C(a + b, a) ways to do that, and the largest of so
    many normal variables has a square of about 2 log C(a + b, a). That is added to the square of
    `standard_errors`, or else noise would break up every node of high degree.

    An edge between two measured nodes need only be positive, as merging it would not save a node.
    """
    if standard_errors == 0:
        return np.zeros(len(edges))
    is_measured = edges < measured_count
    other_edges = np.bincount(edges.ravel())[edges] - 1
    a, b = (other_edges + is_measured).T  # A measured node counts as a branch of no length.
    log_choices = gammaln(a + b + 1) - gammaln(a + 1) - gammaln(b + 1)
    return np.where(is_measured.all(axis=1), 0, np.sqrt(standard_errors**2 + 2 * log_choices))


def merge_within_digits(tree: Tree, values: Array, last_digits: Array) -> Tree:
    """Merge edges below the values' last digit, if the tree then still has the values as written.

    Equal values are rounded alike, so their errors do not average out as noise would, and an edge
    that rounding has made can look significant. `last_digits` holds what the last digit of each
    value is worth. If that differs between the values, the coarsest is tried first.
    """
    sd = rounding_sd(last_digits)
    tried_count = 0
    for unit in np.unique(last_digits)[::-1]:
        is_short = tree.lengths < SETTINGS.rounded_edge * unit
        is_short &= tree.edges.max(axis=1) >= tree.measured_count
        if is_short.sum() in (0, tried_count):
            continue
        tried_count = is_short.sum()

        simpler = merge_insignificant(tree.contract(is_short), values, sd, standard_errors=0)
        if matches_digits(simpler, values, last_digits):
            return simpler
    return tree


def matches_digits(tree: Tree, values: Array, last_digits: Array) -> bool:
    """Tell whether rounding explains each difference between the tree's values and these."""
    allowed = SETTINGS.rounded_value * last_digits + SETTINGS.round_off * values.max()
    return bool((np.abs(tree.distances() - values) <= allowed).all())


def rounding_sd(last_digits: Array) -> Array:
    """Return the standard deviation of an error that is uniform over one unit of the last digit."""
    return last_digits / np.sqrt(12)
