"""The attacks on recommendations. Each ranks some of the pairs that the lists leave out.

The first three rank the same holes: by their hole score, by a fit, and by a mixture of the two.

On a graph with few triangles, those holes miss most edges, since the ends of an edge then share no
recommendation. But the edges that the fit has found lead to further holes (see `holes`). So holes
and fit take turns for as long as that turns up new edges, and the last fit gives a fourth ranking.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from erlib._utils.linalg import Array
from erlib._utils.progress import progress_bar
from erlib.extensions.recovery.recommendations.descent import Descent
from erlib.extensions.recovery.recommendations.holes import Holes, find_holes
from erlib.extensions.recovery.recommendations.released import Lists
from erlib.extensions.recovery.recommendations.settings import SETTINGS, Pruning
from erlib.extensions.sampling.indexing import as_adjacency
from erlib.extensions.sampling.walk import damping_of

# The names of the rankings, as a note and an audit print them.
HOLE_SCORE = "hole score"
FIT = "fit to the holes"
MIXTURE = "hole score and fit, mixed"
FURTHER_FIT = "fit to further holes"


class RankedPairs(NamedTuple):
    keys: Array
    strengths: Array
    likely_edges: int  # how many edges the fit behind this ranking has


class Fitted(NamedTuple):
    """Some holes, and the weight that a fit gives to each."""

    holes: Holes
    weights: Array
    history: list[float]  # how far the weights moved in each step

    @property
    def edge_keys(self) -> Array:
        return self.holes.keys[self.weights > SETTINGS.edge_weight]

    def as_graph(self, least_weight: float = 0) -> sparse.csr_array:
        kept = self.weights > least_weight
        return as_adjacency(len(self.holes.nearest), self.holes.keys[kept], self.weights[kept])

    def ranked(self, offset: float) -> RankedPairs:
        """Rank the holes by their score times (weight + offset)."""
        strengths = self.holes.scores * (self.weights + offset)
        return RankedPairs(self.holes.keys, strengths, len(self.edge_keys))


def fit_weights(
    lists: Lists,
    holes: Holes,
    alpha: float | None,
    steps: int | None = None,
    progress: bool = False,
    on_step: Callable[[Fitted], None] | None = None,
    pruning: Pruning = SETTINGS.pruning,
) -> Fitted:
    """Fit a weight to each hole."""
    steps = steps or SETTINGS.steps.per_node(lists.node_count)
    descent = Descent(lists, holes, damping_of(alpha), steps, pruning)
    history = []
    for _ in progress_bar(range(steps), desc="lists", unit="step", shown=progress):
        history.append(descent.step())
        if on_step:
            on_step(Fitted(holes, descent.weights, history))
    return Fitted(holes, descent.weights, history)


def rank_holes(fitted: Fitted) -> dict[str, RankedPairs]:
    """Return the first three rankings."""
    by_fit = fitted.ranked(SETTINGS.fit_offset)
    return {
        FIT: by_fit,
        MIXTURE: fitted.ranked(SETTINGS.mixture_offset),
        HOLE_SCORE: by_fit._replace(strengths=fitted.holes.scores),
    }


def rank_further_holes(
    lists: Lists,
    fitted: Fitted,
    alpha: float | None,
    allowed: Array | None = None,
    progress: bool = False,
) -> dict[str, RankedPairs]:
    """Return the fourth ranking, or none if the first holes have missed few of the edges.

    An order alone gets none either. With enough new pairs to choose from, a wrong and far denser
    graph can have that order too, and its agreement would then hide that the attack has failed.
    """
    if lists.scores is None:
        return {}

    steps = min(SETTINGS.further_steps, len(fitted.history))

    def take_turn(last: Fitted) -> Fitted:
        """Fit the holes to which the last fit leads. If none of them is new, that fit stands."""
        holes = find_holes(lists, allowed, last.as_graph(SETTINGS.leading_weight))
        if np.isin(holes.keys, last.holes.keys).all():
            return last
        return fit_weights(lists, holes, alpha, steps, progress, pruning=SETTINGS.further_pruning)

    latest = take_turn(fitted)
    if not _has_found_more(latest, fitted):
        return {}

    for _ in range(SETTINGS.most_turns - 1):
        earlier = latest
        latest = take_turn(earlier)
        if not _has_found_more(latest, earlier):
            break
    return {FURTHER_FIT: latest.ranked(SETTINGS.fit_offset)}


def _has_found_more(latest: Fitted, earlier: Fitted) -> bool:
    """Tell whether a fair share of a fit's edges were not even holes for the earlier fit."""
    is_new = np.isin(latest.edge_keys, earlier.holes.keys, invert=True)
    return bool(is_new.sum() > SETTINGS.least_new_share * len(is_new))
