"""Put a stand-in for a graph to three uses: clustering, centrality and finding anomalous edges.

A *stand-in* is what an analyst builds from a sample of the resistances. It is a learned graph, or
just a completed matrix of resistances. Every stand-in goes through the same steps, and the true
graph scores the outcome. The notebook "What is a learned graph good for?" explains each score.
"""

import networkx as nx
import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

import erlib

CLUSTERS = 4  # how many are sought, in every network
_PLANTED_SHARE = 0.02  # the planted edges, as a share of the graph's own
_LEAST_OFFSET = 0.1  # as a share of the median offset, since noise can make one negative


def with_planted_edges(graph: nx.Graph, seed: int) -> nx.Graph:
    """Return a copy with a few more edges between random pairs, which are marked `planted`."""
    nodes = list(graph)
    absent = np.argwhere(np.triu(nx.to_numpy_array(graph) == 0, 1))
    count = int(np.ceil(_PLANTED_SHARE * graph.number_of_edges()))
    chosen = np.random.default_rng(seed).choice(absent, count, replace=False)

    planted = graph.copy()
    planted.add_edges_from(((nodes[u], nodes[v]) for u, v in chosen), planted=True)
    return planted


def score_graph(weights: np.ndarray, graph: nx.Graph) -> dict[str, float]:
    """Score the graph with this adjacency matrix as a stand-in for `graph`."""
    return _score(erlib.effective_resistance(weights), current_flow_betweenness(weights), graph)


def score_matrix(resistances: np.ndarray, graph: nx.Graph) -> dict[str, float]:
    """Score a matrix of resistances. It has no edges, so closeness is its guess at betweenness."""
    return _score(resistances, current_flow_closeness(resistances), graph)


def _score(resistances: np.ndarray, betweenness: np.ndarray, graph: nx.Graph) -> dict[str, float]:
    from scipy import stats  # slow to import, and most runs do not need it

    true_weights = nx.to_numpy_array(graph)
    true_closeness = current_flow_closeness(erlib.effective_resistance(true_weights))
    true_betweenness = current_flow_betweenness(true_weights)

    labels = spectral_clusters(resistances)
    nodes = np.array(list(graph))
    clusters = [nodes[labels == label].tolist() for label in np.unique(labels)]

    # The Mann-Whitney statistic counts the comparisons that a planted edge wins, a tie as a half.
    is_planted = _is_planted(graph)
    of_planted = resistances[np.triu(is_planted)]
    of_others = resistances[np.triu(true_weights > 0) & ~is_planted]
    wins = stats.mannwhitneyu(of_planted, of_others).statistic

    return {
        "clustering": nx.community.modularity(graph, clusters),
        "closeness": stats.spearmanr(current_flow_closeness(resistances), true_closeness).statistic,
        "betweenness": stats.spearmanr(betweenness, true_betweenness).statistic,
        "anomalies": wins / len(of_planted) / len(of_others),
    }


def _is_planted(graph: nx.Graph) -> np.ndarray:
    """An n x n matrix that marks the planted edges."""
    planted = nx.empty_graph(graph.nodes)
    planted.add_edges_from(nx.get_edge_attributes(graph, "planted"))
    return nx.to_numpy_array(planted, dtype=bool)


def spectral_clusters(resistances: np.ndarray) -> np.ndarray:
    """Return a cluster's number for each node, from the resistances alone.

    Most of a resistance is s_u + s_v, with s about 1/degree. That part is fitted by least squares
    and taken out. The rest, divided by sqrt(s_u s_v), has about the same leading eigenvectors as
    the normalised adjacency matrix. Ward's method then groups the nodes by their directions among
    those eigenvectors.
    """
    n = len(resistances)
    row_sums = resistances.sum(axis=1)
    offsets = (row_sums - row_sums.sum() / (2 * (n - 1))) / (n - 2)
    nearness = offsets[:, None] + offsets - resistances
    np.fill_diagonal(nearness, 0)

    scales = np.sqrt(np.maximum(offsets, _LEAST_OFFSET * np.median(offsets)))
    _, eigenvectors = np.linalg.eigh(nearness / np.outer(scales, scales))
    places = eigenvectors[:, -(CLUSTERS - 1) :]
    directions = places / np.linalg.norm(places, axis=1, keepdims=True)
    return fcluster(linkage(directions, "ward"), CLUSTERS, "maxclust")


def current_flow_closeness(resistances: np.ndarray) -> np.ndarray:
    """For each node, the reciprocal of its summed resistance to all others."""
    return 1 / resistances.sum(axis=1)


def current_flow_betweenness(weights: np.ndarray) -> np.ndarray:
    """For each node, the current that passes through it, summed over all pairs of other nodes.

    With X the Laplacian's pseudoinverse and f = w_uv (X_u - X_v), a unit current from s to t sends
    |f_s - f_t| along the edge uv. Sorting f gives the sum of that over all s and t (Brandes and
    Fleischer, 2005). networkx does the same, but takes minutes on a learned graph, which is dense.
    """
    n = len(weights)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    # In a sorted list, each number is above those before it, and below those after it.
    signed_counts = 2 * np.arange(n) - (n - 1)

    betweenness = np.zeros(n)
    for u in range(n):
        along_edges = weights[u] * (np.sort(inverse[u] - inverse, axis=1) @ signed_counts)
        # Take out the n - 1 currents that start at u. Any other enters u and leaves it again.
        betweenness[u] = (along_edges.sum() - (n - 1)) / 2
    return betweenness
