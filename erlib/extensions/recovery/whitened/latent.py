"""The model of the weights, through which evidence on a few pairs reaches all of a node's pairs.

    w_uv = link(theta_uv + b_u + b_v + z_u.z_v)

The argument of the link is the pair's logit. In it, theta_uv is the pair's own term, the bias b_u
sets a node's degree, and the place z_u is a vector that draws a node to others with a similar
one.

For an unweighted graph the link is the sigmoid 1 / (1 + exp(-x)). Otherwise it is the softplus
log(1 + exp(x)), times the pair's size. That is a fixed estimate of what an edge between the two
nodes would weigh, and is 1 unless one of them has a very low or a very high degree.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import get_blas_funcs

from erlib._utils.graphs import Pairs
from erlib._utils.linalg import Array, matrix_product
from erlib.extensions.recovery.whitened.adam import Adam
from erlib.extensions.recovery.whitened.settings import TINY, Settings


class Parameters(NamedTuple):
    """All that the weights depend on, in single precision."""

    theta: Array  # an entry for each possible edge
    nodes: Array  # a row for each node: b in column 0, and z in the others


class LatentGraph:
    """The parameters of the model, and the steps that move them.

    It starts as a graph with about the given `degrees`, random places and no pair terms.
    """

    _slope: Array  # the derivative of each weight in its logit, at the last call of `weights`
    _uniform_pool: Array  # random numbers for the search's steps in theta
    _normal_pool: Array  # and for its steps in z

    def __init__(
        self, degrees: Array, edges: Pairs, unweighted: bool, seed: int, settings: Settings
    ) -> None:
        self.edges = edges
        self._unweighted = unweighted
        self._settings = settings
        self._rng = np.random.default_rng(seed)

        if unweighted:
            rank = settings.rank_unweighted
            self._place_ridge = settings.place_ridge_unweighted
        else:
            rank = settings.rank_weighted
            self._place_ridge = settings.place_ridge_weighted
        self._pair_ridge = settings.pair_ridge
        self._momentum = settings.momentum
        self._pair_shake = 0.0
        self._place_shake = 0.0
        node_rates = [settings.degree_rate] + [settings.place_rate] * rank
        self._node_rates = np.array(node_rates, np.float32)

        # The biases give each node between 1 and n/2 edges. The sizes make up the rest of a degree.
        edge_counts = np.clip(degrees, 1, edges.n / 2)
        self._sizes: Array | float = 1.0
        if not unweighted:
            node_sizes = np.sqrt(degrees / edge_counts).astype(np.float32)
            self._sizes = node_sizes[edges.rows] * node_sizes[edges.columns]

        biases = _biases_for(edge_counts, edges)
        places = settings.initial_place_sd * self._rng.standard_normal((edges.n, rank))
        nodes = np.column_stack([biases, places]).astype(np.float32)
        self.restore(Parameters(theta=np.zeros(len(edges), np.float32), nodes=nodes))

    # The weights.

    def weights(self) -> Array:
        """The weight of each possible edge. This also keeps the slopes for the next `step`."""
        logits = self._logits()
        limit = self._settings.logit_limit
        np.clip(logits, -limit, limit, out=logits)
        odds = np.exp(logits, out=logits)
        denominator = odds + 1
        sigmoid = odds / denominator

        if self._unweighted:
            self._slope = np.divide(sigmoid, denominator, out=denominator)
            return sigmoid
        self._slope = sigmoid * self._sizes
        return _softplus(odds, denominator) * self._sizes

    def _logits(self) -> Array:
        # One product gives all node terms: (b_u, z_u, 1).(1, z_v, b_v) = b_u + z_u.z_v + b_v.
        ones = np.ones((self.edges.n, 1), np.float32)
        left = np.hstack([self._nodes, ones])
        right = np.hstack([ones, self._nodes[:, 1:], self._nodes[:, :1]])
        logits = self.edges.take(matrix_product(left, right.T))
        logits += self._theta
        return logits

    def variance(self, weights: Array) -> Array:
        """How uncertain each weight is taken to be: its variance is the weight times its size.

        That is about the variance of an edge that has this size with a small probability, and is
        absent otherwise, if the weight is its mean.
        """
        return weights * self._sizes + TINY

    # The steps.

    def step(self, gradient: Array, rate: float, pair_share: float) -> None:
        """Take one step of Adam, from the misfit's gradient in the weights, which is overwritten.

        `rate` scales all learning rates, and `pair_share` that of theta once more.
        """
        gradient *= self._slope
        by_logit = gradient.astype(np.float32, copy=False)
        by_node = self._node_gradient(by_logit)
        by_theta = by_logit  # the same array, which the next line changes
        by_theta += self._pair_ridge * self._theta

        pair_rate = rate * pair_share * self._settings.pair_rate
        self._theta -= self._pair_adam.step(by_theta, pair_rate, self._momentum)
        self._nodes -= self._node_adam.step(by_node, rate * self._node_rates, self._momentum)
        self._shake(rate)

    def _node_gradient(self, by_logit: Array) -> Array:
        """The gradient in b and z, with their ridges, from the gradient in the logits.

        Like `Parameters.nodes`, it has a row for each node.
        """
        biases = self._nodes[:, 0]
        places = self._nodes[:, 1:]

        # The derivative of the logit of (u, v) in (b_u, z_u) is (1, z_v).
        derivatives = self._nodes.copy()
        derivatives[:, 0] = 1

        # This is G @ derivatives, for the symmetric G of which `put` fills one triangle. BLAS
        # reads matrices by columns, so the transposes save it from copying them.
        symmetric_product = get_blas_funcs("symm", (self._nodes,))
        triangle = self.edges.put(by_logit)
        by_node = symmetric_product(1.0, triangle.T, derivatives.T, side=1, lower=1).T

        by_node[:, 0] += self._settings.degree_ridge * (biases - biases.mean())
        by_node[:, 1:] += self._place_ridge * places
        return by_node

    def _shake(self, rate: float) -> None:
        """Take the random steps of a search. Before `start_search` there are none."""
        if self._place_shake:
            places = self._nodes[:, 1:]
            moves = self._random_stretch(self._normal_pool, places.size).reshape(places.shape)
            places += rate * self._place_shake * moves
        if self._pair_shake:
            self._theta *= 1 - rate * self._settings.pair_decay
            moves = self._random_stretch(self._uniform_pool, len(self._theta))
            self._theta += rate * self._pair_shake * moves

    def _random_stretch(self, pool: Array, length: int) -> Array:
        """Consecutive numbers from a random position in a pool, which costs less than new ones."""
        start = self._rng.integers(len(pool) - length)
        return pool[start : start + length]

    # The changes that a run makes between steps.

    def boost_place_ridge(self) -> None:
        """Hold the places closer to zero, so that they do not invent clusters out of noise."""
        self._place_ridge = self._settings.ridge_boost * self._place_ridge

    def separate(self, labels: Array, leaks: Array) -> None:
        """Keep each part's weight inside it, but for the share that leaks.

        Each part gets a dimension of the places, which raises the logits within it by a gap. The
        biases are changed to match, so that the degrees stay about the same.

        Together, the two changes divide the odds within a part by its share of all odds, so that
        the part alone supplies its nodes' degrees. If the parts are alike, each of the others
        adds exp(-gap) of a degree. So the gap solves (parts - 1) exp(-gap) = leak.

        `labels` has the number of each node's part, and `leaks` has the share for each part.
        """
        odds = np.exp(self._nodes[:, 0], dtype=float)
        part_shares = np.bincount(labels, odds) / odds.sum()
        gaps = np.log((len(leaks) - 1) / leaks)[labels]
        self._nodes[:, 0] -= (gaps + np.log(part_shares)[labels]) / 2
        self._nodes[np.arange(len(labels)), 1 + labels] += np.sqrt(gaps)

    def start_search(self, has_ample_values: bool) -> None:
        """Add random steps to theta. With ample values, add them to z too and weaken the ridges."""
        settings = self._settings
        if self._unweighted:
            pair_shake = settings.pair_shake_unweighted
            place_shake = settings.place_shake_unweighted
        else:
            pair_shake = settings.pair_shake_weighted
            place_shake = settings.place_shake_weighted

        self._momentum = settings.search_momentum
        self._pair_shake = pair_shake
        spare = settings.spare_random_numbers
        self._uniform_pool = self._rng.random(len(self._theta) + spare, np.float32) - 0.5
        self._normal_pool = self._rng.standard_normal(self._nodes.size + spare, np.float32)
        if has_ample_values:
            self._place_shake = place_shake
            self._pair_ridge = settings.ridge_loosening * self._pair_ridge
            self._place_ridge = settings.ridge_loosening * self._place_ridge

    def shrink(self) -> None:
        """Make every weight a little lighter."""
        self._nodes[:, 0] -= self._settings.shrink_step

    def snapshot(self) -> Parameters:
        """A copy of the parameters, for `restore`."""
        return Parameters(self._theta.copy(), self._nodes.copy())

    def restore(self, parameters: Parameters) -> None:
        """Go on from a copy of these parameters, with no momentum."""
        settings = self._settings
        self._theta = parameters.theta.copy()
        self._nodes = parameters.nodes.copy()
        self._pair_adam = Adam(self._theta, settings.pair_cushion, settings.second_moment_decay)
        self._node_adam = Adam(self._nodes, settings.node_cushion, settings.second_moment_decay)


def _softplus(odds: Array, rounded_sum: Array) -> Array:
    """log(1 + odds), given 1 + odds as it was rounded. The odds are overwritten.

    `np.log1p` gives the same, but on many processors it takes seven times as long as `np.log`. The
    logarithm of the rounded sum alone would be wrong for tiny odds. So what the rounding lost is
    added back, times the logarithm's derivative.
    """
    lost = np.subtract(odds, rounded_sum - 1, out=odds)
    lost /= rounded_sum
    softplus = np.log(rounded_sum)
    softplus += lost
    return softplus


def _biases_for(edge_counts: Array, edges: Pairs) -> Array:
    """The b for which exp(b_u + b_v) sums to about each node's count, over its possible edges.

    If every pair may be an edge, exp(b_u + b_v) = count_u count_v / (the sum of all counts). The b
    of a node that has fewer possible edges is raised to make up for them.
    """
    possible_edges = edges.node_sums(np.ones(len(edges)))
    return np.log(edge_counts / np.sqrt(edge_counts.sum() * possible_edges / (edges.n - 1)))
