"""The rounds of the attack. Each revises the beliefs of the one before, with a network of its own.

Training goes through the same rounds, so `Attack` leaves the network to its caller.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from erlib._utils.linalg import Array
from erlib.extensions.recovery.embeddings import candidates, features
from erlib.extensions.recovery.embeddings.beliefs import Beliefs
from erlib.extensions.recovery.embeddings.geometry import Geometry
from erlib.extensions.recovery.embeddings.row_order import RowOrder


class Round(NamedTuple):
    number: int  # of its network
    adds_hubs: bool  # whether it first takes in the pairs of `candidates.pairs_with_hubs`


ROUNDS = (
    Round(0, adds_hubs=False),
    Round(1, adds_hubs=True),
    Round(2, adds_hubs=True),
    Round(3, adds_hubs=True),
    Round(4, adds_hubs=False),
    Round(5, adds_hubs=False),
)
# These follow if the order of the rows tells the degrees.
ROUNDS_WITH_ORDER = (
    Round(6, adds_hubs=True),
    Round(7, adds_hubs=False),
    Round(8, adds_hubs=False),
)


class Attack:
    """The state of the attack on one embedding. Each round is `describe` and then `revise`."""

    def __init__(self, vectors: Array) -> None:
        self.geometry = Geometry(vectors)
        self.beliefs = Beliefs.none(len(vectors)).with_pairs(candidates.near_pairs(self.geometry))
        self.order: RowOrder | None = None  # It is set before the rounds that use it.

    def describe(self, this_round: Round) -> features.Features:
        """Take in this round's new pairs, and return the features of all pairs."""
        if this_round == ROUNDS[0]:
            return features.of_vectors(self.geometry, self.beliefs)
        if this_round.adds_hubs:
            degrees = self.beliefs.degrees
            if self.order is not None:
                degrees = self.order.deal(degrees)
            self.beliefs = self.beliefs.with_pairs(
                candidates.pairs_with_hubs(self.geometry, degrees)
            )
        return features.with_beliefs(self.geometry, self.beliefs, self.order)

    def revise(self, log_odds: Array) -> float:
        """Adopt new log odds, and return how far the beliefs have moved, over their sum."""
        before = self.beliefs
        self.beliefs = before.revised(log_odds)
        after = expit(log_odds)
        return float(np.abs(after - before.probabilities).sum() / max(after.sum(), 1))
