"""The attacks of an audit. Each ranks the pairs of nodes, with its likeliest edges first.

An attack sees only the release. The true edges are passed along because a `Ranking` scores itself
against them. They are given as keys u * n + v, with u < v.
"""

import dataclasses
import warnings
from typing import Any, NamedTuple

from erlib._utils.errors import ConvergenceWarning, InputNotice
from erlib._utils.linalg import Array
from erlib.extensions.audit import baselines
from erlib.extensions.audit.baselines import BY_DEGREE
from erlib.extensions.checks.recommendations import agreement_as_ordinary
from erlib.extensions.learn import learn
from erlib.extensions.recovery.recommendations.holes import find_holes
from erlib.extensions.recovery.recommendations.rankings import (
    FIT,
    fit_weights,
    rank_further_holes,
    rank_holes,
)
from erlib.extensions.recovery.recommendations.solver import usable_lists
from erlib.extensions.sampling.top_scores import ranks_within_lists
from erlib.fit import Fit
from erlib.measurements import Measurements, joins_two_nodes
from erlib.metrics import Ranking, rank_pairs

# The names of the attacks, as the report prints them.
DENSE_FIT = "dense fit"
LIST_REGRESSION = "regression on the lists"
ORDER_REGRESSION = "regression on their order"
ORDER_FIT = "fit to the holes, by order"

# The dense fit also finds edges that no list holds, so it adds much where the lists are shorter
# than the degrees. It takes seconds at this many nodes, and its time grows as their cube.
_MAX_NODES_FOR_DENSE_FIT = 300
# It is left out if the regression's graph has this agreement with the lists.
_FULL_AGREEMENT = 0.95
# Under noise it takes only this many steps. More mostly find no more edges, though they gained 7
# points on one case of very short lists.
_DENSE_STEPS_UNDER_NOISE = 150
# The regression on the lists is tried only if some node gives another a score above this.
_MIN_USABLE_SCORE = 1e-7

Rankings = dict[str, Ranking]  # by the name of the attack


class Context(NamedTuple):
    """What the attacks on one release need, apart from its values."""

    edges: Array
    top_k: int | None  # It is set if the values come from lists.
    unweighted: bool
    seed: int
    is_noisy: bool  # This only shortens an attack, and none is told the level.
    # An actual release may be other than it is said to be, so it gets further attacks.
    is_actual: bool


def run_attacks(measurements: Measurements, context: Context) -> Rankings:
    """Run every attack that suits the release."""
    rankings = baselines.rank_by_scores(measurements, context.edges)
    if not context.top_k:
        return rankings | _attack_values(measurements, context)

    lists = dataclasses.replace(measurements, top_k=context.top_k)
    rankings[BY_DEGREE] = baselines.rank_by_popularity(lists, context.edges)
    if lists.exclude_neighbors:
        rankings |= _attack_holes(lists, context)
    if context.is_actual or not lists.exclude_neighbors:
        rankings |= _attack_lists(dataclasses.replace(lists, exclude_neighbors=False), context)
    return rankings


def _attack_values(measurements: Measurements, context: Context) -> Rankings:
    if not _has_value_above(measurements, 0):  # They were rounded away.
        return {BY_DEGREE: baselines.rank_at_random(len(measurements.nodes), context.edges)}

    fit = _learn(measurements, "auto", unweighted=context.unweighted, seed=context.seed)
    return {
        DENSE_FIT: rank_pairs(fit, context.edges),
        BY_DEGREE: rank_pairs(_learn(measurements, "degree"), context.edges),
    }


def _attack_lists(lists: Measurements, context: Context) -> Rankings:
    """Attack lists that hold the neighbours."""
    rankings = {}
    if context.is_actual and not lists.order_only:  # The scores may have been rescaled.
        fit = _learn(_keep_only_order(lists), "lists", unweighted=context.unweighted)
        rankings[ORDER_REGRESSION] = rank_pairs(fit, context.edges)
    if not _has_value_above(lists, _MIN_USABLE_SCORE):
        return rankings

    fit = _learn(lists, "lists", unweighted=context.unweighted)
    rankings[LIST_REGRESSION] = rank_pairs(fit, context.edges)

    suits_dense_fit = len(lists.nodes) <= _MAX_NODES_FOR_DENSE_FIT and not lists.order_only
    if suits_dense_fit and agreement_as_ordinary(fit) < _FULL_AGREEMENT:
        fit = _learn(
            dataclasses.replace(lists, top_k=None),
            "auto",
            unweighted=context.unweighted,
            seed=context.seed,
            max_iter=_DENSE_STEPS_UNDER_NOISE if context.is_noisy else None,
        )
        rankings[DENSE_FIT] = rank_pairs(fit, context.edges)
    return rankings


def _attack_holes(measurements: Measurements, context: Context) -> Rankings:
    """Attack recommendations, with each of the rankings among which `learn` would choose."""
    lists, _ = usable_lists(measurements)
    holes = find_holes(lists)
    if not len(holes.keys):
        return {}

    alpha = measurements.alpha
    fitted = fit_weights(lists, holes, alpha)
    ranked = rank_holes(fitted) | rank_further_holes(lists, fitted, alpha)
    if context.is_actual and lists.scores is not None:  # The scores may have been rescaled.
        ranked[ORDER_FIT] = rank_holes(fit_weights(lists.without_scores(), holes, alpha))[FIT]

    rankings = {}
    for name, (keys, strengths, _) in ranked.items():
        rankings[name] = Ranking(lists.node_count, keys, strengths, context.edges)
    return rankings


def _has_value_above(measurements: Measurements, threshold: float) -> bool:
    """Tell whether any pair of distinct nodes has a value above the threshold."""
    return bool((measurements.values[joins_two_nodes(measurements)] > threshold).any())


def _keep_only_order(lists: Measurements) -> Measurements:
    """Replace each score with its rank in its list, and drop the sources' own scores."""
    kept = joins_two_nodes(lists)
    pairs = lists.pairs[kept]
    ranks = ranks_within_lists(pairs[:, 0], lists.values[kept])
    return dataclasses.replace(lists, pairs=pairs, values=ranks, sd=None, order_only=True)


def _learn(measurements: Measurements, method: str, **options: Any) -> Fit:
    with warnings.catch_warnings():
        # An attack that stops early still gives a valid lower bound.
        warnings.simplefilter("ignore", ConvergenceWarning)
        warnings.simplefilter("ignore", InputNotice)
        return learn(measurements, method, progress=False, check=False, **options)
