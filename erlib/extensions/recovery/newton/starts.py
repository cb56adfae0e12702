"""The graphs from which `newton` descends.

With pairs unmeasured the objective has false minima. Nearly all of them keep two nodes apart that
belong close together. A descent easily weakens an edge that is too strong, but it has no reason to
try one between nodes that only look alike from afar. So the starts err on the side of closeness.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from erlib._utils.graphs import Pairs
from erlib._utils.linalg import Array
from erlib.extensions.recovery.newton.leverage import Linearised
from erlib.extensions.recovery.newton.objective import Objective
from erlib.extensions.recovery.newton.settings import SETTINGS
from erlib.extensions.recovery.newton.working_set import best_pairs_of_each_node
from erlib.measurements import Measurements, as_matrix, measured_pairs
from erlib.similarities.resistance import Resistance


def nearest_neighbour_graph(measurements: Measurements, edges: Pairs) -> Array:
    """Return weights that join each node to its nearest ones, and all nodes by a spanning tree.

    An unmeasured resistance is guessed as the geometric mean of its two bounds.
    """
    measured = as_matrix(measurements)
    upper = _shortest_measured_paths(measurements, edges)
    lower = edges.take(_largest_differences(measured, measured))
    lower = np.maximum(lower, SETTINGS.min_share_of_upper_bound * upper)
    guesses = np.sqrt(lower * upper)

    # One common partner would give nearly any pair a lower bound close to zero.
    is_measured = np.isfinite(measured).astype(float)
    common_partners = edges.take(is_measured @ is_measured)
    is_guessed = (edges.take(is_measured) == 0) & (common_partners > 1)
    conductances = 1 / np.where(is_guessed, guesses, upper)

    chosen = best_pairs_of_each_node(edges, conductances, SETTINGS.start_neighbours)
    chosen |= _heaviest_tree(edges, conductances)
    # The leverages sum to n - 1 (Foster's theorem), so each gets an equal share of that.
    return chosen * conductances * (edges.n - 1) / chosen.sum()


def strongest_edges(adjacency: Array, edges: Pairs, count: int) -> Array:
    """Return the weights of the `count` pairs of the highest leverage, and of a spanning tree."""
    weights = edges.take(adjacency)
    leverages = weights * edges.take(Resistance().matrix(adjacency))
    chosen = _heaviest_tree(edges, leverages)
    chosen[np.argsort(-leverages, kind="stable")[:count]] = True
    return chosen * weights


class Shorts:
    """Proposes small resistors that may lead a graph out of a false minimum, each only once."""

    def __init__(self, measurements: Measurements, edges: Pairs) -> None:
        self._measured = as_matrix(measurements)
        self._untried = np.isnan(edges.take(self._measured))

    def added_to(self, graph: Linearised, objective: Objective) -> Array | None:
        """Return the weights with some shorts added, or None if all have been tried.

        A short goes where the nodes' residuals are large, and where an unmeasured resistance has
        much room to fall before it breaks a triangle inequality. It has the least resistance that
        those inequalities allow.
        """
        edges = graph.edges
        differences = _largest_differences(self._measured, graph.resistances)
        lower = edges.take(np.maximum(differences, differences.T))
        lower = np.maximum(lower, SETTINGS.min_share_of_upper_bound * graph.edge_resistances)
        room = np.log(graph.edge_resistances / lower)

        blame, _ = objective.misfit_of_nodes(graph)
        scores = room * blame[edges.rows] * blame[edges.columns] * self._untried
        scores *= best_pairs_of_each_node(edges, scores, count=1)

        count = int(np.ceil(SETTINGS.shorts_per_node * edges.n))
        chosen = np.argsort(-scores, kind="stable")[:count]
        chosen = chosen[scores[chosen] > 0]
        if not chosen.size:
            return None
        self._untried[chosen] = False
        weights = graph.weights.copy()
        weights[chosen] += 1 / lower[chosen]
        return weights


def with_worst_nodes_released(graph: Linearised, objective: Objective, count: int) -> Array:
    """Return the weights with the `count` worst fitted nodes joined faintly to every other node.

    A node with few values can settle among the wrong neighbours, whose own edges then adapt to it.
    No change of a single edge helps there, but from no place in particular it finds the right one.
    """
    edges = graph.edges
    blame, _ = objective.misfit_of_nodes(graph)
    weights = graph.weights.copy()
    for node in np.argsort(-blame, kind="stable")[:count]:
        own_pairs = (edges.rows == node) | (edges.columns == node)
        mean_leverage = graph.leverages[own_pairs].mean()
        weights[own_pairs] = mean_leverage / graph.edge_resistances[own_pairs]
    return weights


def _heaviest_tree(edges: Pairs, weights: Array) -> Array:
    """Mark the pairs of a spanning tree of the largest total weight."""
    tree = csgraph.minimum_spanning_tree(sparse.csr_array(edges.put(-weights))).toarray()
    return edges.take(tree + tree.T) != 0


def _shortest_measured_paths(measurements: Measurements, edges: Pairs) -> Array:
    """Bound each pair's resistance from above by the shortest chain of measurements that links it.

    A pair that no chain links gets the median measurement.
    """
    measured = sparse.csr_array(measured_pairs(measurements).put(measurements.values))
    paths = csgraph.shortest_path(measured, directed=False)
    return np.nan_to_num(edges.take(paths), posinf=np.median(measurements.values))


def _largest_differences(measured: Array, resistances: Array) -> Array:
    """Bound each r(u, v) from below by the triangle inequality.

    The bound is the largest |measured(u, w) - resistances(v, w)|. Both matrices are NaN where they
    have no value. If no w gives a bound, the bound is zero.
    """
    bounds = np.empty_like(measured)
    for node, row in enumerate(measured):
        partners = np.flatnonzero(np.isfinite(row))
        differences = np.abs(resistances[:, partners] - row[partners])
        bounds[node] = np.fmax.reduce(differences, axis=1, initial=0)
    return bounds
