"""The rule that says whether a published figure is reproduced, and the paper's claims put as numbers."""

from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from scipy import stats

import erlib


def verdict(published: float, draws: pd.Series, metric: str) -> str:
    """Could the published draw be one more of ours?

    It could if it lies within 2 s sqrt(1 + 1/k) of the mean of our k draws, s being their standard deviation.
    The margin is at least 3 points of edges. Errors are compared by their logarithms, with a margin of at
    least a factor of 2, and errors below 1e-4 count as equal.
    """
    if pd.isna(published) or draws.empty:
        return ""
    if metric == "edges_learned":
        ours, theirs, least = draws.to_numpy(), published, 3.0
    elif np.isinf(draws).any():
        return "worse"
    else:
        ours, theirs, least = -np.log(np.maximum(draws.to_numpy(), 1e-4)), -np.log(max(published, 1e-4)), np.log(2)
    margin = max(least, 2 * ours.std(ddof=1) * np.sqrt(1 + 1 / len(ours)) if len(ours) > 1 else 0)
    lead = ours.mean() - theirs
    return "reproduced" if abs(lead) <= margin else "better" if lead > 0 else "worse"


class Claim(NamedTuple):
    claim: str
    quantity: str
    values: pd.Series  # one for each draw or cell
    low: float
    high: float
    more_is_better: bool = True

    def row(self) -> dict[str, object]:
        """Reproduced if the mean is within two standard errors of the claimed range."""
        mean, margin = self.values.mean(), 2 * self.values.sem() if len(self.values) > 1 else 0
        result = "better" if (mean > self.high) == self.more_is_better else "worse"
        if self.low - margin <= mean <= self.high + margin:
            result = "reproduced"
        return {
            "claim": self.claim,
            "quantity": self.quantity,
            "claimed": f"{self.low:g} to {self.high:g}",
            "ours": mean,
            "verdict": "not run" if pd.isna(mean) else result,
        }


def cluster_signal(graph: nx.Graph) -> tuple[float, float]:
    """For PageRank and commute time: the chance that a pair within a community is nearer than one across."""
    communities = nx.community.louvain_communities(graph, seed=0)
    label = np.array([next(i for i, members in enumerate(communities) if node in members) for node in graph])
    within, across = (label[:, None] == label) & ~np.eye(len(label), dtype=bool), label[:, None] != label

    def chance(nearness: np.ndarray) -> float:
        return float(stats.mannwhitneyu(nearness[within], nearness[across]).statistic / within.sum() / across.sum())

    return chance(erlib.personalized_pagerank(graph, alpha=0.15)), chance(-erlib.commute_times(graph))


def claims(runs: pd.DataFrame, example: str, graph: nx.Graph) -> Iterator[Claim]:
    """The ranges are our reading of the paper's words. Least squares is in its default form."""

    def pick(variant: str, condition: str, metric: str = "edges_learned") -> pd.Series:
        return (
            runs[runs.variant == variant].query(condition).set_index(["network", "noise", "fraction", "seed"])[metric]
        )

    facebook, edges = "network.str.startswith('fb_')", "% of edges"
    yield Claim("10 to 25% of pairs give 20 to 60% of edges", f"{edges}, Facebook", pick("default", facebook), 20, 60)
    small = "network in ['fb_small_a', 'fb_small_c'] and noise == 0"
    yield Claim("Over half of FB Small A and C is learned", f"{edges}, no noise", pick("default", small), 50, 75)
    large = "network.str.contains('medium|large')"
    yield Claim("Over 20% of larger networks is learned", edges, pick("default", large), 20, 26)
    grid = "network == 'grid' and fraction == 0.25 and noise == "
    yield Claim("Grid is almost fully learned from 25%", edges, pick("default", grid + "0"), 85, 100)
    yield Claim("With noise 0.1, about half of it is", edges, pick("default", grid + "0.1"), 45, 55)
    yield Claim("All pairs give Grid and k-NN exactly", edges, pick("trace", "fraction == 1 and noise == 0"), 100, 100)
    yield Claim(
        "Without noise the objective goes to zero",
        "objective",
        pick("trace", "noise == 0", "objective"),
        0,
        1e-4,
        False,
    )
    error = "generalization"
    yield Claim(
        "The error on all pairs is small at 10%", error, pick("default", "fraction == 0.1", error), 0, 0.1, False
    )
    full = pick("trace", "fraction == 1 and noise == 0.1", error)
    yield Claim("It is negligible at 100%, even with noise", error, full, 0, 0.01, False)

    traces = pick("trace", "network == 'grid' and noise == 0", "trace").droplevel(["network", "noise", "seed"])
    steps = traces.map(lambda trace: next((row["step"] for row in trace if row["objective"] < 1e-6), trace[-1]["step"]))
    ratio = steps[steps.index == 1] / steps[steps.index < 1].mean()
    yield Claim(
        "Descent is notably faster on all pairs", "steps to 1e-6, over the other fractions'", ratio, 0, 0.5, False
    )

    exact = pick("default", "noise == 0").droplevel("noise")
    gain = pick("default", "fraction == 0.25").droplevel("fraction") - pick("default", "fraction == 0.1").droplevel(
        "fraction"
    )
    yield Claim("More pairs give more edges", "points, 25% less 10%", gain.dropna(), 0, 100)
    loss = exact - pick("default", "noise == 0.1").droplevel("noise")
    yield Claim("Less noise gives more edges", "points, noise 0 less 0.1", loss.dropna(), 0, 100)

    complete = "network == 'grid' and fraction == 1 and noise == 0"
    yield Claim("The convex solution's heaviest edges become the grid", edges, pick("convex", complete), 100, 100)
    yield Claim("It is still not the graph itself", error, pick("convex", complete, error), 0.001, 1, False)
    behind = pick("default", "fraction <= 0.25") - pick("convex", "fraction <= 0.25")
    yield Claim("It trails least squares on small samples", "points behind", behind.dropna(), 0, 100)
    pagerank, commute = cluster_signal(graph)
    lead = pd.Series([pagerank - commute])
    yield Claim("PageRank shows clusters better than commute time", f"lead in AUC, {example}", lead, 0, 1)
