"""Count the edges that a dense ranking of the pairs stands for, and those that could be."""

from typing import Any

import numpy as np

from erlib._utils.linalg import Array
from erlib.measurements import Measurements

_TINY = 1e-300  # keeps a denominator above zero


def effective_edge_count(weights: Array) -> float:
    """Return about how many edges an adjacency matrix has, all but ignoring the faint ones.

    If a node has k equal edges, each has the share 1/k of its weight, and the squared shares sum
    to 1/k. So the reciprocal of that sum counts a node's edges.
    """
    shares = weights / np.maximum(weights.sum(axis=1, keepdims=True), _TINY)
    concentration = np.square(shares).sum(axis=1)
    edge_count = float((1 / concentration[concentration > 0]).sum() / 2)
    return max(edge_count, len(weights) - 1)  # A connected graph has no fewer edges than a tree.


def count_unknowns(measurements: Measurements, options: dict[str, Any]) -> int:
    """Return the number of weights to be found, which is that of the pairs that can be edges."""
    candidates = options.get("candidates")
    if candidates is None:
        n = len(measurements.nodes)
        return n * (n - 1) // 2
    return int(candidates.sum()) // 2
