"""Effective resistance: r = q(X), with X the inverse of the Laplacian."""

import functools

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import lsqr

from erlib import theorems
from erlib._graphs import Pairs
from erlib._linalg import Array, add_to_diagonal, green, pair_form, product, sandwich
from erlib._measures.base import Measure, Pullback, Spread, node_columns

_MODES = 8
_CROSS_MODES = 2
_CROSS_COLUMNS_AT_MOST = 1400  # they cost more than they gain on larger graphs
# How much each term of the covariance counts. Tuned for edges recovered, on seeds from 1000 up.
_FLOOR, _DIRECT, _INDIRECT, _NODE, _MODE, _CROSS = 0.0005, 0.08, 0.6, 0.23, 0.022, 0.14


class Resistance(Measure):
    kind = "resistance"
    distance = True

    def evaluate(self, adjacency: Array) -> tuple[Array, Pullback]:
        inverse = green(adjacency)
        return pair_form(inverse), functools.partial(pullback, inverse)

    def invert(self, values: Array) -> Array:
        return theorems.from_resistances(np.nan_to_num(values))

    def rescaled(self, factor: float) -> tuple[Measure, float]:
        return self, 1.0 if self.scale_free else 1 / factor

    def degrees(self, pairs: Pairs, values: Array) -> Array:
        """Fit r_uv = 1/d_u + 1/d_v by least squares; a node with no measurement gets a typical degree."""
        ones = np.ones((len(pairs), 1))
        return degrees_from_reciprocals(node_columns(pairs, ones, ones), values)

    def spread(self, adjacency: Array, variance: Array, pairs: Pairs, values: Array) -> Spread:
        """Split X b_uv into e_u/d_u - e_v/d_v and the slowest modes, and square it term by term."""
        u, v = pairs.rows, pairs.columns
        degrees, degree_variance = adjacency.sum(axis=1, dtype=float), variance.sum(axis=1, dtype=float)
        modes, gains = slow_modes(adjacency, degrees)
        drops = (modes[u] - modes[v]) * gains
        squares = modes**2
        near, near_squares = variance @ modes, variance @ squares

        # Mode by mode: the variance of phi_k' dL phi_j, a sum over pairs expanded into matrix products.
        k, j = np.triu_indices(modes.shape[1])
        both = modes[:, k] * modes[:, j]
        terms = degree_variance[:, None] * both**2 + 2 * both * (variance @ both)
        terms += squares[:, k] * near_squares[:, j]
        terms -= 2 * both * (modes[:, k] * near[:, j] + modes[:, j] * near[:, k])
        shared = drops[:, k]
        shared *= drops[:, j]
        shared *= np.where(k < j, 2, 1) * np.sqrt(_MODE * np.maximum(terms.sum(axis=0), 0))

        # Node by node, and mode by node: the variances of dd_u and of (dL phi_k)_u.
        count = min(_CROSS_MODES, _CROSS_COLUMNS_AT_MOST // pairs.n)
        own = (np.sqrt(_NODE * degree_variance) / degrees**2)[:, None]
        pulls = (degree_variance[:, None] * squares - 2 * modes * near + near_squares)[:, :count]
        cross = 2 * np.sqrt(_CROSS * np.maximum(pulls, 0)) / degrees[:, None]
        first = np.hstack([own[u], cross[u] * drops[:, :count]])
        second = np.hstack([own[v], -cross[v] * drops[:, :count]])
        return Spread(local_variance(adjacency, variance, pairs), node_columns(pairs, first, second), shared)


def pullback(inverse: Array, upper: Array) -> Array:
    """-(R o R) y = -q(X L(y) X). The upper triangle of y gives T with T + T' = -L(y)."""
    add_to_diagonal(upper, -(upper.sum(axis=0) + upper.sum(axis=1)) / 2)
    return pair_form(sandwich(inverse, upper))


def degrees_from_reciprocals(design: sparse.csr_array, values: Array) -> Array:
    """1/a for the least-squares solution of design @ a = values, kept positive under noise."""
    typical = np.median(np.abs(values)) / design.sum(axis=1).mean() or 1.0
    change = lsqr(design, values / typical - design.sum(axis=1), damp=0.2, atol=1e-9, btol=1e-9)[0]
    # A softplus keeps the order of the estimates that noise has pushed to zero or below.
    floor = 0.05
    return 1 / (typical * (floor * np.logaddexp(0, (1 + change) / floor - 1) + floor))


def local_variance(adjacency: Array, variance: Array, pairs: Pairs) -> Array:
    """The variance of r_uv that comes from the pair itself and from paths of two steps."""
    degrees = adjacency.sum(axis=1)
    steps = product(variance, (adjacency / degrees[:, None]) ** 2)
    indirect = pairs.take(steps) + steps[pairs.columns, pairs.rows]
    size = 2 / (degrees[pairs.rows].astype(float) * degrees[pairs.columns])
    return size**2 * (_FLOOR + _DIRECT * pairs.take(variance) + _INDIRECT * indirect)


def slow_modes(adjacency: Array, degrees: Array) -> tuple[Array, Array]:
    """The lowest solutions of L phi = lambda D phi, and the part of 1/lambda that 1/d does not cover."""
    root = degrees**-0.5
    normalised = adjacency * -root.astype(adjacency.dtype)
    normalised *= root[:, None]
    add_to_diagonal(normalised, 1)
    last = min(_MODES, len(root) - 1)
    rates, vectors = linalg.eigh(normalised.T, subset_by_index=[1, last], overwrite_a=True, check_finite=False)
    times = 1 / np.maximum(rates, 10 * np.finfo(rates.dtype).eps)
    return vectors * root[:, None], times - 0.9 * np.minimum(times, 1)
