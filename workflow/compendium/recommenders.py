"""Recommendations by rules other than PageRank, which an attack is not told.

Each rule scores a pair by its common neighbours. "common_neighbours" counts them, and "adamic_adar"
counts one of degree d as 1 / log(d).

References
----------
Adamic and Adar (2003), "Friends and neighbors on the Web", Social Networks 25.
"""

import networkx as nx
import numpy as np
from scipy import sparse

import erlib

RULES = ("common_neighbours", "adamic_adar")


def recommend(
    graph: nx.Graph, rule: str, top_k: int, damping: float | None, seed: int
) -> erlib.Measurements:
    """Return each node's best non-neighbours, as an order alone. Ties fall at random.

    The lists are labelled as PageRank's with this `damping`, which is what an attacker would guess.
    """
    if rule not in RULES:
        raise erlib.InputError(f"unknown rule {rule!r}: choose from {', '.join(RULES)}")
    adjacency = nx.to_scipy_sparse_array(graph, weight=None, dtype=float)
    worth = np.ones(len(graph))
    if rule == "adamic_adar":  # A common neighbour has at least two edges.
        worth = 1 / np.log(np.maximum(adjacency.sum(axis=1), 2))
    scores = sparse.csr_array(adjacency @ sparse.diags_array(worth) @ adjacency)
    is_excluded = adjacency + sparse.eye_array(len(graph)) > 0
    scores = scores - scores * is_excluded

    rng = np.random.default_rng(seed)
    pairs = []
    places: list[int] = []
    for source in range(len(graph)):
        row = rng.permutation(np.arange(scores.indptr[source], scores.indptr[source + 1]))
        # In single precision, sums that differ only by round-off are ties.
        best = row[np.argsort(-scores.data[row].astype(np.float32), kind="stable")[:top_k]]
        pairs += [(source, target) for target in scores.indices[best]]
        places += range(1, len(best) + 1)

    return erlib.Measurements(
        list(graph),
        pairs,
        places,
        "pagerank",
        damping=damping,
        top_k=top_k,
        order_only=True,
        exclude_neighbors=True,
    )
