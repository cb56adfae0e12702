"""Find a tree, with the nodes that were not measured, from the resistances among the others.

In a tree, the resistance between two nodes is the sum of the resistances on the path between them.
Such distances are called *additive*, and an edge's resistance is called its *length*. We are given
rbar(u, v) for all pairs of the measured nodes, and look for a tree that has these and perhaps
further, *hidden* nodes, with::

    the length of the path from u to v = rbar(u, v), up to noise

Additive distances determine the tree if each hidden node has at least three edges. One with two
edges cannot be told from a single edge of their total length, and a hidden leaf leaves no trace.

The steps are:

1. Find the tree's shape by neighbour joining, and merge the edges of no length. For additive
   distances this is the answer.
2. Otherwise fit the lengths by least squares, and merge the edges that are negative, or that the
   stated noise or the values' rounding can explain.

References
----------
Buneman, "The recovery of trees from measures of dissimilarity", in Mathematics in the
Archaeological and Historical Sciences, 1971, for the uniqueness of the tree.
"""

import numpy as np

from erlib._utils.linalg import Array
from erlib._utils.precision import last_digit_size, significant_digits
from erlib.extensions.recovery.trees import merging
from erlib.extensions.recovery.trees.neighbour_joining import neighbour_joining
from erlib.extensions.recovery.trees.settings import SETTINGS
from erlib.extensions.recovery.trees.tree import Tree
from erlib.measurements import Measurements, measured_pairs


def solve(measurements: Measurements, *, progress: bool = False) -> Tree:
    """Learn the tree from the resistances of all pairs. Their `sd` is the stated noise, if any."""
    pairs = measured_pairs(measurements)
    values = pairs.adjacency(measurements.values)
    last_digits = pairs.adjacency(last_digit_size(measurements.values))

    joined = neighbour_joining(values, progress=progress)
    round_off = SETTINGS.round_off * values.max()
    tree = joined.contract(joined.lengths <= round_off)
    is_additive = np.abs(tree.distances() - values).max() <= round_off

    if measurements.sd is not None:
        sd = pairs.adjacency(measurements.sd)
        if is_additive:
            return merging.merge_insignificant(tree, values, sd, SETTINGS.standard_errors)
        sd = np.hypot(sd, merging.rounding_sd(last_digits))
        return merging.merge_insignificant(joined, values, sd, SETTINGS.standard_errors)
    if not is_additive:
        return _fit_without_stated_noise(joined, values, last_digits)
    if _may_be_rounded(measurements.values):
        # Rounded values can be additive by chance, with a false edge of half a unit.
        finest = np.full_like(values, pairs.take(last_digits).min())
        return merging.merge_within_digits(tree, values, finest)
    return tree


def memory(nodes: int) -> int:
    """Return the peak memory in bytes, for this many measured nodes."""
    return SETTINGS.bytes_per_entry * nodes**2


def _may_be_rounded(values: Array) -> bool:
    """Tell values such as 0.667 from counts and from values such as 2.5, which are likely exact."""
    are_whole = np.array_equal(values, values.round())
    return not are_whole and significant_digits(values).max() >= SETTINGS.min_rounded_digits


def _fit_without_stated_noise(joined: Tree, values: Array, last_digits: Array) -> Tree:
    """Take the values to be rounded if that explains the errors, and otherwise to be noisy."""
    largest_error = np.abs(joined.distances() - values).max()
    is_round_off = largest_error <= SETTINGS.foreign_round_off * values.max()
    if is_round_off and largest_error > SETTINGS.noise_margin * last_digits.max():
        last_digits = np.full_like(values, SETTINGS.noise_margin * largest_error)

    if largest_error <= SETTINGS.plainly_noisy * last_digits.max():
        sd = merging.rounding_sd(last_digits)
        tree = merging.merge_insignificant(joined, values, sd, SETTINGS.standard_errors)
        if merging.matches_digits(tree, values, last_digits):
            return merging.merge_within_digits(tree, values, last_digits)

    # The noise may be of one size, or a share of each value. A variance in proportion to the value
    # lies between the two. Its size is unknown, so only the negative edges are merged.
    sd = np.sqrt(np.maximum(values, SETTINGS.least_value_share * np.abs(values).mean()))
    return merging.merge_insignificant(joined, values, sd, standard_errors=0)
