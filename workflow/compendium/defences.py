"""Ways to make recommendations give less away, and what the recommendations are then worth.

Some edges are *held out* before the lists are made. They stand for friendships that have yet to
form, and lists are useful if they predict them.

References
----------
Warner (1965), "Randomized response: a survey technique for eliminating evasive answer bias",
Journal of the American Statistical Association 60.
"""

from typing import Any

import networkx as nx
import numpy as np

import erlib
from erlib._utils.linalg import Array
from erlib.extensions.sampling.top_scores import ranks_within_lists

HELD_OUT_SHARE = 0.1
PLACES_READ = 10  # A user is taken to look at this many recommendations.

# Each defence has a *strength*, which the first two do not use.
DEFENCES = (
    "none",
    "order",
    "shorter",  # the length of a list
    "noise",  # the relative noise on the scores, before the lists are chosen
    "swaps",  # the share of the edges that is replaced by friends of friends
    "randomized_response",  # epsilon
)


def hold_out(graph: nx.Graph, rng: np.random.Generator) -> tuple[Array, Array]:
    """Split the edges at random. Return the adjacency matrices of the known and the held out."""
    adjacency = nx.to_numpy_array(graph, weight=None)
    held_out = _choose_pairs(adjacency, round(HELD_OUT_SHARE * graph.number_of_edges()), rng)
    return adjacency - held_out, held_out


def defended_lists(
    known: Array, defence: str, strength: float, rng: np.random.Generator, **plan: Any
) -> erlib.Measurements:
    """Make the recommendations of a graph under a defence. `plan` has keywords of `sample`."""
    if defence not in DEFENCES:
        raise erlib.InputError(f"unknown defence {defence!r}: choose from {', '.join(DEFENCES)}")
    if defence == "order":
        plan["order_only"] = True
    elif defence == "shorter":
        plan["top_k"] = int(strength)
    elif defence == "noise":
        plan |= {"noise": strength, "noise_model": "relative", "noise_first": True}
    elif defence == "swaps":
        known = with_swapped_edges(known, strength, rng)
    elif defence == "randomized_response":
        known = randomized_response(known, strength, rng)
    return erlib.sample(known, kind="pagerank", exclude_neighbors=True, **plan)


def randomized_response(adjacency: Array, epsilon: float, rng: np.random.Generator) -> Array:
    """Turn each edge into a non-edge, and the reverse, with the chance 1 / (1 + e^epsilon)."""
    is_flipped = np.triu(rng.random(adjacency.shape) < 1 / (1 + np.exp(epsilon)), 1)
    return np.where(is_flipped | is_flipped.T, 1 - adjacency, adjacency)


def with_swapped_edges(adjacency: Array, share: float, rng: np.random.Generator) -> Array:
    """Replace a share of the edges by other pairs, drawn in proportion to their common friends."""
    common_friends = adjacency @ adjacency * (1 - adjacency)
    available = int(np.count_nonzero(np.triu(common_friends, 1)))
    count = min(round(share * adjacency.sum() / 2), available)
    removed = _choose_pairs(adjacency, count, rng)
    added = _choose_pairs(common_friends, count, rng)
    return adjacency - removed + added


def predicted_share(lists: erlib.Measurements, held_out: Array) -> float:
    """Return the percentage of the held-out edges that either end finds at the head of its list."""
    sources, targets = lists.pairs.T
    places = lists.values if lists.order_only else ranks_within_lists(sources, lists.values)
    is_read = np.zeros(held_out.shape, dtype=bool)
    is_read[sources, targets] = places <= PLACES_READ
    return float(100 * (is_read | is_read.T)[held_out > 0].mean())


def _choose_pairs(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Draw distinct pairs in proportion to their weights, and return their adjacency matrix."""
    upper = np.triu(weights, 1).ravel()
    chosen = np.zeros(weights.shape)
    chosen.flat[rng.choice(len(upper), count, replace=False, p=upper / upper.sum())] = 1
    return chosen + chosen.T
