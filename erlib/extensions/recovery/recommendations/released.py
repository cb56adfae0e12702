"""The released lists, as tables with a row for each node."""

from typing import NamedTuple

import numpy as np

from erlib._utils.errors import InputError
from erlib._utils.linalg import Array
from erlib.extensions.sampling.indexing import evenly_spaced
from erlib.extensions.sampling.top_scores import ranks_within_lists
from erlib.measurements import Measurements, joins_two_nodes

EMPTY = -1  # the target of a place that holds no node


class Lists(NamedTuple):
    """Each node's list, best first. A node with a short list, or with none, has empty places.

    All arrays have the shape (nodes, places).
    """

    targets: Array
    ranks: Array  # from 1, where equal scores share their mean rank; infinite at an empty place
    scores: Array | None  # None for an order alone

    @classmethod
    def of(cls, measurements: Measurements) -> "Lists":
        """Arrange the values. A source's score for itself is no recommendation, and is dropped."""
        is_other_node = joins_two_nodes(measurements)
        if not is_other_node.any():
            raise InputError("no source lists another node")
        sources, targets = measurements.pairs[is_other_node].T
        values = measurements.values[is_other_node]
        ranks = ranks_within_lists(sources, -values if measurements.order_only else values)

        order = np.lexsort((ranks, sources))
        rows = sources[order]
        places = np.arange(len(rows)) - np.searchsorted(rows, rows)
        shape = (len(measurements.nodes), places.max() + 1)

        def as_table(entries: Array, filler: float, dtype: type) -> Array:
            table: Array = np.full(shape, filler, dtype)
            table[rows, places] = entries[order]
            return table

        scores = None if measurements.order_only else as_table(values, 0, np.float32)
        return cls(as_table(targets, EMPTY, np.int32), as_table(ranks, np.inf, np.float32), scores)

    @property
    def node_count(self) -> int:
        return len(self.targets)

    @property
    def is_filled(self) -> Array:
        return self.targets != EMPTY

    def spaced_sources(self, count: int) -> Array:
        """Return up to `count` of the nodes that have a list, evenly spaced among them."""
        return evenly_spaced(np.flatnonzero(self.targets[:, 0] != EMPTY), count)

    def without_scores(self) -> "Lists":
        return self._replace(scores=None)
