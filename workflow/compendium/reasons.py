"""Look in the runs for what could explain a verdict other than "reproduced".

A *miss* is a row of `verdicts.judge` with such a verdict, and its *draws* are the runs behind it.
The reasons are pieces of evidence and not proofs. The reproduction report says how to read each.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from compendium import tables, verdicts

NONE_KNOWN = "none is known"

_OVERSHOOT = 2  # a degree has overshot above this many times the true graph's largest
_UNFINISHED = 5  # a published objective over this many times ours marks an unfinished run

# A run is still improving if the second half of its steps does better than these.
_EDGES_GAINED = 1  # points
_ERROR_LEFT = 0.8  # as a share of the error at half the steps


def explain(
    judged: pd.DataFrame, runs: pd.DataFrame, others: pd.DataFrame, networks: pd.DataFrame
) -> pd.DataFrame:
    """Return the misses among the verdicts in `judged`, with a column of reasons.

    `runs` are the runs that were judged. `others` are runs on other k-NN graphs, runs of
    "paper_start", and runs of "authors_blocks", which is block coordinate descent whatever the size
    of the network. `networks` has the facts about each true graph, indexed by its name.
    """
    misses = judged[judged.verdict != "reproduced"]
    objectives = judged[judged.metric == "objective"].set_index([*tables.SETTING, "algorithm"])

    column = []
    for miss in misses.itertuples():
        method = "convex" if miss.algorithm == "SDP" else "authors"
        draws = _comparable(runs, miss, method)
        draws = draws[draws.network == miss.network]

        reasons = list(_from_spread(miss, draws))
        if miss.network == "knn":
            reasons += _from_other_graphs(miss, _comparable(others, miss, method))
        reasons += _from_blocks(miss, _comparable(others, miss, "authors_blocks"))
        if method == "authors":
            reasons += _from_paper_start(miss, _comparable(others, miss, "paper_start"))
            objective = objectives.loc[(miss.network, miss.noise, miss.fraction, miss.algorithm)]
            reasons += _from_overshoot(miss, draws, networks.largest_degree[miss.network])
            reasons += _from_step_count(miss, draws, objective)
        column.append("; ".join(reasons) if reasons else NONE_KNOWN)
    return misses.assign(reason=column)


def _comparable(runs: pd.DataFrame, miss: Any, method: str) -> pd.DataFrame:
    """Return a method's runs with the noise and the fraction of the miss, on any network."""
    same_setting = (runs.noise == miss.noise) & (runs.fraction == miss.fraction)
    return runs[same_setting & (runs.method == method)]


def _matches(miss: Any, values: Any) -> bool:
    """Tell whether these values would have reproduced the published one."""
    return verdicts.verdict(miss.published, pd.Series(values), miss.metric) == "reproduced"


def _from_spread(miss: Any, draws: pd.DataFrame) -> Iterator[str]:
    """Say so if the draws differ widely, or if some have an infinite error."""
    low = draws[miss.metric].min()
    high = draws[miss.metric].max()
    if miss.verdict == "inconclusive" or low <= miss.published <= high:
        yield f"draws range from {low:.3g} to {high:.3g}"

    if miss.metric == "generalization":
        infinite = np.isinf(draws.generalization).sum()
        if infinite:
            yield f"{infinite} of {len(draws)} draws leave a node unmeasured"


def _from_other_graphs(miss: Any, runs: pd.DataFrame) -> Iterator[str]:
    """Say so if other draws of the k-NN graph give the published value."""
    runs = runs[runs.network.str.startswith(("knn-", "knn_apart-"))]
    for apart, group in runs.groupby(runs.network.str.contains("apart")):
        matching = sum(_matches(miss, value) for value in group[miss.metric])
        if matching:
            kind = "graphs with the clusters apart" if apart else "other graphs"
            yield f"{matching} of {len(group)} {kind} match"


def _from_blocks(miss: Any, runs: pd.DataFrame) -> Iterator[str]:
    """Say so if the descent in blocks gives the published value."""
    runs = runs[runs.network == miss.network]
    if not runs.empty and _matches(miss, runs[miss.metric]):
        yield f"a run in blocks matches ({runs[miss.metric].median():.3g})"


def _from_paper_start(miss: Any, runs: pd.DataFrame) -> Iterator[str]:
    """Say so if the descent from the start in the paper's text gives the published value."""
    draws = runs[runs.network == miss.network]
    if _matches(miss, draws[miss.metric]):
        yield f"the paper's start matches ({draws[miss.metric].median():.3g})"
        return
    step = _last_matching_step(miss, draws)
    if step:
        yield f"the paper's start matches after {step:,} steps"


def _from_overshoot(miss: Any, draws: pd.DataFrame, largest_degree: float) -> Iterator[str]:
    """Say so if a long step left some node with a huge degree, from which no descent comes back."""
    if miss.verdict == "better":
        return
    overshot = (draws.largest_degree > _OVERSHOOT * largest_degree).sum()
    if overshot:
        yield f"{overshot} of {len(draws)} draws overshoot a node's degree"


def _from_step_count(miss: Any, draws: pd.DataFrame, objective: pd.Series) -> Iterator[str]:
    """Give at most one sign that the authors stopped sooner or later than we did.

    `objective` is the row of the verdicts that judges the objective of the same entry.
    """
    ours = max(objective.ours, verdicts.SMALLEST_ERROR)
    if miss.verdict == "better" and objective.published > _UNFINISHED * ours:
        ratio = objective.published / objective.ours
        yield f"the published run stopped at {ratio:.0f} times our objective"
        return

    step = _last_matching_step(miss, draws)
    if step:
        yield f"it matches after {step:,} steps"
    elif miss.verdict != "better":
        steps, paths = _paths(draws, miss.metric)
        middle = np.searchsorted(steps, steps[-1] / 2)
        halfway = np.median(paths[:, middle])
        last = np.median(paths[:, -1])
        if _has_improved(miss.metric, halfway, last):
            yield f"still improving ({halfway:.3g} at half the steps)"


def _last_matching_step(miss: Any, draws: pd.DataFrame) -> int | None:
    """The last step at which the draws would have reproduced the published value, if any."""
    steps, paths = _paths(draws, miss.metric)
    matching = [step for i, step in enumerate(steps) if _matches(miss, paths[:, i])]
    return matching[-1] if matching else None


def _paths(draws: pd.DataFrame, metric: str) -> tuple[list[int], np.ndarray]:
    """The steps at which the draws were scored, and a row of the metric's values for each draw."""
    return draws.trace.iloc[0]["step"], np.array([trace[metric] for trace in draws.trace])


def _has_improved(metric: str, halfway: float, last: float) -> bool:
    if metric == "edges_learned":
        return last > halfway + _EDGES_GAINED
    return last < _ERROR_LEFT * halfway
