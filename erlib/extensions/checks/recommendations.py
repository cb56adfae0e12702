"""Tell recommendations, which leave out the neighbours, from lists of the highest scores.

The two look alike, and a graph that is learned under the wrong assumption has hardly a true edge.
So where a graph gives the lists back poorly, one is also learned under the other assumption. Both
are judged by their agreement with the lists (`recovery.recommendations.agreement`).
"""

import dataclasses

import numpy as np

from erlib._utils.errors import InputError
from erlib._utils.graphs import edge_arrays
from erlib.extensions.checks.verdict import Verdict, describe_doubt
from erlib.extensions.recovery.lists import solver as ordinary
from erlib.extensions.recovery.recommendations import solver as recommendations
from erlib.extensions.recovery.recommendations.agreement import agreement
from erlib.extensions.recovery.recommendations.holes import share_of_holes
from erlib.extensions.recovery.recommendations.released import Lists
from erlib.extensions.recovery.request import Request
from erlib.extensions.sampling.indexing import as_adjacency
from erlib.fit import Fit
from erlib.measurements import Measurements

# With this agreement, a graph explains the lists so well that its assumption is believed.
_CONVINCING_AGREEMENT = 0.8
# Learning from recommendations is slow. So it is only tried if at least the second share of each
# node's closest nodes, this many of them, are not listed.
_CLOSEST_NODES = 3
_MIN_SHARE_OF_HOLES = 0.3
# Below this agreement, a graph from recommendations is in doubt whatever the cause.
_POOR_AGREEMENT = 0.5

_TRIAL = Request(method="lists", progress=False)


def judge_ordinary_lists(fit: Fit) -> Verdict:
    """Warn if lists that were taken to hold the neighbours do not. Note it if that is open."""
    as_given = agreement_as_ordinary(fit)
    if as_given >= _CONVINCING_AGREEMENT:
        return Verdict()

    as_recommendations = _agreement_as_recommendations(fit.measurements)
    if as_recommendations > as_given:
        cause = (
            "the lists leave out each source's neighbours, as recommendations do, so give"
            " --exclude-neighbors: a graph then gives lists that agree with these to"
            f" {as_recommendations:.0%}, and this one to {as_given:.0%}"
        )
        return Verdict(describe_doubt(cause))
    note = (
        f"the graph gives lists that agree with these to {as_given:.0%}. If they leave out each"
        " source's neighbours, its edges are wrong: give --exclude-neighbors"
    )
    return Verdict(notes=(note,))


def judge_recommendations(result: recommendations.Result) -> str:
    """Return the warning for a graph that was learned from recommendations, or ""."""
    if result.agreement >= _CONVINCING_AGREEMENT:
        return ""

    as_ordinary = _agreement_as_ordinary_lists(result.fit.measurements)
    if as_ordinary >= _CONVINCING_AGREEMENT:
        return describe_doubt(
            "the lists do hold each source's neighbours, so leave --exclude-neighbors out: a graph"
            f" then gives lists that agree with these to {as_ordinary:.0%}, and this one to"
            f" {result.agreement:.0%}"
        )
    if result.agreement < _POOR_AGREEMENT:
        return (
            f"the graph gives lists that agree with these to only {result.agreement:.0%}. They may"
            " be much shorter than the degrees, noisy, or ranked by another rule than PageRank."
            " Otherwise check --damping, and that they do leave out the neighbours"
        )
    return ""


def _agreement_as_recommendations(lists: Measurements) -> float:
    """Return the agreement of a graph that is learned from the holes, or 0 if none is."""
    if share_of_holes(Lists.of(lists), _CLOSEST_NODES) < _MIN_SHARE_OF_HOLES:
        return 0
    without_neighbours = dataclasses.replace(lists, exclude_neighbors=True)
    try:
        return recommendations.solve(without_neighbours, _TRIAL).agreement
    except InputError:  # There is no memory for it.
        return 0


def _agreement_as_ordinary_lists(recommended: Measurements) -> float:
    """Return the agreement of a graph that takes the lists to hold the neighbours, or 0."""
    lists = dataclasses.replace(recommended, exclude_neighbors=False)
    try:
        fit = ordinary.solve(lists, lists, _TRIAL, noise_is_stated=False).fit
    except InputError:  # No score is positive.
        return 0
    return agreement_as_ordinary(fit)


def agreement_as_ordinary(fit: Fit) -> float:
    """Return the better agreement of the fit's own graph, and of its edges at unit weights."""
    lists = fit.measurements
    released = Lists.of(lists)
    n = released.node_count
    u, v, weights = edge_arrays(fit._stored_weights)
    heaviest = np.argsort(-weights, kind="stable")[: fit.expected_edges]
    unit_graph = as_adjacency(n, (u * n + v)[heaviest], np.ones(len(heaviest)))
    graphs = (fit._stored_weights, unit_graph)
    return max(agreement(released, lists.alpha, graph, exclude_neighbors=False) for graph in graphs)
