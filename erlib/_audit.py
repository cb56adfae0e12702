"""What a planned release of scores gives away about the graph behind it."""

import dataclasses
import warnings
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from tqdm import tqdm

from erlib._errors import ConvergenceWarning, InputError, InputNotice, check_count, check_number
from erlib._graphs import GraphLike, Nodes, Pairs, adjacency_of, to_networkx
from erlib._learn import learn
from erlib._linalg import Array
from erlib._measurements import Measurements, measure
from erlib._metrics import ranking, top_share
from erlib._sampling import named_sources, sample

_CUTS = (0.1, 0.25, 0.5, 1.0, 1.5, 2.0, 3.0)  # pairs named, over the number of edges
_CAVEAT = (
    "This is a lower bound on leakage, not a guarantee of privacy: a better attack,"
    " or knowledge from elsewhere, can recover more."
)


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Audit:
    """The result of `audit`. `str` gives the report. Shares are percentages.

    Attributes
    ----------
    release : str
        The release and the attacker's assumptions, in words.
    edges_learned, degree_baseline : ndarray
        For each draw, the share of the m edges among the m best guesses.
    density : float
        What guessing would learn.
    guesses : ndarray
        Numbers of pairs that an attacker might name.
    precision, recall : dict of ndarray
        For "attack", "degree" and "density": the mean at each number of guesses.
    exposure : dict
        For each node that has edges, the mean share of them found. Most exposed first.
    noise_levels : ndarray
        The planned noise and the levels tried beside it.
    leakage : ndarray of shape (levels, draws)
        Edges learned at each noise level.
    score_error : ndarray of shape (levels, draws)
        The released values' root mean square error, as a share of their true root mean square.
    """

    release: str
    edges_learned: Array
    degree_baseline: Array
    density: float
    guesses: Array
    precision: dict[str, Array]
    recall: dict[str, Array]
    exposure: dict[Hashable, float]
    noise_levels: Array
    leakage: Array
    score_error: Array

    def __str__(self) -> str:
        lines = [
            self.release,
            "",
            f"Edges recovered:  {_spread(self.edges_learned)} over {len(self.edges_learned)} draw(s)",
            f"  degree baseline {_spread(self.degree_baseline)}",
            f"  guessing        {self.density:.1f}%",
            "",
            "Precision / recall, in %",
            f"{'pairs named':>11}" + "".join(f"{name:>16}" for name in self.precision),
        ]
        for i, count in enumerate(self.guesses):
            cells = (f"{self.precision[name][i]:8.1f} /{self.recall[name][i]:6.1f}" for name in self.precision)
            lines.append(f"{count:>11}" + "".join(cells))
        lines += ["", "Most exposed nodes (share of their edges found)"]
        lines += [f"  {node}: {share:.0f}%" for node, share in list(self.exposure.items())[:10]]
        lines += ["", f"{'noise':>11}{'score error':>16}   edges recovered"]
        for level, error, leakage in zip(self.noise_levels, self.score_error, self.leakage, strict=True):
            lines.append(f"{level:>11g}{error.mean():>15.1f}%   {_spread(leakage)}")
        return "\n".join([*lines, "", _CAVEAT])

    __repr__ = __str__


def _spread(values: Array) -> str:
    return f"{values.mean():.1f}%" + (f" (sd {values.std(ddof=1):.1f})" if len(values) > 1 else "")


def audit(
    graph: GraphLike,
    fraction: float | None = None,
    noise: float = 0.0,
    seed: int = 0,
    *,
    draws: int = 3,
    noise_levels: Sequence[float] = (0.0, 0.03, 0.1, 0.3, 1.0),
    unweighted: bool | None = None,
    progress: bool = True,
    **release: Any,
) -> Audit:
    """Simulate a release of scores, attack it with `learn`, and report what was recovered.

    The result is a lower bound on leakage, not a guarantee of privacy.

    Parameters
    ----------
    graph : networkx graph, or adjacency matrix
    fraction, noise, seed, **release
        The planned release, as for `sample`. `fraction` is 1 with `sources` or `top_k`, else 0.25.
    draws : int
        Releases simulated at each noise level, with the seeds from `seed` up.
    noise_levels : sequence of float
        Levels to try beside the planned one.
    unweighted : bool, optional
        Whether the attacker knows that all weights are 1. By default, they know it if it is so.
    progress : bool
        Show a bar on standard error.

    Raises
    ------
    InputError
        If the graph has no edges, or the release is invalid.

    Examples
    --------
    >>> import networkx as nx
    >>> audit(nx.petersen_graph(), fraction=1, draws=1, noise_levels=[]).edges_learned.tolist()
    [100.0]
    """
    check_count("draws", draws)
    check_count("seed", seed, 0)
    for level in (noise, *noise_levels):
        check_number("noise", level)
    nodes, adjacency = adjacency_of(graph)
    pairs = Pairs.of(len(nodes))
    edges = pairs.take(adjacency) > 0
    if not edges.any():
        raise InputError("the graph has no edges")
    count = int(edges.sum())
    if isinstance(release.get("sources"), Iterable):
        release["sources"] = named_sources(graph, release["sources"])
    if fraction is None:
        fraction = 0.25 if release.get("sources") is None and release.get("top_k") is None else 1.0
    if unweighted is None:
        unweighted = bool(np.isin(adjacency, (0, 1)).all())
    labelled, levels = to_networkx(nodes, adjacency), sorted({noise, *noise_levels})

    leakage, errors = np.zeros((2, len(levels), draws))
    rankings: dict[str, list[Array]] = {"attack": [], "degree": [], "density": [np.zeros(len(pairs))]}
    trials = list(np.ndindex(len(levels), draws))
    for i, draw in tqdm(trials, desc="audit", unit="attack", delay=1, disable=not progress, leave=False):
        seen = sample(labelled, fraction, levels[i], seed + draw, **release)
        true = measure(seen).matrix(adjacency)[tuple(seen.pairs.T)]
        errors[i, draw] = 100 * np.linalg.norm(seen.values - true) / (np.linalg.norm(true) or 1)
        attack = _attack(seen, pairs, "auto", unweighted=unweighted, seed=seed + draw)
        leakage[i, draw] = 100 * top_share(attack, count)[edges].mean()
        if levels[i] == noise:
            rankings["attack"].append(attack)
            rankings["degree"].append(_attack(seen, pairs, "degree"))

    guesses = np.unique(np.clip(np.round(np.multiply(_CUTS, count)).astype(int), 1, len(pairs)))
    hits = {
        name: np.array([[top_share(one, k)[edges].sum() for k in guesses] for one in ranked])
        for name, ranked in rankings.items()
    }
    found = np.mean([top_share(one, count)[edges] for one in rankings["attack"]], axis=0)
    return Audit(
        release=_describe(seen, count, {"fraction": fraction, "noise": noise, **release}, unweighted),
        edges_learned=leakage[levels.index(noise)],
        degree_baseline=100 * hits["degree"][:, guesses.tolist().index(count)] / count,
        density=100 * float(edges.mean()),
        guesses=guesses,
        precision={name: 100 * hit.mean(axis=0) / guesses for name, hit in hits.items()},
        recall={name: 100 * hit.mean(axis=0) / count for name, hit in hits.items()},
        exposure=_exposure(nodes, pairs.subset(edges), found),
        noise_levels=np.array(levels),
        leakage=leakage,
        score_error=errors,
    )


def _attack(seen: Measurements, pairs: Pairs, method: str, **options: Any) -> Array:
    if not (seen.values[np.not_equal(*seen.pairs.T)] > 0).any():  # rounded away: all pairs tie
        return np.zeros(len(pairs))
    with warnings.catch_warnings():  # an attack that stops early still gives a valid lower bound
        warnings.simplefilter("ignore", ConvergenceWarning)
        warnings.simplefilter("ignore", InputNotice)
        return ranking(learn(seen, method, progress=False, check=False, **options), pairs)


def _exposure(nodes: Nodes, edges: Pairs, found: Array) -> dict[Hashable, float]:
    """Among nodes that are equally exposed, the one with more edges comes first."""
    degrees = edges.node_sums(np.ones(len(edges)))
    shares = 100 * edges.node_sums(found) / np.maximum(degrees, 1)
    return {nodes[i]: float(shares[i]) for i in np.lexsort((-degrees, -shares)) if degrees[i]}


def _describe(seen: Measurements, edges: int, release: dict[str, Any], unweighted: bool) -> str:
    settings = ", ".join(f"{name} {value}" for name, value in release.items() if value is not None and name != "kind")
    known = ["the nodes", "the measure"] + ["that the graph is connected"] * seen.connected
    return (
        f"Graph: {len(seen.nodes):,} nodes, {edges:,} edges\n"
        f"Release: {len(seen):,} {seen.kind} values ({settings})\n"
        f"The attacker knows {', '.join(known + ['that it is unweighted'] * unweighted)}, and not the noise level."
    )
