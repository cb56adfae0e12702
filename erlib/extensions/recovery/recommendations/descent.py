"""Fit weights between 0 and 1 to the holes, so that the graph's own recommendations are the lists.

Let p be the graph's scores, s the released ones, and s_u the last score in the list of u. With
rho(x) = sqrt(x^2 + scale^2) - scale, which is a smooth form of |x|, the loss is

    sum over listed (u, t) of    rho(log p(u, t) - log s(u, t))
    + omission_weight * sum over unlisted (u, t) of    (1 - w_ut) rho(max(log p(u, t) / s_u, 0)).

The second sum says that a node which beats the end of a list, and is not in it, must be a
neighbour. If only the order was released, each list's own predictions stand in for s, sorted into
that order. The weights are the logistic function of their *log odds*, on which Adam descends.

References
----------
Kingma and Ba (2015), "Adam: a method for stochastic optimization", ICLR.
"""

import numpy as np
from scipy.special import expit

from erlib._utils.linalg import Array
from erlib.extensions.recovery.recommendations.holes import Holes
from erlib.extensions.recovery.recommendations.local_walk import LocalWalk
from erlib.extensions.recovery.recommendations.released import EMPTY, Lists
from erlib.extensions.recovery.recommendations.settings import SETTINGS, Pruning
from erlib.extensions.sampling.indexing import unordered_pair_keys

_TINY = 1e-12  # keeps Adam's quotient finite


class Descent:
    """The state of the fit. Call `step` `step_count` times, and then read the `weights`."""

    def __init__(
        self,
        lists: Lists,
        holes: Holes,
        damping: float,
        step_count: int,
        pruning: Pruning = SETTINGS.pruning,
    ) -> None:
        self._lists = lists
        self._pruning = pruning
        self._rates = np.linspace(SETTINGS.first_rate, SETTINGS.last_rate, step_count)
        self._steps_taken = 0
        self._walk = LocalWalk(lists, holes, damping)
        self._keys = holes.keys
        self._omission_weight = SETTINGS.omission_weight
        if lists.scores is None:
            self._omission_weight = SETTINGS.omission_weight_for_order

        # Each unlisted place of a row has its pair's position in `weights`. A pair that cannot be
        # an edge gets the position after the last, whose weight stays 0.
        n = lists.node_count
        keys = unordered_pair_keys(np.arange(n)[:, None], holes.nearest, n)
        positions = np.searchsorted(holes.keys, keys)
        is_pair = (holes.keys.take(positions, mode="clip") == keys) & (holes.nearest != EMPTY)
        self._pair_of_place = np.where(is_pair, positions, len(holes.keys))
        self._weights = np.zeros(len(holes.keys) + 1)

        # The arrays below are for the `active` pairs, which have not been dropped.
        self._active = np.arange(len(holes.keys))
        self._log_odds = SETTINGS.first_log_odds - np.log(holes.ranks)
        self._mean_gradient = np.zeros(len(self._active))
        self._mean_square = np.zeros(len(self._active))

        self._weights[self._active] = expit(self._log_odds)
        for _ in range(SETTINGS.first_sweeps):
            self._walk.advance(self.weights)
        self.gradient()

    @property
    def weights(self) -> Array:
        """The weight of each of the holes' pairs."""
        return self._weights[:-1]

    def step(self) -> float:
        """Take a step of Adam, and return how far the weights moved, over their sum."""
        before = self._weights[self._active]
        gradient = self.gradient() * before * (1 - before)
        self._mean_gradient += (1 - SETTINGS.momentum) * (gradient - self._mean_gradient)
        self._mean_square += (1 - SETTINGS.square_decay) * (gradient**2 - self._mean_square)

        rate = self._rates[self._steps_taken]
        self._steps_taken += 1
        # Both means start at zero, and this corrects for that.
        rate *= np.sqrt(1 - SETTINGS.square_decay**self._steps_taken)
        rate /= 1 - SETTINGS.momentum**self._steps_taken
        self._log_odds -= rate * self._mean_gradient / (np.sqrt(self._mean_square) + _TINY)

        after = expit(self._log_odds)
        self._weights[self._active] = after
        if self._steps_taken % self._pruning.interval == 0:
            self._drop_faint_pairs()
        return float(np.abs(after - before).sum() / max(after.sum(), 1))

    def gradient(self) -> Array:
        """Advance the walk, and return the loss's gradient in the active pairs' weights."""
        walk = self._walk
        through_scores = walk.advance(self._weights[self._active])
        predicted = walk.predicted + SETTINGS.score_floor
        is_filled = self._lists.is_filled
        wanted = self._wanted_scores(predicted[:, walk.listed])
        last_scores = np.where(is_filled, wanted, 1).min(axis=1, keepdims=True)

        errors = np.log(predicted[:, walk.listed] / wanted) * is_filled
        excesses = np.log(np.maximum(predicted[:, walk.unlisted] / last_scores, 1))
        absences = 1 - self._weights.astype(np.float32)[self._pair_of_place]

        slopes = np.zeros_like(predicted)
        slopes[:, walk.listed] = _slope_of_rho(errors)
        slopes[:, walk.unlisted] = self._omission_weight * absences * _slope_of_rho(excesses)
        walk.set_loss_slopes(slopes / predicted)

        penalties = self._omission_weight * _rho(excesses)
        by_pair = np.bincount(self._pair_of_place.ravel(), penalties.ravel(), len(self._weights))
        return through_scores - by_pair[self._active]

    def _wanted_scores(self, predicted: Array) -> Array:
        """Return the released scores, or for an order the predicted ones, sorted into it."""
        if self._lists.scores is not None:
            return self._lists.scores + SETTINGS.score_floor
        # Places of equal rank keep the order of their predictions, since any order suits them.
        best_first = np.lexsort((-predicted, self._lists.ranks), axis=1)
        wanted = np.empty_like(predicted)
        np.put_along_axis(wanted, best_first, -np.sort(-predicted, axis=1), axis=1)
        return wanted

    def _drop_faint_pairs(self) -> None:
        """Most pairs soon fade, and a sweep takes time in proportion to those that are left."""
        kept = self._log_odds > self._pruning.log_odds
        self._weights[self._active[~kept]] = 0
        self._active = self._active[kept]
        self._log_odds = self._log_odds[kept]
        self._mean_gradient = self._mean_gradient[kept]
        self._mean_square = self._mean_square[kept]
        self._walk.set_pairs(self._keys[self._active])


def _rho(errors: Array) -> Array:
    return np.sqrt(errors**2 + SETTINGS.loss_scale**2) - SETTINGS.loss_scale


def _slope_of_rho(errors: Array) -> Array:
    return errors / np.sqrt(errors**2 + SETTINGS.loss_scale**2)
