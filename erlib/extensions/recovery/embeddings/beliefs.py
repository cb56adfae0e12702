"""The *belief* in a pair is the probability that the attack gives to its being an edge."""

import numpy as np
from scipy import sparse
from scipy.special import expit

from erlib._utils.linalg import Array
from erlib.extensions.recovery.embeddings.settings import SETTINGS
from erlib.extensions.sampling.indexing import as_adjacency, unordered_pair_keys


class Beliefs:
    """The beliefs in some pairs, whose keys u * n + v are in rising order. All others have 0.

    Attributes
    ----------
    ends, other_ends : ndarray of shape (2, pairs)
        The rows u and v, and the rows v and u. They serve to see each pair from both of its ends.
    degrees : ndarray
        Each node's expected degree.
    """

    def __init__(self, node_count: int, keys: Array, log_odds: Array) -> None:
        self.node_count = node_count
        self.keys = keys
        self.log_odds = log_odds.astype(np.float32)
        self.probabilities = expit(self.log_odds)
        self.ends = np.array(np.divmod(keys, node_count))
        self.other_ends = self.ends[::-1]
        self.degrees = self.node_sums(self.probabilities)

    @classmethod
    def none(cls, node_count: int) -> "Beliefs":
        return cls(node_count, np.empty(0, np.int64), np.empty(0))

    def node_sums(self, values: Array) -> Array:
        """Add up a value of each pair over the pairs of each node."""
        return np.bincount(self.ends.ravel(), np.tile(values, 2), self.node_count)

    def as_matrix(self, least: float) -> sparse.csr_array:
        """Return the symmetric matrix of the beliefs that are at least this strong."""
        kept = self.probabilities >= least
        return as_adjacency(self.node_count, self.keys[kept], self.probabilities[kept])

    def with_pairs(self, keys: Array) -> "Beliefs":
        """Add those of these pairs that are not held yet, with a faint belief."""
        all_keys = np.union1d(self.keys, keys)
        log_odds = np.full(len(all_keys), SETTINGS.newcomer_log_odds, np.float32)
        log_odds[np.searchsorted(all_keys, self.keys)] = self.log_odds
        return Beliefs(self.node_count, all_keys, log_odds)

    def revised(self, log_odds: Array) -> "Beliefs":
        """Give the pairs new log odds, and drop the hopeless ones. The best n pairs always stay."""
        best = np.sort(log_odds)[-self.node_count :]
        limit = min(SETTINGS.pruning_log_odds, best.min())
        kept = log_odds >= limit
        return Beliefs(self.node_count, self.keys[kept], log_odds[kept])

    def renumbered(self, numbers: Array) -> "Beliefs":
        """Return the same beliefs, with the node i called numbers[i]."""
        u, v = numbers[self.ends]
        keys = unordered_pair_keys(u, v, self.node_count)
        order = np.argsort(keys)
        return Beliefs(self.node_count, keys[order], self.log_odds[order])
