"""PageRank scores and their gradient in the weights, kept only for each node's nearest targets.

With the damping c and the steps W_uv = w_uv / d_u, the scores are the fixed point of

    p(u, t) = (1 - c) [u = t] + c sum_v W_uv p(v, t).

Each node keeps a *row* of them: for itself, for its list and for its holes. Any other score counts
as zero. Where a score was released, that value stands on the right-hand side, so an error in one
part of the graph does not spread.

Let F be a loss on these scores. Its whole derivative in a score, the *adjoint*, is the fixed point

    a(u, t) = dF/dp(u, t) + c sum_v W_vu a(v, t),    and then    dF/dW_uv = c sum_t a(u, t) p(v, t).

The weights change little from one step to the next, so each step takes only one `sweep` towards
both fixed points.
"""

import numpy as np
from scipy import sparse

from erlib._utils.linalg import Array
from erlib.extensions.recovery.recommendations.holes import Holes
from erlib.extensions.recovery.recommendations.released import EMPTY, Lists
from erlib.extensions.recovery.recommendations.sweep import fastest_kernel, sweep
from erlib.extensions.recovery.recommendations.sweep_arrays import Inputs

_TINY_DEGREE = 1e-6  # keeps the steps of a node without any weight finite


class LocalWalk:
    """The rows of all nodes. A row's first place is the node's own.

    Attributes
    ----------
    listed, unlisted : slice
        The places of a row that hold the node's list, and its holes.
    predicted : ndarray of shape (nodes, places)
        The left-hand side of the first equation, after the last call of `advance`.
    """

    def __init__(self, lists: Lists, holes: Holes, damping: float) -> None:
        self._lists = lists
        self._damping = damping
        own = np.arange(lists.node_count, dtype=np.int32)[:, None]
        self._targets = np.hstack([own, lists.targets, holes.nearest])
        self.listed = slice(1, 1 + lists.targets.shape[1])
        self.unlisted = slice(self.listed.stop, None)

        self.predicted = np.zeros(self._targets.shape, np.float32)
        self.predicted[:, 0] = 1 - damping
        self._adjoints = np.zeros_like(self.predicted)
        self._returned = np.zeros_like(self.predicted)
        self._kernel = fastest_kernel(2 * len(holes.keys) * self._targets.shape[1])
        self.set_pairs(holes.keys)

    def set_pairs(self, keys: Array) -> None:
        """Say which pairs may be edges. Weights and gradients are in the order of these keys."""
        n = self._lists.node_count
        self._u, self._v = np.divmod(keys, n)
        numbers = sparse.csr_array((np.arange(1, len(keys) + 1), (self._u, self._v)), shape=(n, n))
        arcs = numbers + numbers.T
        self._starts = arcs.indptr.astype(np.int64)
        self._heads = arcs.indices.astype(np.int32)
        self._tails = np.repeat(np.arange(n, dtype=np.int32), np.diff(arcs.indptr))
        self._pair_of_arc = arcs.data - 1

    def advance(self, weights: Array) -> Array:
        """Take one sweep, and return the last given loss's gradient in the weights."""
        n = self._lists.node_count
        c = self._damping
        arc_weights = weights[self._pair_of_arc]
        degrees = np.bincount(self._tails, arc_weights, n) + _TINY_DEGREE
        steps = arc_weights / degrees[self._tails]
        steps_back = arc_weights / degrees[self._heads]

        scores = self._with_released_scores()
        inputs = Inputs(
            self._targets, scores, self._adjoints, self._starts, self._heads, steps, steps_back
        )
        sums = sweep(inputs, self._kernel)
        self.predicted[:] = c * sums.walked
        self.predicted[:, 0] += 1 - c
        self._returned[:] = c * sums.returned

        # A heavier weight makes its own step likelier, and all other steps from that node less so.
        mean_slopes = np.bincount(self._tails, steps * sums.slopes, n)
        by_arc = c * (sums.slopes - mean_slopes[self._tails]) / degrees[self._tails]
        return np.bincount(self._pair_of_arc, by_arc, len(weights))

    def set_loss_slopes(self, slopes: Array) -> None:
        """Give dF/dp for each entry of `predicted`, which updates the adjoints."""
        if self._lists.scores is not None:  # Nothing further depends on a released score's fit.
            self._returned[:, self.listed] = 0
        self._adjoints = slopes + self._returned
        self._adjoints[self._targets == EMPTY] = 0

    def _with_released_scores(self) -> Array:
        if self._lists.scores is None:
            return self.predicted
        scores = self.predicted.copy()
        scores[:, self.listed] = self._lists.scores
        return scores
