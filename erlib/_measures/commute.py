"""Commute time: the effective resistance times the volume."""

import numpy as np

from erlib._graphs import Pairs
from erlib._linalg import Array
from erlib._measures.base import Pullback, Spread
from erlib._measures.resistance import Resistance


class Commute(Resistance):
    kind = "commute"
    scale_free = True

    def evaluate(self, adjacency: Array) -> tuple[Array, Pullback]:
        resistances, inner = super().evaluate(adjacency)
        volume = adjacency.sum()

        def pullback(upper: Array) -> Array:
            through_volume = 2 * np.vdot(upper, resistances)
            return volume * inner(upper) + through_volume

        return volume * resistances, pullback

    def spread(self, adjacency: Array, variance: Array, pairs: Pairs, values: Array) -> Spread:
        diagonal, by_node, shared = super().spread(adjacency, variance, pairs, values)
        volume = float(adjacency.sum())
        through_volume = values * np.sqrt(variance.sum()) / volume
        return Spread(volume**2 * diagonal, volume * by_node, np.column_stack([volume * shared, through_volume]))
