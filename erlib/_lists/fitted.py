"""A sparse graph's own scores, beside listed ones and beside another graph's."""

import numpy as np
from scipy import sparse

from erlib._linalg import Array
from erlib._lists import release
from erlib._lists.walk import exact_rows
from erlib._measurements import Measurements

_ALL_UP_TO, _SOME = 1000, 128  # nodes; sources
_DEPTH = 8  # times k
_PRECISION = 1e-7


def at_some_sources(seen: Measurements, weights: sparse.csr_array) -> tuple[Array, Array]:
    """The positions of some sources' measurements, and the graph's values for them."""
    return _exact(seen, weights, _some(np.unique(seen.pairs[:, 0]), len(seen.nodes)))


def everywhere(seen: Measurements, weights: sparse.csr_array) -> Array:
    n, sources = len(seen.nodes), np.unique(seen.pairs[:, 0])
    if not (tolerance := release.quick_tolerance(n)):
        return _exact(seen, weights, sources)[1]
    count, rng = _DEPTH * (seen.top_k or 1), np.random.default_rng(0)  # it decides only ties at the cut
    scores = release.contenders(weights, sources, seen.alpha, count, tolerance, rng).at(seen.pairs, n)
    return places_of(seen.pairs[:, 0], scores) if seen.order_only else scores


def generalization(weights: sparse.csr_array, truth: sparse.csr_array, alpha: float | None) -> float:
    sources, errors, sizes = _some(np.arange(truth.shape[0]), truth.shape[0]), 0.0, 0.0
    for ours, true in zip(*(exact_rows(graph, sources, alpha, _PRECISION) for graph in (weights, truth)), strict=True):
        errors, sizes = errors + np.square(ours - true).sum(), sizes + np.square(true).sum()
    return float(errors / sizes)


def places_of(sources: Array, scores: Array) -> Array:
    """Each score's place among its source's, from 1. Equal scores share the mean of their places."""
    order = np.lexsort((-scores, sources))
    sources, scores, places = sources[order], scores[order], np.empty(len(order))
    ties = np.cumsum(np.append(False, (np.diff(sources) != 0) | (np.diff(scores) != 0)))
    counted = np.arange(1, len(order) + 1) - np.searchsorted(sources, sources)
    places[order] = (np.bincount(ties, counted) / np.bincount(ties))[ties]
    return places


def _some(sources: Array, n: int) -> Array:
    return sources if n <= _ALL_UP_TO else sources[np.unique(np.linspace(0, len(sources) - 1, _SOME).astype(int))]


def _exact(seen: Measurements, weights: sparse.csr_array, sources: Array) -> tuple[Array, Array]:
    which = np.flatnonzero(np.isin(seen.pairs[:, 0], sources))
    (u, v), scores = seen.pairs[which].T, np.empty(len(which))
    order = np.argsort(u, kind="stable")
    groups = np.split(order, np.searchsorted(u[order], sources[1:]))
    for group, row in zip(groups, exact_rows(weights, sources, seen.alpha, _PRECISION), strict=True):
        scores[group] = row[v[group]]
    return which, places_of(u, scores) if seen.order_only else scores
