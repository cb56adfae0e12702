"""Hitting time: h(u, v) = vol (X_vv - X_uv), because X = (L + d d'/vol)^-1 has X d = 1."""

import numpy as np

from erlib import theorems
from erlib._graphs import Pairs
from erlib._linalg import Array, add_to_diagonal, fold, green, pair_form, sandwich
from erlib._measures.base import Measure, Pullback, Spread, node_columns
from erlib._measures.resistance import degrees_from_reciprocals, local_variance, slow_modes


class Hitting(Measure):
    kind = "hitting"
    ordered = True
    distance = True
    scale_free = True

    def evaluate(self, adjacency: Array) -> tuple[Array, Pullback]:
        inverse = green(adjacency)
        volume = adjacency.sum()
        times = volume * (inverse.diagonal() - inverse)

        def pullback(weights: Array) -> Array:
            into, out_of = weights.sum(axis=0), weights.sum(axis=1)
            by_node = np.vdot(weights, times) / volume - inverse @ (into - out_of)
            middle = fold(add_to_diagonal(weights, -into))
            return volume * pair_form(sandwich(inverse, middle)) + by_node + by_node[:, None]

        return times, pullback

    def invert(self, values: Array) -> Array:
        return theorems.from_hitting_times(np.nan_to_num(values))

    def degrees(self, pairs: Pairs, values: Array) -> Array:
        """Fit h(u, v) = vol/d_v."""
        ones = np.ones((len(pairs), 1))
        return degrees_from_reciprocals(node_columns(pairs, 0 * ones, ones), values)

    def spread(self, adjacency: Array, variance: Array, pairs: Pairs, values: Array) -> Spread:
        """A column per target for X_vv; X_uv moves with each node's place along the slowest modes."""
        u, v = pairs.rows, pairs.columns
        degrees = adjacency.sum(axis=1, dtype=float)
        volume = degrees.sum()
        modes, gains = slow_modes(adjacency, degrees)
        relative = np.sqrt(0.1 * variance.sum(axis=1)) / degrees
        reach = modes * gains
        size = np.sqrt((modes**2).mean(axis=0))
        pulls = volume * reach[:, :2] * size[:2]
        first = relative[u, None] * np.column_stack([np.zeros(len(u)), pulls[v]])
        second = relative[v, None] * np.column_stack([volume / degrees[v], pulls[u]])
        k, j = np.triu_indices(len(gains))
        drops = reach[v] - reach[u]
        shared = (drops[:, k] * reach[v][:, j] + drops[:, j] * reach[v][:, k]) * np.sqrt(0.1 * volume)
        shared = np.column_stack([shared, values * np.sqrt(variance.sum()) / volume])
        own = (volume / 2) ** 2 * local_variance(adjacency, variance, pairs)
        return Spread(own, node_columns(pairs, first, second), shared)
