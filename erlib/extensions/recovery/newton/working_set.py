"""The few pairs that one step may change: the edges, and some promising pairs for each node."""

import dataclasses

import numpy as np

from erlib._utils.graphs import Pairs
from erlib._utils.linalg import Array
from erlib.extensions.recovery.newton.information import EdgeRegression
from erlib.extensions.recovery.newton.settings import SETTINGS


@dataclasses.dataclass(frozen=True)
class WorkingSet:
    """Some of the pairs that may be edges, with the present edges first."""

    positions: Array  # among all pairs that may be edges
    slopes: Array  # a row for each pair, in units of the noise
    gram: Array  # the slopes times their transpose
    information: Array  # of each pair (see `information`)


def with_new_pairs(regression: EdgeRegression, new: Array) -> WorkingSet:
    """Return the working set of the present edges and the absent pairs at the positions `new`."""
    graph = regression.graph
    new_slopes = regression.objective.slopes(graph, new, regression.sd)
    products = regression.slopes @ new_slopes.T
    new_gram = new_slopes @ new_slopes.T
    new_information = regression.information_of(products, new_gram.diagonal())
    return WorkingSet(
        positions=np.concatenate([graph.present, new]),
        slopes=np.vstack([regression.slopes, new_slopes]),
        gram=np.block([[regression.gram, products], [products.T, new_gram]]),
        information=np.concatenate([regression.information_of_edges(), new_information]),
    )


def promising_pairs(
    regression: EdgeRegression, unexplained: Array, rng: np.random.Generator
) -> Array:
    """Return the positions of the absent pairs that are worth a try.

    `unexplained` is the part of the residuals, in units of the noise, that the present edges cannot
    fit. A pair's z-score is the weight that would fit it best, over that weight's standard error.
    Each node brings its pair of the highest z-score. It also brings one of its nearest nodes, since
    an edge that pays only together with another has no high z-score.
    """
    graph = regression.graph
    is_absent = graph.weights == 0

    information = regression.estimate_information(rng)
    z_scores = regression.products_with_all_pairs(unexplained) / np.sqrt(information)
    chosen = best_pairs_of_each_node(graph.edges, z_scores * is_absent, count=1)

    blur = np.exp(SETTINGS.nearness_blur * rng.standard_normal(len(graph.edges)))
    chosen |= best_pairs_of_each_node(graph.edges, blur / graph.edge_resistances * is_absent, 1)
    return np.flatnonzero(chosen)


def best_pairs_of_each_node(edges: Pairs, scores: Array, count: int) -> Array:
    """Mark each node's `count` pairs of the highest score, as far as those scores are positive."""
    matrix = edges.adjacency(scores)
    best = np.argpartition(-matrix, min(count, edges.n - 1), axis=1)[:, :count]
    chosen = np.zeros(matrix.shape, dtype=bool)
    np.put_along_axis(chosen, best, True, axis=1)
    return edges.take(chosen | chosen.T) & (scores > 0)
