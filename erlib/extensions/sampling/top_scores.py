"""Each source's highest true PageRank scores, from which a release draws its lists.

Nothing here needs an n x n array on a large graph. A pair of nodes is often named by its *key*,
source * n + target, so (u, v) and (v, u) have different keys here.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from erlib._utils import memory
from erlib._utils.linalg import Array
from erlib.extensions.sampling import push
from erlib.extensions.sampling.indexing import neighbours_of
from erlib.extensions.sampling.walk import damping_of, exact_rows, exact_seconds
from erlib.measurements import Measurements, joins_two_nodes

# Unless a tolerance is given, the scores are exact up to this many nodes.
MAX_EXACT_NODES = 50_000
# The tolerance of the local pushes beyond that.
TOLERANCE = 3e-4
# Where time matters more, pushes with a finer tolerance serve between these numbers of nodes.
FINE_TOLERANCE = 3e-5
_MIN_NODES_TO_PUSH = 5000
_MAX_NODES_FOR_FINE_TOLERANCE = 20_000
# The compiled pushes from all nodes take about this time for each edge, over the tolerance.
_SECONDS_PER_PUSHED_EDGE = 9e-9

# When the lists of k nodes are chosen after the noise, only a source's highest true scores compete.
# Their number is a multiple of k, and has a minimum.
_CANDIDATES_PER_PLACE = 4
_MIN_CANDIDATES = 64

# The check of the available memory allows this much for each score in a list.
_BYTES_PER_SCORE = 100
# Two scores whose relative difference is less than this are a tie.
_TIE_TOLERANCE = 1e-6


class TopScores(NamedTuple):
    """A row of targets and scores for each source, best first.

    `targets` and `scores` have the shape (sources, places), where a *place* is a position in a
    list. A row that is short is filled with the target -1.
    """

    sources: Array
    targets: Array
    scores: Array

    def first(self, count: int) -> "TopScores":
        """Cut each row to its first `count` places."""
        return TopScores(self.sources, self.targets[:, :count], self.scores[:, :count])

    def sorted_by(self, values: Array) -> tuple["TopScores", Array]:
        """Sort each row by other values, largest first. Also return those in their new order."""
        order = np.argsort(np.where(self.targets < 0, np.inf, -values), axis=1, kind="stable")
        targets = np.take_along_axis(self.targets, order, axis=1)
        scores = np.take_along_axis(self.scores, order, axis=1)
        return TopScores(self.sources, targets, scores), np.take_along_axis(values, order, axis=1)

    def listed_pairs(self, n: int) -> tuple[Array, Array]:
        """Return each pair's key once, in rising order, and its position in the flattened rows."""
        positions = np.flatnonzero(self.targets >= 0)
        keys = (self.sources[:, None] * n + self.targets).ravel()[positions]
        keys, first_occurrences = np.unique(keys, return_index=True)
        return keys, positions[first_occurrences]

    def scores_of(self, pairs: Array, n: int) -> Array:
        """Look up the scores of these pairs. A pair that no row holds gets 0."""
        keys, positions = self.listed_pairs(n)
        # A last key that is larger than any pair's keeps every search inside the arrays.
        keys = np.append(keys, n * n)
        wanted = pairs[:, 0] * n + pairs[:, 1]
        matches = np.searchsorted(keys, wanted)
        scores = np.append(self.scores.take(positions), 0)[matches]
        return np.where(keys[matches] == wanted, scores, 0.0)

    def overlap(self, pairs: Array, n: int, top_k: int) -> float:
        """Return the share of the true top k that `pairs` hold.

        A node that ties with the k-th counts as one of them.
        """
        top = self.first(top_k)
        lowest_scores = np.zeros(n, np.float32)
        lowest_scores[self.sources] = np.where(top.targets < 0, np.inf, top.scores).min(axis=1)
        cutoffs = lowest_scores * np.float32(1 - _TIE_TOLERANCE)

        pairs = pairs[pairs[:, 0] != pairs[:, 1]]
        is_in_top = self.scores_of(pairs, n).astype(np.float32) >= cutoffs[pairs[:, 0]]
        top_keys, _ = top.listed_pairs(n)
        return min(float(is_in_top.sum() / len(top_keys)), 1.0)


def compute_top_scores(
    adjacency: sparse.csr_array,
    sources: Array,
    alpha: float | None,
    count: int,
    tolerance: float | None,
    rng: np.random.Generator,
    exclude_neighbors: bool = False,
) -> TopScores:
    """Find the `count` other nodes that each source scores highest. Ties fall at random.

    Only nodes of the source's own component are listed, and with `exclude_neighbors` only those to
    which it has no edge.

    The scores come from local pushes if there is a `tolerance` or the graph is very large.
    Otherwise they are exact.
    """
    n = adjacency.shape[0]
    count = min(count, n - 1)
    memory.require(
        _BYTES_PER_SCORE * count * len(sources),
        f"listing {count:,} scores for each of {len(sources):,} sources",
    )

    if not tolerance and n > MAX_EXACT_NODES:
        tolerance = TOLERANCE
    has_anything_to_list = len(sources) > 0 and count > 0
    if tolerance and has_anything_to_list:
        damping = damping_of(alpha)
        targets, scores = push.highest(
            adjacency, sources, damping, count, tolerance, rng, exclude_neighbors=exclude_neighbors
        )
        return TopScores(sources, targets, scores)

    targets = np.empty((len(sources), count), np.int32)
    scores = np.empty((len(sources), count))
    for i, row in enumerate(exact_rows(adjacency, sources, alpha)):
        distances = -row
        if exclude_neighbors:
            distances[neighbours_of(adjacency, sources[i])] = np.inf
        nearest = nearest_nodes(distances, sources[i], count, rng)
        scores[i] = row[nearest]
        targets[i] = np.where(np.isfinite(distances[nearest]), nearest, -1)

    # A source in a small component has a short list. Naming a node that its walk cannot reach would
    # suggest a link, above all where the order alone is released.
    _, components = connected_components(adjacency, directed=False)
    targets[components[targets] != components[sources, None]] = -1
    return TopScores(sources, targets, scores)


def count_candidates(top_k: int) -> int:
    """Return how many of a source's highest scores compete for a list chosen after the noise."""
    return max(_CANDIDATES_PER_PLACE * top_k, _MIN_CANDIDATES)


def quick_tolerance(adjacency: sparse.csr_array, alpha: float | None) -> float | None:
    """Return the tolerance of the pushes that make all lists, or None if exact scores are better.

    They are better on a small graph, and wherever they are quicker. That is so on a dense graph,
    since the time of the pushes grows with the mean degree over the tolerance.
    """
    n = adjacency.shape[0]
    if n < _MIN_NODES_TO_PUSH:
        return None
    tolerance = FINE_TOLERANCE if n <= _MAX_NODES_FOR_FINE_TOLERANCE else TOLERANCE
    push_seconds = _SECONDS_PER_PUSHED_EDGE * adjacency.nnz / tolerance
    if n <= MAX_EXACT_NODES and exact_seconds(adjacency, n, alpha) < push_seconds:
        return None
    return tolerance


def typical_list_sum(lists: Measurements) -> float:
    """Return the median over the sources of the sum of their listed scores, without their own."""
    sources = lists.pairs[:, 0]
    sums = np.bincount(sources, lists.values * joins_two_nodes(lists))
    has_list = np.bincount(sources) > 0
    return float(np.median(sums[has_list]))


def nearest_nodes(distances: Array, source: int, count: int, rng: np.random.Generator) -> Array:
    """Return the `count` nodes with the smallest distances, nearest first, without the source.

    The nodes are shuffled and then compared in single precision, so that distances which are
    equal up to round-off are ties, and fall at random.
    """
    nodes = rng.permutation(np.delete(np.arange(len(distances)), source))
    distances = distances[nodes].astype(np.float32)

    if count < len(nodes):  # only the nearest need sorting
        cutoff = np.partition(distances, count)[count]
        near = np.flatnonzero(distances <= cutoff)
        nodes = nodes[near]
        distances = distances[near]
    return nodes[np.argsort(distances, kind="stable")[:count]]


def ranks_within_lists(sources: Array, scores: Array) -> Array:
    """Return each score's rank among those of its source, from 1 for the highest.

    Equal scores share the mean of their ranks.
    """
    order = np.lexsort((-scores, sources))
    sources = sources[order]
    scores = scores[order]

    differs_from_previous = (np.diff(sources) != 0) | (np.diff(scores) != 0)
    tie_groups = np.cumsum(np.append(False, differs_from_previous))
    untied_ranks = np.arange(1, len(order) + 1) - np.searchsorted(sources, sources)
    group_ranks = np.bincount(tie_groups, untied_ranks) / np.bincount(tie_groups)

    ranks = np.empty(len(order))
    ranks[order] = group_ranks[tie_groups]
    return ranks
