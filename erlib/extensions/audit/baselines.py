"""The attacks that learn no graph: ranking the pairs by their released values, and by degrees.

The true edges are passed along because a `Ranking` scores itself against them. They are given as
keys u * n + v, with u < v.
"""

import numpy as np
from scipy import sparse

from erlib._utils.linalg import Array
from erlib.extensions.sampling.indexing import concatenate_ranges, unordered_pair_keys
from erlib.measurements import Measurements, joins_two_nodes, measure_of
from erlib.metrics import Ranking

# The names of the attacks, as the report prints them.
BY_BOTH_SCORES = "ranking by both scores"
BY_STRONGER_SCORE = "ranking by the stronger score"
BY_DEGREE = "degree baseline"
# These are for embeddings, and a comma and the form of the vectors may follow.
BY_COSINE = "cosine"
BY_NEAREST = "nearest neighbours"
BY_MUTUAL_RANK = "mutual rank"
BY_CSLS = "CSLS"
_PLAIN_RANKINGS = (
    BY_BOTH_SCORES,
    BY_STRONGER_SCORE,
    BY_COSINE,
    BY_NEAREST,
    BY_MUTUAL_RANK,
    BY_CSLS,
)

# The ranking by products of degrees holds up to this many pairs for each true edge. That is enough,
# since the report goes no further than 3 guesses for each edge.
_RANKED_PAIRS_PER_EDGE = 4
_BISECTION_STEPS = 60


def is_plain_ranking(name: str) -> bool:
    """Tell whether the attack of this name only ranks the pairs by what was released."""
    return name.partition(",")[0] in _PLAIN_RANKINGS


def rank_by_scores(measurements: Measurements, edges: Array) -> dict[str, Ranking]:
    """Rank the released pairs by their values.

    One ranking joins the values of (u, v) and (v, u) by their sum, and the other by the stronger.
    """
    n = len(measurements.nodes)
    kept = joins_two_nodes(measurements)
    strengths = _strengths(measurements)[kept]
    u, v = measurements.pairs[kept].T
    keys, pair_of_value = np.unique(unordered_pair_keys(u, v, n), return_inverse=True)

    both: Array = np.bincount(pair_of_value, strengths, len(keys))
    if measure_of(measurements).distance:
        # A sum would count a distance that is not released as zero, so take the mean.
        both = both / np.bincount(pair_of_value)

    stronger = np.full(len(keys), -np.inf)
    np.maximum.at(stronger, pair_of_value, strengths)

    return {
        BY_BOTH_SCORES: Ranking(n, keys, both, edges),
        BY_STRONGER_SCORE: Ranking(n, keys, stronger, edges),
    }


def rank_by_popularity(lists: Measurements, edges: Array) -> Ranking:
    """Rank the pairs by the product of how often their nodes are listed.

    A node's score grows with its degree, so the hubs are in most lists. The size of the listed
    scores would mislead, as the highest are those that nodes with few edges give to each other.
    """
    targets = lists.pairs[joins_two_nodes(lists), 1]
    counts = np.bincount(targets, minlength=len(lists.nodes))
    return rank_by_degree_products(counts + 1.0, edges)


def rank_at_random(n: int, edges: Array) -> Ranking:
    """Return the ranking in which all pairs tie."""
    return Ranking(n, np.empty(0, edges.dtype), np.empty(0), edges)


def _strengths(measurements: Measurements) -> Array:
    """Turn the values into numbers that are larger for closer nodes."""
    if measurements.order_only:
        return 1 / measurements.values
    if measure_of(measurements).distance:
        return -measurements.values
    return measurements.values


def rank_by_degree_products(degrees: Array, edges: Array) -> Ranking:
    """Rank the pairs with the largest products of degrees, without forming all n^2 products.

    With the nodes sorted by falling degree, the later nodes whose product with a node is over a
    threshold come directly after it. A bisection finds the threshold that leaves enough pairs.
    """
    n = len(degrees)
    order = np.argsort(-degrees, kind="stable")
    log_degrees = np.log(degrees[order])

    low = 2 * log_degrees[-1] - 1
    high = 2 * log_degrees[0] + 1
    for _ in range(_BISECTION_STEPS):
        middle = (low + high) / 2
        if _count_partners(log_degrees, middle).sum() > _RANKED_PAIRS_PER_EDGE * len(edges):
            low = middle
        else:
            high = middle

    partner_counts = _count_partners(log_degrees, high)
    u = np.repeat(order, partner_counts)
    v = order[concatenate_ranges(np.arange(n) + 1, partner_counts)]
    products = sparse.csr_array(
        (degrees[u] * degrees[v], (np.minimum(u, v), np.maximum(u, v))), shape=(n, n)
    )
    return Ranking.of(products, edges)


def _count_partners(log_degrees: Array, log_threshold: float) -> Array:
    """Count, for each node, the later nodes whose product with it is over the threshold.

    The degrees must be in falling order.
    """
    # v is a partner of u if -log d_v < log d_u - log_threshold. The left side is in rising order,
    # so a search counts the partners. They are the first nodes, of which u and those before it are
    # then left out.
    partners_among_all = np.searchsorted(-log_degrees, log_degrees - log_threshold)
    return np.maximum(partners_among_all - np.arange(len(log_degrees)) - 1, 0)
