"""The rule that says whether an entry of the paper's Table 3 is reproduced.

The reproduction report states the rule in symbols, and shows its verdicts.
"""

import numpy as np
import pandas as pd

from compendium import tables
from compendium.names import METRICS

VERDICTS = ("reproduced", "better", "worse", "inconclusive")

SMALLEST_ERROR = 1e-5  # the paper's last printed digit: all errors below it count as equal
_LARGEST_ERROR = 1e5  # stands in for an infinite error

# The tolerance for the edges learned is the lesser of these two.
_TOLERATED_POINTS = 5.0
_TOLERATED_SHARE = 0.2  # of the published value
TOLERATED_FACTOR = 2.0  # for the objective and the generalization error

# A clear miss exceeds this many median absolute deviations, or about two standard deviations.
_CLEAR_MISS = 3

_COLUMNS = [*tables.SETTING, "algorithm", "metric", "published", "ours", "steps", "verdict"]


def judge(runs: pd.DataFrame, descent: str = "authors") -> pd.DataFrame:
    """Return a row with a verdict for each published value that the runs cover.

    An entry that the paper got from its semidefinite program (SDP) is compared with the method
    "convex", which solves the same relaxation, the paper's Problem 3. Any other entry is compared
    with the method `descent`.
    """
    groups = dict(list(runs.groupby(["method", *tables.SETTING])))
    rows = []
    for entry in tables.published(3).to_dict("records"):
        is_sdp = entry["method"] == "sdp"
        method = "convex" if is_sdp else descent
        setting = {name: entry[name] for name in tables.SETTING}
        draws = groups.get((method, *setting.values()))
        if draws is None:
            continue

        for metric in METRICS:
            if pd.isna(entry[metric]):
                continue
            row = {
                **setting,
                "algorithm": entry["method"].upper(),
                "metric": metric,
                "published": entry[metric],
                "ours": draws[metric].median(),
                "steps": "" if is_sdp else f"{draws.steps_taken.max():,.0f}",
                "verdict": verdict(entry[metric], draws[metric], metric),
            }
            rows.append(row)
    return pd.DataFrame(rows, columns=_COLUMNS)


def verdict(published: float, draws: pd.Series, metric: str) -> str:
    """Compare the median of our draws with a published value, and return one of VERDICTS.

    A wide spread of the draws can only make the verdict inconclusive.
    """
    # A draw's lead is positive if it is better than the published value.
    if metric == "edges_learned":
        leads = draws.to_numpy() - published
        tolerance = tolerated_points(published)
    else:
        theirs = np.clip(published, SMALLEST_ERROR, _LARGEST_ERROR)
        ours = np.clip(draws.to_numpy(), SMALLEST_ERROR, _LARGEST_ERROR)
        leads = np.log(theirs / ours)
        tolerance = np.log(TOLERATED_FACTOR)

    lead = np.median(leads)
    spread = np.median(np.abs(leads - lead))
    if abs(lead) <= tolerance:
        return "reproduced" if spread <= tolerance else "inconclusive"
    if abs(lead) <= _CLEAR_MISS * spread:
        return "inconclusive"
    return "better" if lead > 0 else "worse"


def tolerated_points(published: float) -> float:
    """By how many points the edges learned may differ from this published percentage."""
    return min(_TOLERATED_POINTS, _TOLERATED_SHARE * published)


def after(runs: pd.DataFrame, step: int) -> pd.DataFrame:
    """Return the runs with the metrics that they last recorded at or before a step."""
    runs = runs.copy()
    for row, trace in runs.trace.dropna().items():
        last = np.searchsorted(trace["step"], step, side="right") - 1
        metrics = [trace[metric][last] for metric in METRICS]
        runs.loc[row, [*METRICS, "steps_taken"]] = [*metrics, trace["step"][last]]
    return runs
