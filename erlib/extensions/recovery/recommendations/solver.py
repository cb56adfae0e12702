"""Learn a graph from recommendations, in memory that grows only as the number of nodes does.

Problem
-------
Each source u of an unknown graph lists the k nodes with the highest PageRank scores p(u, t) among
those to which it has *no* edge, with the scores or only in their order. So no listed pair is an
edge, and the task is to find the edges among the pairs that are left out.

Method
------
1. Rank the unlisted pairs by their hole score (`holes`).
2. Fit weights to the best of them, so that the graph has the lists (`descent`). This is by far the
   stronger attack where the lists are longer than the degrees, and can be the weaker elsewhere.
3. Rank the pairs by the hole score, by the fit, and by a mixture of the two. If the fitted edges
   lead to holes that were missed, fit those too, for a fourth ranking (`rankings`).
4. Take the ranking, and the number of its pairs, whose graph gives the lists back best
   (`agreement`).

The weights are taken to be of similar size. The method is erlib's own.
"""

from typing import NamedTuple

import numpy as np

from erlib._utils import memory
from erlib._utils.errors import InputError
from erlib._utils.linalg import Array
from erlib.extensions.recovery.lists.solver import candidate_keys
from erlib.extensions.recovery.lists.sparse_fit import SparseFit
from erlib.extensions.recovery.recommendations.agreement import Cut, best_cut
from erlib.extensions.recovery.recommendations.holes import find_holes
from erlib.extensions.recovery.recommendations.rankings import (
    Fitted,
    fit_weights,
    rank_further_holes,
    rank_holes,
)
from erlib.extensions.recovery.recommendations.released import Lists
from erlib.extensions.recovery.recommendations.settings import SETTINGS
from erlib.extensions.recovery.request import Request
from erlib.extensions.sampling.indexing import as_adjacency
from erlib.extensions.sampling.top_scores import typical_list_sum
from erlib.extensions.sampling.walk import damping_of
from erlib.fit import Fit
from erlib.measurements import Measurements

_BYTES_PER_PLACE = 250  # of peak memory, for each place in a row of `local_walk`


class Result(NamedTuple):
    """The fit, and how well its graph gives the lists back, from 0 to 1."""

    fit: Fit
    agreement: float


def solve(measurements: Measurements, request: Request) -> Result:
    """Find a graph whose recommendations are these lists."""
    lists, notes = usable_lists(measurements)
    n = lists.node_count
    alpha = measurements.alpha
    allowed = candidate_keys(request, n)
    holes = find_holes(lists, allowed)
    if not len(holes.keys):
        raise InputError(
            "the lists show no pair that could be an edge: no two lists share a node,"
            " or every pair that they bring near is listed"
        )

    def report(fitted: Fitted) -> None:
        if request.callback:
            unfinished = SparseFit(
                measurements=measurements,
                weights=fitted.as_graph(),
                method="lists",
                converged=False,
                history=np.array(fitted.history),
            )
            request.callback(unfinished)

    steps = request.options.get("max_iter")
    fitted = fit_weights(lists, holes, alpha, steps, request.progress, report)
    rankings = rank_holes(fitted)
    rankings |= rank_further_holes(lists, fitted, alpha, allowed, request.progress)

    cuts = {}
    for name, (keys, strengths, likely_edges) in rankings.items():
        ranked_keys = keys[np.argsort(-strengths, kind="stable")]
        cuts[name] = best_cut(lists, alpha, ranked_keys, likely_edges)
    best = max(cuts, key=lambda name: cuts[name].agreement)
    keys, strengths, _ = rankings[best]

    converged = fitted.history[-1] < SETTINGS.tolerance
    messages: tuple[str, ...] = ()
    if not converged and len(fitted.history) < SETTINGS.steps.per_node(n):
        messages = ("lists did not converge: it needs more steps",)
    fit = SparseFit(
        measurements=measurements,
        weights=as_adjacency(n, keys, _weights_by_rank(strengths, cuts[best])),
        method="lists",
        converged=converged,
        history=np.array(fitted.history),
        notes=(*notes, *_describe(request, best, cuts[best])),
        expected_edges=cuts[best].edge_count,
        _convergence_messages=messages,
    )
    return Result(fit, cuts[best].agreement)


def usable_lists(measurements: Measurements) -> tuple[Lists, tuple[str, ...]]:
    """Arrange the lists. Scores that no walk gives are dropped for their order, with a note."""
    lists = Lists.of(measurements)
    n, places = lists.targets.shape
    memory.require(
        _BYTES_PER_PLACE * n * (places + min(SETTINGS.holes.per_node(n), n)),
        f"learning from the recommendations of {n:,} nodes",
    )
    if lists.scores is None:
        return lists, ()

    # A source keeps 1 - c of its score, and its neighbours get at least c (1 - c).
    most = damping_of(measurements.alpha) ** 2
    typical_sum = typical_list_sum(measurements)
    if typical_sum > SETTINGS.sum_margin * most:
        cause = f"a typical list sums to {typical_sum:.2g}, which no walk with this damping gives"
    elif lists.scores[lists.is_filled].min() <= 0:
        cause = "some are zero or less"
    else:
        return lists, ()
    return lists.without_scores(), (f"only the order of the scores is used, since {cause}",)


def _weights_by_rank(strengths: Array, cut: Cut) -> Array:
    """Give the chosen pairs weights near 1, and the next ones faint weights, all in their order."""
    ranks = np.searchsorted(np.sort(-strengths), -strengths)  # from 0, and equal for ties
    relative_ranks = ranks / cut.edge_count
    chosen = 1 - SETTINGS.weight_range * relative_ranks
    runners_up = SETTINGS.faint_weight / np.maximum(relative_ranks, 1)
    weights = np.where(relative_ranks < 1, chosen, runners_up)
    return weights * (relative_ranks < SETTINGS.pairs_per_edge)


def _describe(request: Request, ranking: str, cut: Cut) -> list[str]:
    notes = []
    if request.method == "auto":
        notes.append("auto picked lists: each source lists its best scores among non-neighbours")
    notes.append(
        f"the best ranking is by the {ranking}: its first {cut.edge_count:,} pairs give lists"
        f" that agree with these to {cut.agreement:.0%}"
    )
    notes.append(
        "the weights only rank the pairs: those edges have about 1, and the runners-up"
        f" {SETTINGS.faint_weight:g} or less (--top expected leaves them out)"
    )
    return notes
