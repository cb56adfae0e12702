"""The Fit that the method "lists" returns, which computes its metrics without an n x n array."""

import functools
from typing import Any

import numpy as np
from scipy import sparse

from erlib._utils import memory
from erlib._utils.linalg import Array
from erlib.extensions.recovery.lists.settings import DEFAULT_SETTINGS
from erlib.extensions.sampling.indexing import evenly_spaced
from erlib.extensions.sampling.top_scores import (
    compute_top_scores,
    quick_tolerance,
    ranks_within_lists,
)
from erlib.extensions.sampling.walk import exact_rows
from erlib.fit import Fit
from erlib.measurements import Measurements


class SparseFit(Fit):
    """A Fit of a graph that may be too large for an n x n array.

    The weights are stored as a sparse array. The dense `weights` are made when they are first read.
    """

    def __new__(cls, **fields: Any) -> Fit:  # type: ignore[misc]
        """Dense weights make a plain Fit. `dataclasses.replace` passes such weights."""
        if isinstance(fields.get("weights"), np.ndarray):
            return Fit(**fields)
        return super().__new__(cls)

    @property
    def weights(self) -> Array:
        return self._dense_weights

    @weights.setter
    def weights(self, weights: Array | sparse.csr_array) -> None:
        """Store the weights. Only the constructor gets here, since a Fit is frozen."""
        # An assignment to self.weights would call this setter again.
        vars(self)["weights"] = sparse.csr_array(weights)

    @property
    def _stored_weights(self) -> sparse.csr_array:
        return vars(self)["weights"]

    @functools.cached_property
    def _dense_weights(self) -> Array:
        n = len(self.nodes)
        purpose = f"Fit.weights, a dense array on {n:,} nodes,"
        memory.require(8 * n**2, purpose, "Use Fit.graph or write_graph")
        return self._stored_weights.toarray()

    @functools.cached_property
    def fitted(self) -> Array:
        """The graph's own values at the measured pairs, from local pushes if it is large."""
        sources = np.unique(self.measurements.pairs[:, 0])
        tolerance = quick_tolerance(self._stored_weights, self.measurements.alpha)
        if tolerance is not None:
            return _pushed_values(self.measurements, self._stored_weights, sources, tolerance)
        _, values = _exact_values(self.measurements, self._stored_weights, sources)
        return values

    @functools.cached_property
    def _compared(self) -> tuple[Array, Array]:
        """The positions of the measurements that `objective` covers, and their fitted values.

        On a large graph, these are the measurements of a sample of the sources.
        """
        sources = _sample_sources(np.unique(self.measurements.pairs[:, 0]), len(self.nodes))
        return _exact_values(self.measurements, self._stored_weights, sources)

    def _generalization(self, truth: sparse.csr_array) -> float:
        """Return the normalised squared error of some sources' scores, against the true graph's."""
        n = truth.shape[0]
        sources = _sample_sources(np.arange(n), n)
        alpha = self.measurements.alpha
        learned_rows = exact_rows(
            self._stored_weights, sources, alpha, DEFAULT_SETTINGS.score_precision
        )
        true_rows = exact_rows(truth, sources, alpha, DEFAULT_SETTINGS.score_precision)

        squared_error = 0.0
        squared_norm = 0.0
        for learned_row, true_row in zip(learned_rows, true_rows, strict=True):
            squared_error += np.square(learned_row - true_row).sum()
            squared_norm += np.square(true_row).sum()
        return float(squared_error / squared_norm)


def _sample_sources(sources: Array, n: int) -> Array:
    """Return all the sources of a small graph, and evenly spaced ones of a large graph."""
    if n <= DEFAULT_SETTINGS.max_nodes_for_all_sources:
        return sources
    return evenly_spaced(sources, DEFAULT_SETTINGS.sampled_sources)


def _exact_values(
    measurements: Measurements, weights: sparse.csr_array, sources: Array
) -> tuple[Array, Array]:
    """Return the positions of these sources' measurements, and the graph's values for them.

    The sources must be in rising order. For an order alone, the values are ranks.
    """
    positions = np.flatnonzero(np.isin(measurements.pairs[:, 0], sources))
    u, v = measurements.pairs[positions].T
    order = np.argsort(u, kind="stable")
    entries_by_source = np.split(order, np.searchsorted(u[order], sources[1:]))

    scores = np.empty(len(positions))
    rows = exact_rows(weights, sources, measurements.alpha, DEFAULT_SETTINGS.score_precision)
    for entries, row in zip(entries_by_source, rows, strict=True):
        scores[entries] = row[v[entries]]

    if measurements.order_only:
        return positions, ranks_within_lists(u, scores)
    return positions, scores


def _pushed_values(
    measurements: Measurements, weights: sparse.csr_array, sources: Array, tolerance: float
) -> Array:
    """Return the graph's values for all measurements, by local pushes from their sources."""
    top_k = measurements.top_k if measurements.top_k else 1
    count = DEFAULT_SETTINGS.pushed_scores_per_place * top_k
    rng = np.random.default_rng(0)  # it decides only the ties at the end of a list
    top_scores = compute_top_scores(
        weights, sources, measurements.alpha, count, tolerance, rng, measurements.exclude_neighbors
    )
    scores = top_scores.scores_of(measurements.pairs, len(measurements.nodes))
    del top_scores

    if measurements.order_only:
        return ranks_within_lists(measurements.pairs[:, 0], scores)
    return scores
