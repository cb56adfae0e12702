"""The result of learning: a graph, together with how it was found and how well it fits."""

import dataclasses
import functools
from collections.abc import Hashable

import networkx as nx
import numpy as np
from scipy import sparse

from erlib._utils.graphs import Nodes, densify, to_networkx
from erlib._utils.linalg import Array, normalized_squared_error
from erlib.measurements import Measurements, measure_of, predicted_values

NOT_TESTED = "not tested"  # the `verification` of a fit that was never put to that test
_UNDETERMINED_ABOVE = 0.05  # an edge's standard error, as a share of its weight


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit:
    """A learned graph, with how it was found and how well it matches the measurements.

    It is made by `erlib.learn`, and cannot be changed. The result itself is in `graph` and
    `weights`. Read `verified`, `notes` and `misfit` before you rely on it.

    The names in quotes below, such as "convex", are the methods of `erlib.learn`.

    Attributes
    ----------
    measurements : Measurements
        What the graph was learned from. These are the given measurements in their order. If they
        were clearly written in another convention, such as percentages, they are converted. For a
        graph that was learned from vectors, this is the `erlib.Embedding`, and there are no
        `fitted` values.
    weights : ndarray of shape (n, n)
        The conductances, in the order of `nodes`. For "lists" and "embedding" the array is made
        when it is first read, if memory allows.
    method : str
        The method that ran. If groups of nodes were learned by different methods, their names are
        joined by "+". It is "auto" only in the unfinished fits that a callback receives.
    converged : bool
        Whether the method met its tolerance, so that the weights had stopped moving. The search of
        "whitened" and the rounds of "lists" have a fixed length, and often end without that. They
        then say so in `notes`, and warn only if a `tol` or too few rounds were asked for.
    history : ndarray
        The normalised objective after each step. For "convex" it is the `gap` instead, and for
        "lists" and "embedding" the change in the edges' probabilities.
    notes : tuple of str
        What "auto" picked and why, and what the result does not tell.
    gap : float or None
        For "convex", the Laplacian's trace is proved to exceed the least possible one by at most
        this share of itself.
    noise_sd : float or None
        The noise level that "whitened" or "posterior" was given or estimated.
    probabilities : ndarray of shape (n, n) or None
        For "posterior", the probability of each edge.
    misfit : str
        Why the graph does not explain the measurements, as the MisfitWarning said. It is empty if
        no misfit was found.
    left_out : tuple of int
        The positions of the measurements that were not used, because they are outliers or zeros
        that stand for missing values.
    expected_edges : int
        How many edges the fit expects. With ``unweighted=True``, a weight is read as the belief
        that its pair is an edge, and this is the sum of those beliefs. Otherwise it is a rough
        count.
    errors : ndarray of shape (n, n) or None
        With ``errors=True``, the standard error of each pair's weight, edge or not.
    next_pair : pair of nodes or None
        With ``errors=True``, the unmeasured pair whose resistance is least certain.
    verified : bool
        Whether the values determine this graph. It then has every value to its precision, there
        are at least two values for each edge, and no edge can be dropped or traded for another
        without the values showing it. This is tested for resistances and commute times. It does not
        rule out a mistyped value that no other confirms, unmeasured nodes, an edge too faint to
        change any value, or a far denser graph with the same values.
    verification : str
        The grounds for `verified` in words, or else how far the values are from determining the
        graph.

    See Also
    --------
    erlib.score : Compare a fit with the true graph.
    erlib.write_graph : Save its graph.
    erlib.plots.fit_figure : Draw it.

    Examples
    --------
    >>> import erlib
    >>> measurements = erlib.Measurements("abc", [(0, 1), (1, 2), (0, 2)], [1.0, 2.0, 3.0])
    >>> fit = erlib.learn(measurements)
    >>> fit
    Fit(method='exact', nodes=3, converged=True)
    >>> list(fit.graph.edges), fit.fitted.round(9).tolist()
    ([('a', 'b'), ('b', 'c')], [1.0, 2.0, 3.0])
    """

    measurements: Measurements
    weights: Array
    method: str
    converged: bool
    history: Array
    notes: tuple[str, ...] = ()
    gap: float | None = None
    noise_sd: float | None = None
    probabilities: Array | None = None
    misfit: str = ""
    left_out: tuple[int, ...] = ()
    expected_edges: int = 0
    errors: Array | None = None
    next_pair: tuple[Hashable, Hashable] | None = None
    verified: bool = False
    verification: str = NOT_TESTED
    _convergence_messages: tuple[str, ...] = ()  # the texts of the ConvergenceWarnings
    _parts: int | None = None  # into how many parts a large graph was cut
    _rounded: bool = False  # whether the weights were rounded to 0 or 1

    @property
    def nodes(self) -> Nodes:
        """The labels of the nodes, as a tuple in the order of the rows of `weights`."""
        return self.measurements.nodes

    @functools.cached_property
    def graph(self) -> nx.Graph:
        """The learned graph for networkx, with conductances in the edge attribute "weight".

        It has all the nodes, and an edge for each pair whose weight is positive.
        """
        return to_networkx(self.nodes, self._stored_weights)

    @property
    def undetermined(self) -> list[tuple[Hashable, Hashable]] | None:
        """The edges whose standard error is over 5% of their weight, as a list of node pairs.

        It is None unless the graph was learned with ``errors=True``.
        """
        if self.errors is None:
            return None
        is_edge = self.weights > 0
        is_uncertain = self.errors > _UNDETERMINED_ABOVE * self.weights
        positions = np.argwhere(np.triu(is_edge & is_uncertain))
        return [(self.nodes[u], self.nodes[v]) for u, v in positions]

    @functools.cached_property
    def fitted(self) -> Array:
        """The learned graph's own values at the measured pairs, in the order of the measurements.

        Subtract ``measurements.values`` to see which values the graph misses.

        If the measurements are an order alone, these are the places that the graph gives the listed
        nodes. For "lists" on 5,000 nodes or more, the scores are approximated by pushing
        probability outwards from each source, and are 0 beyond a source's ``8 * top_k`` highest.
        """
        return predicted_values(self.measurements, self.weights)

    @property
    def objective(self) -> float:
        """The squared error on the measurements that were used, over their sum of squares.

        For "lists" on over 1,000 nodes, it is taken over 128 evenly spaced sources.
        """
        positions, fitted = self._compared
        return normalized_squared_error(fitted, self.measurements.values[positions])

    @functools.cached_property
    def _compared(self) -> tuple[Array, Array]:
        """The positions of the measurements that `objective` covers, and their fitted values."""
        positions = np.delete(np.arange(len(self.measurements)), self.left_out)
        return positions, self.fitted[positions]

    @property
    def _stored_weights(self) -> Array | sparse.csr_array:
        """The weights as the method left them, which for a subclass may be a sparse array."""
        return self.weights

    def _generalization(self, truth: sparse.csr_array) -> float:
        """Return the normalised squared error over all pairs, against the true graph's values."""
        measure = measure_of(self.measurements)
        true_values = measure.matrix(densify(truth))
        compared = measure.measurable_mask(len(self.nodes)) & np.isfinite(true_values)
        learned_values = measure.matrix(self.weights)[compared]
        return normalized_squared_error(learned_values, true_values[compared])

    def __repr__(self) -> str:
        return f"Fit(method={self.method!r}, nodes={len(self.nodes)}, converged={self.converged})"
