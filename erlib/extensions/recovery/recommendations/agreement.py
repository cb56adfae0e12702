"""Judge a guess at the graph by the lists that it would have published.

If a listed node has the rank r in the release and the rank r' under the guess, it counts as
min(r, r') / max(r, r'). The *agreement* is the mean of that, so the true graph has about 1. A fit
can bend its weights to the lists, so guesses are compared as graphs with unit weights.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy import sparse

from erlib._utils.linalg import Array
from erlib.extensions.recovery.recommendations.released import Lists
from erlib.extensions.recovery.recommendations.settings import SETTINGS
from erlib.extensions.sampling.indexing import as_adjacency, neighbours_of
from erlib.extensions.sampling.walk import exact_rows


class Cut(NamedTuple):
    """The best number of pairs to take from the head of a ranking, and how well they agree."""

    edge_count: int
    agreement: float


def best_cut(lists: Lists, alpha: float | None, ranked_keys: Array, guess: int) -> Cut:
    """Find how many of these pairs, best first, make the graph that agrees most with the lists.

    `guess` is one number to try. The search starts from an edge for every two nodes.
    """
    n = lists.node_count
    most = min(SETTINGS.most_edges_factor * max(guess, n), len(ranked_keys))

    @functools.cache
    def agreement_at(count: int) -> float:
        graph = as_adjacency(n, ranked_keys[:count], np.ones(count))
        return agreement(lists, alpha, graph, exclude_neighbors=True)

    def cut_at(count: int) -> Cut:
        count = min(max(count, 1), most)
        return Cut(count, agreement_at(count))

    def best_of(*cuts: Cut) -> Cut:
        return max(cuts, key=lambda cut: cut.agreement)

    count = n // 2
    best = cut_at(count)
    failures = 0
    while failures < SETTINGS.patience and count < most:
        count *= 2
        failures = failures + 1 if cut_at(count).agreement < best.agreement else 0
        best = best_of(best, cut_at(count))

    best = best_of(best, cut_at(guess))
    factor = 2.0
    for _ in range(SETTINGS.refinements):
        factor = np.sqrt(factor)
        fewer = cut_at(round(best.edge_count / factor))
        more = cut_at(round(best.edge_count * factor))
        best = best_of(best, fewer, more)
    return best


def agreement(
    lists: Lists, alpha: float | None, graph: sparse.csr_array, exclude_neighbors: bool
) -> float:
    """Compare the released lists of some sources with the graph's, from 0 to 1."""
    is_filled = lists.is_filled
    sources = lists.spaced_sources(SETTINGS.compared_sources.per_node(lists.node_count))
    most_ranks = SETTINGS.ranks_per_place * lists.targets.shape[1]

    ratios = []
    rows = exact_rows(graph, sources, alpha, SETTINGS.score_precision)
    for source, row in zip(sources, rows, strict=True):
        scores = row.astype(np.float32)  # Scores that differ by round-off become ties.
        scores[source] = 0
        if exclude_neighbors:
            scores[neighbours_of(graph, source)] = 0
        released = lists.ranks[source, is_filled[source]]
        guessed = _ranks_of(scores, lists.targets[source, is_filled[source]], most_ranks)
        ratios.append(np.minimum(released, guessed) / np.maximum(released, guessed))
    return float(np.concatenate(ratios).mean())


def _ranks_of(scores: Array, nodes: Array, most_ranks: int) -> Array:
    """Return these nodes' ranks by score, which are infinite for 0 and beyond `most_ranks`."""
    highest = scores[scores > 0]
    if len(highest) > most_ranks:
        highest = np.partition(highest, -most_ranks)[-most_ranks:]
    falling = np.sort(-highest)

    better = np.searchsorted(falling, -scores[nodes], side="left")
    at_least_as_good = np.searchsorted(falling, -scores[nodes], side="right")
    mean_rank_of_ties = (better + 1 + at_least_as_good) / 2
    return np.where(at_least_as_good > better, mean_rank_of_ties, np.inf)
