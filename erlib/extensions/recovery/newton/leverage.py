"""The logarithms of a graph's resistances, linearised in its leverages.

The leverage of a pair e is x_e = w_e r_e, its weight times its effective resistance. This is the
share of a current between the pair's ends that takes the direct edge. It lies between 0 and 1 in
any unit, so a near short and a megohm are treated alike.

Let X be the inverse of the Laplacian, and b a pair's vector with 1 at one end and -1 at the other.
Then b_s' X b_e is the voltage across e under a unit current through s. The *slope* of the measured
pair s in the pair e is

    J_es = -d log r_s / d x_e = (b_s' X b_e)^2 / (r_s r_e).

Here r_e is held at its present value, so that x_e is the weight in units of 1 / r_e. The whole
matrix J has n^4 entries at most, and is never formed. `slopes` gives some of its rows, and the
products with J and J' take only n x n matrices.
"""

import numpy as np

from erlib._utils.graphs import Pairs
from erlib._utils.linalg import Array, laplacian_inverse, pair_form
from erlib.similarities.resistance import pullback

_BLOCK_ROWS = 16  # the slopes are computed in blocks, which stay in the processor's cache


class Linearised:
    """A graph with its resistances and their derivatives.

    Raises LinAlgError if the graph is disconnected to working precision.

    Attributes
    ----------
    edges
        The pairs that may have a weight.
    weights, edge_resistances, leverages
        For each of these pairs, its weight, its effective resistance and the product of the two.
    present
        The positions in `edges` of the pairs that have a weight.
    resistances
        The matrix of the effective resistances between all nodes.
    """

    def __init__(self, edges: Pairs, weights: Array) -> None:
        self.edges = edges
        self.weights = weights
        self.present = np.flatnonzero(weights)
        self._inverse = laplacian_inverse(edges.adjacency(weights))
        self.resistances = pair_form(self._inverse)
        if not _is_positive_off_diagonal(self.resistances):
            raise np.linalg.LinAlgError("a resistance is lost in round-off")

        self.edge_resistances = edges.take(self.resistances)
        self.leverages = weights * self.edge_resistances

    def slopes(self, pairs: Pairs, which: Array, sd: Array | float = 1.0) -> Array:
        """Return the rows `which` of J, with a column for each of `pairs` divided by its `sd`."""
        # Column s holds each node's potential under a current through s, over sqrt(r_s sd_s).
        potentials = self._inverse.take(pairs.rows, axis=1)
        potentials -= self._inverse.take(pairs.columns, axis=1)
        potentials /= np.sqrt(pairs.take(self.resistances) * sd)

        slopes = np.empty((len(which), len(pairs)))
        for start in range(0, len(which), _BLOCK_ROWS):
            rows = which[start : start + _BLOCK_ROWS]
            block = slopes[start : start + _BLOCK_ROWS]
            np.subtract(
                potentials[self.edges.rows[rows]], potentials[self.edges.columns[rows]], out=block
            )
            block *= block
            block /= self.edge_resistances[rows, None]
        return slopes

    def slopes_times(self, pairs: Pairs, coefficients: Array) -> Array:
        """Return J c for a coefficient c_s on each of `pairs`: a number for each of `edges`."""
        return self._sum_of_slopes(pairs, coefficients, self.edges)

    def fall_in_log_resistances(self, changes: Array, pairs: Pairs) -> Array:
        """Return J' d for a change d_e of each leverage: a number for each of `pairs`."""
        return self._sum_of_slopes(self.edges, changes, pairs)

    def _sum_of_slopes(self, summed: Pairs, coefficients: Array, others: Pairs) -> Array:
        """A slope is symmetric in its two pairs, so one formula gives both products."""
        by_resistance = summed.put(coefficients / summed.take(self.resistances))
        return -others.take(pullback(self._inverse, by_resistance)) / others.take(self.resistances)


def _is_positive_off_diagonal(matrix: Array) -> bool:
    """Tell whether all entries of a square matrix are positive, whatever its diagonal holds."""
    positive_count = (matrix > 0).sum() - (matrix.diagonal() > 0).sum()
    return positive_count == matrix.size - len(matrix)
