"""Leave values out where a node has far more than its edges need.

A step takes time in proportion to the number of values. With a fixed number for each node, a step
on a sparse graph costs O(n^3), like an inverse of its Laplacian, however many pairs were measured.
"""

import numpy as np

from erlib._utils import memory
from erlib._utils.linalg import Array
from erlib.extensions.recovery.newton.leverage import Linearised
from erlib.extensions.recovery.newton.objective import Objective
from erlib.extensions.recovery.newton.settings import SETTINGS
from erlib.extensions.recovery.newton.working_set import best_pairs_of_each_node

_BYTES_PER_SLOPE = 24  # at the peak of a step
_BYTES_PER_HESSIAN_ENTRY = 48


def values_for_search(node_count: int, edge_count: int) -> int:
    """Return how many values are plenty for finding a graph of this size."""
    return SETTINGS.values_per_unknown * working_set_size(node_count, edge_count)


def working_set_size(node_count: int, edge_count: int) -> int:
    """Return the most pairs that a step changes: the edges, and two more for each node."""
    return edge_count + 2 * node_count


def step_work(node_count: int, edge_count: int, value_count: int) -> int:
    """Return the *work* of a step of the search: the multiplications that make its Hessian."""
    used_values = min(value_count, values_for_search(node_count, edge_count))
    return working_set_size(node_count, edge_count) ** 2 * used_values


def thinned(objective: Objective, count: int, rng: np.random.Generator) -> Objective:
    """Return the objective on at most `count` values, or itself if it has no more than that.

    Each node keeps its smallest values, which tell the most about its edges. The rest are random.
    """
    pairs = objective.pairs
    if len(pairs) <= count:
        return objective

    nearest_per_node = count // (2 * pairs.n)
    kept: Array = best_pairs_of_each_node(pairs, 1 / objective.values, nearest_per_node)
    kept[rng.choice(np.flatnonzero(~kept), count - kept.sum(), replace=False)] = True
    return objective.subset(kept)


def thinned_for(graph: Linearised, objective: Objective, rng: np.random.Generator) -> Objective:
    """Return the objective on as many values as a last descent from this graph would use.

    Raises InputError if there is no memory for such a descent.
    """
    n = graph.edges.n
    count = SETTINGS.final_values_factor * values_for_search(n, len(graph.present))
    unknowns = working_set_size(n, len(graph.present))
    value_count = min(count, len(objective.pairs))
    memory.require(
        _BYTES_PER_SLOPE * unknowns * value_count + _BYTES_PER_HESSIAN_ENTRY * unknowns**2,
        f"'newton' on {value_count:,} values and {unknowns:,} pairs",
    )
    return thinned(objective, count, rng)
