"""Effective resistance: r = q(X), with X the inverse of the Laplacian."""

import functools

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import lsqr

from erlib import theorems
from erlib._graphs import Pairs
from erlib._linalg import Array, add_to_diagonal, green, pair_form, sandwich
from erlib._measures.base import Measure, Pullback, Spread, node_columns

_MODES, _PAIRED_MODES = 16, 8  # of the walk, the slowest
_DIRECTIONS, _ONE_DIRECTION_FROM = 2, 1400  # a node's own, among the modes; nodes
# How much each term of the covariance counts. Tuned for edges recovered, on seeds from 1000 up.
_FLOOR, _BY_OWN_EDGE = 0.0001, 0.08
_BY_DEGREE, _BY_MODES, _BY_DIRECTION = 0.5, 0.07, 0.14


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
        degrees = adjacency.sum(axis=1, dtype=float)
        modes, gains = slow_modes(adjacency, degrees)
        drops = (modes[u] - modes[v]) * gains
        own = (np.sqrt(_BY_DEGREE * variance.sum(axis=1, dtype=float)) / degrees**2)[:, None]
        directions = _directions(modes, drops, variance) * (2 * np.sqrt(_BY_DIRECTION) / degrees)[:, None]
        first, second = (np.column_stack([(drops * each[ends]).sum(axis=1) for each in directions]) for ends in (u, v))
        by_node = node_columns(pairs, np.hstack([own[u], first]), np.hstack([own[v], -second]))
        shared = _mode_columns(modes[:, :_PAIRED_MODES], drops, variance)
        return Spread(local_variance(adjacency, variance, pairs), by_node, shared)


def _directions(modes: Array, drops: Array, variance: Array) -> Array:
    """A node's uncertain edges move it among the modes, by (dL phi)_u. Returns the largest moves: move, node, mode."""
    typical = np.sqrt(np.mean(np.square(drops), axis=0))
    typical += 1e-9 * typical.max() + 1e-300
    modes = modes * typical
    n, size = modes.shape
    k, j = np.triu_indices(size)
    both, near = modes[:, k] * modes[:, j], variance @ modes
    entries = variance.sum(axis=1, dtype=float)[:, None] * both + variance @ both
    covariance = np.zeros((n, size, size))
    covariance[:, j, k] = entries - modes[:, k] * near[:, j] - modes[:, j] * near[:, k]
    sizes, vectors = np.linalg.eigh(covariance)
    moves = (vectors * np.sqrt(np.maximum(sizes, 0))[:, None] / typical[:, None]).transpose(2, 0, 1)
    return moves[-(_DIRECTIONS if n < _ONE_DIRECTION_FROM else 1) :]


def _mode_columns(modes: Array, drops: Array, variance: Array) -> Array:
    """For each two modes, the variance of phi_k' dL phi_j: a sum over pairs, expanded into matrix products."""
    k, j = np.triu_indices(modes.shape[1])
    squares, both, near = modes**2, modes[:, k] * modes[:, j], variance @ modes
    terms = variance.sum(axis=1, dtype=float)[:, None] * both**2 + 2 * both * (variance @ both)
    terms += squares[:, k] * (variance @ squares)[:, j]
    terms -= 2 * both * (modes[:, k] * near[:, j] + modes[:, j] * near[:, k])
    columns = drops[:, k]
    columns *= drops[:, j]
    columns *= np.where(k < j, 2, 1) * np.sqrt(_BY_MODES * np.maximum(terms.sum(axis=0), 0))
    return columns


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
    """The variance of r_uv that comes from the pair itself."""
    degrees = adjacency.sum(axis=1)
    size = 2 / (degrees[pairs.rows].astype(float) * degrees[pairs.columns])
    return size**2 * (_FLOOR + _BY_OWN_EDGE * pairs.take(variance))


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
