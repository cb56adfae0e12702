"""Carry out a run, and return its record: the numbers that are stored as its result.

The solver gets the measurements alone. The true graph only scores what the solver returns.
"""

import dataclasses
import itertools
import multiprocessing
import time
import tracemalloc
import warnings
from typing import Any

import networkx as nx
import numpy as np
from scipy import linalg

import erlib
from compendium import ablation, blocks, completion, defences, networks, recommenders, uses
from compendium.runs import BLOCKS_FROM, RECIPES, Run

# erlib loads its extensions on first use. Load them now, so that no import is timed as part of a
# run, and so that all the code is that of one moment, even if it is edited later on.
for _name in erlib.__all__:
    getattr(erlib, _name)

Record = dict[str, Any]

# The bins in which the edge probabilities of `posterior` are compared with the truth.
PROBABILITY_BINS = np.array([0, 0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 1])

# A descent is scored at these steps, ten to a decade, so that a figure can show its course.
_CHECKPOINTS = {
    round(10**decade * factor)
    for decade in range(7)
    for factor in (1, 1.25, 1.6, 2, 2.5, 3.2, 4, 5, 6.3, 8)
}
_TRACED_METRICS = ("objective", "generalization", "edges_learned")

# The significant digits that are stored, of single numbers and of long lists.
_DIGITS = 6
_DIGITS_IN_LISTS = 4

_STEPS_FOR_PEAK_MEMORY = 12
_DEFAULT_AUDIT_DRAWS = 3
_EXPOSED_NODES_KEPT = 10  # as many as an audit's report shows


def compute(run: Run) -> Record:
    """The result of a run, as plain Python values."""
    graph = networks.load(run.network)
    if run.uses:
        graph = uses.with_planted_edges(graph, run.seed)
    with warnings.catch_warnings():
        # The record says whether the run converged, and whether it fits.
        warnings.simplefilter("ignore", erlib.ConvergenceWarning)
        warnings.simplefilter("ignore", erlib.InputNotice)
        warnings.simplefilter("ignore", erlib.MisfitWarning)
        if run.method == "describe":
            record = _describe(run, graph)
        elif run.method == "audit" and run.defence:
            record = _audit_defence(run, graph)
        elif run.method == "audit" and run.embedder:
            record = _audit_embedding(run, graph)
        elif run.method == "audit":
            record = _audit(run, graph)
        elif run.method == "completion":
            record = _complete(run, graph)
        elif run.time_limit:
            record = _recover_within_time_limit(run, graph)
        else:
            record = _recover(run, graph)
    return _rounded(record)


# Recovering a graph.


def _recover(run: Run, graph: nx.Graph) -> Record:
    """Sample the graph, learn from the sample, and score the fit."""
    measurements = _sample(run, graph)
    solver, options = _solver_and_options(run, graph)
    is_traced = solver in ("gd", "cd") and not run.timed
    trace = _Trace(graph)
    callback = trace.add_at_checkpoint if is_traced else None

    wall_start = time.perf_counter()
    cpu_start = time.process_time()
    fit = erlib.learn(measurements, solver, max_iter=run.steps, callback=callback, **options)
    record: Record = {
        "seconds": time.perf_counter() - wall_start,
        "cpu_seconds": time.process_time() - cpu_start,
    }

    score = trace.add(fit)
    record |= vars(score) | _facts(fit, graph)
    if fit.misfit and not run.exclude_neighbors:
        # The true graph's objective is what the noise alone explains.
        true_fit = dataclasses.replace(fit, weights=nx.to_numpy_array(graph))
        record["true_objective"] = true_fit.objective
    if is_traced:
        record["trace"] = _rounded(trace.columns(), _DIGITS_IN_LISTS)
    # A graph that was learned from other people's data would give those data away.
    if networks.ships_with_erlib(run.network):
        upper_triangle = fit.weights[np.triu_indices(len(graph), 1)]
        record["weights"] = _rounded(upper_triangle, _DIGITS_IN_LISTS)
    if run.picture:
        record["blocks"] = blocks.coarse(graph, fit.weights, run.seed)
    if run.uses:
        record["served"] = uses.score_graph(fit.weights, graph)
    if run.memory:
        record["megabytes"] = _peak_megabytes(measurements, solver, options)
    return record


def _sample(run: Run, graph: nx.Graph) -> erlib.Measurements:
    if run.ranked_by and run.top_k:
        return recommenders.recommend(graph, run.ranked_by, run.top_k, run.damping, run.seed)
    return erlib.sample(
        graph,
        run.fraction,
        run.noise,
        run.seed,
        noise_model=run.noise_model,
        **_release_options(run, graph),
    )


def _release_options(run: Run, graph: nx.Graph) -> dict[str, Any]:
    """The keywords of `sample` and `audit` that say what is measured, and how it is published."""
    alpha = run.alpha
    if run.kind == "katz" and alpha:
        largest_eigenvalue = np.linalg.eigvalsh(nx.to_numpy_array(graph))[-1]
        alpha /= largest_eigenvalue
    return {
        "kind": run.kind,
        "alpha": alpha,
        "damping": run.damping,
        "top_k": run.top_k,
        "digits": run.digits,
        "order_only": run.order_only,
        "exclude_neighbors": run.exclude_neighbors,
    }


def _solver_and_options(run: Run, graph: nx.Graph) -> tuple[str, dict[str, Any]]:
    """The method and the keywords with which the run calls `learn`."""
    solver, options = RECIPES[run.method]
    if solver == "descent":
        solver = "gd" if len(graph) < BLOCKS_FROM else "cd"
    options = {**options, "seed": run.seed, "progress": False}
    if run.timed:  # The checks can take more steps than a short run, and are no part of a method.
        options["check"] = False
    if run.without:
        options["_settings"] = ablation.without(run.without)
    return solver, options


class _Trace:
    """The scores of a fit at some of its steps, by the number of steps taken until then."""

    def __init__(self, graph: nx.Graph) -> None:
        self._graph = graph
        self._scores: dict[int, erlib.Score] = {}

    def add(self, fit: erlib.Fit) -> erlib.Score:
        score = erlib.score(fit, self._graph)
        self._scores[len(fit.history)] = score
        return score

    def add_at_checkpoint(self, fit: erlib.Fit) -> None:
        if len(fit.history) in _CHECKPOINTS:
            self.add(fit)

    def columns(self) -> Record:
        """The steps, and each metric at those steps."""
        columns: Record = {"step": list(self._scores)}
        for metric in _TRACED_METRICS:
            columns[metric] = [getattr(score, metric) for score in self._scores.values()]
        return columns


def _facts(fit: erlib.Fit, graph: nx.Graph) -> Record:
    """What the notebooks want to know of a fit, beyond its score."""
    facts = {
        "solver": fit.method,
        "measurements": len(fit.measurements),
        "unmeasured_nodes": len(graph) - len(np.unique(fit.measurements.pairs)),
        "converged": fit.converged,
        "misfit": bool(fit.misfit),
        "left_out": len(fit.left_out),
        "steps_taken": len(fit.history),
        "first_steps": fit.history[:3],
        "gap": fit.gap,
        "noise_sd": fit.noise_sd,
        "total_weight": fit._stored_weights.sum() / 2,
        "largest_degree": fit._stored_weights.sum(axis=1).max(),
    }
    if fit.method == "sdp":
        facts["note"] = " ".join(fit.notes)
    if fit.measurements.exclude_neighbors:
        facts["expected_edges"] = fit.expected_edges
    if fit._rounded:
        facts["rounded"] = True  # every weight was rounded to 0 or 1
    facts["parts"] = fit._parts  # into how many parts a large graph was cut

    clusters = _clusters_of(graph)
    if len(clusters):
        facts["clusters_found"] = clusters_found(fit.weights, clusters)
    if fit.probabilities is not None:
        facts["bins"] = _calibration(fit.probabilities, graph)
    return {name: value for name, value in facts.items() if value is not None}


def _calibration(probabilities: np.ndarray, graph: nx.Graph) -> list[np.ndarray]:
    """For each bin of probability: the pairs in it, the edges expected, and the edges present."""
    upper_triangle = np.triu_indices(len(graph), 1)
    probabilities = probabilities[upper_triangle]
    true_weights = nx.to_numpy_array(graph)[upper_triangle]
    pairs, _ = np.histogram(probabilities, PROBABILITY_BINS)
    expected, _ = np.histogram(probabilities, PROBABILITY_BINS, weights=probabilities)
    present, _ = np.histogram(probabilities, PROBABILITY_BINS, weights=true_weights)
    return [pairs, expected, present]


def _peak_megabytes(
    measurements: erlib.Measurements, solver: str, options: dict[str, Any]
) -> float:
    """Tracing the memory slows a run, so the peak is read from a second, short one."""
    tracemalloc.start()
    erlib.learn(measurements, solver, max_iter=_STEPS_FOR_PEAK_MEMORY, **options)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak_bytes / 1e6


def _recover_within_time_limit(run: Run, graph: nx.Graph) -> Record:
    """Recover in a second process, which is ended when the time is up."""
    # A forked process need not import anything again, but Windows cannot fork.
    can_fork = "fork" in multiprocessing.get_all_start_methods()
    with multiprocessing.get_context("fork" if can_fork else "spawn").Pool(1) as pool:
        # A run on a triangle comes first, so that imports are not timed.
        pool.apply(_recover, (Run(run.network, run.method), nx.cycle_graph(3)))
        try:
            return pool.apply_async(_recover, (run, graph)).get(run.time_limit)
        except multiprocessing.TimeoutError:
            return {"note": f"stopped at {run.time_limit:g} s"}
        except erlib.InputError as error:
            return {"note": f"refused: {error}"}


# Clusters.


def _clusters_of(graph: nx.Graph) -> np.ndarray:
    """Each node's true cluster, 0 or 1. This is empty for a graph that was not made from two."""
    return np.array(list(nx.get_node_attributes(graph, "cluster").values()))


def clusters_found(weights: np.ndarray, clusters: np.ndarray) -> float:
    """The percentage of nodes that spectral bisection puts on their own cluster's side.

    The graph is cut into halves at the median of the random walk's slowest mode, which is the
    second eigenvector of L x = lambda D x.
    """
    degrees = np.diag(weights.sum(axis=1) + 1e-9 * weights.max())  # a node may have no edge
    _, eigenvectors = linalg.eigh(degrees - weights, degrees, subset_by_index=[1, 1])
    mode = eigenvectors[:, 0]
    sides = mode > np.median(mode)
    agreement = float(np.mean(sides == clusters))
    return 100 * max(agreement, 1 - agreement)  # either side may be cluster 1


# The runs that recover nothing themselves.


def _describe(run: Run, graph: nx.Graph) -> Record:
    """Facts about the network itself."""
    record: Record = {
        "nodes": len(graph),
        "edges": graph.number_of_edges(),
        "density": 100 * nx.density(graph),
        "largest_degree": max(degree for _, degree in graph.degree),
    }
    clusters = _clusters_of(graph)
    if len(clusters):
        cluster_of = graph.nodes(data="cluster")
        crossing = [(u, v) for u, v in graph.edges if cluster_of[u] != cluster_of[v]]
        record["edges_between_clusters"] = len(crossing)
        record["clusters_found"] = clusters_found(nx.to_numpy_array(graph), clusters)
    if run.uses:  # what the true graph itself scores
        record["served"] = uses.score_graph(nx.to_numpy_array(graph), graph)
    if run.alpha:
        labels = _community_labels(graph, run.seed)
        scores = erlib.personalized_pagerank(graph, alpha=run.alpha)
        record["pagerank_separation"] = _separation(scores, labels)
        record["commute_separation"] = _separation(-erlib.commute_times(graph), labels)
    return record


def _community_labels(graph: nx.Graph, seed: int) -> np.ndarray:
    """The number of each node's community, by the Louvain method."""
    label_of = {}
    for label, members in enumerate(nx.community.louvain_communities(graph, seed=seed)):
        label_of.update(dict.fromkeys(members, label))
    return np.array([label_of[node] for node in graph])


def _separation(nearness: np.ndarray, labels: np.ndarray) -> float:
    """The probability that a pair within a community is nearer than a pair across two.

    `nearness` is an n x n matrix, in which a larger entry means a nearer pair. The Mann-Whitney
    statistic counts the comparisons that the pair within a community wins, and a tie as a half.
    """
    from scipy import stats  # slow to import, and no other run needs it

    across = labels[:, None] != labels
    within = ~across & ~np.eye(len(labels), dtype=bool)
    wins = stats.mannwhitneyu(nearness[within], nearness[across]).statistic
    return wins / within.sum() / across.sum()


def _complete(run: Run, graph: nx.Graph) -> Record:
    """Complete the matrix of resistances from a sample, and score that matrix."""
    completed = completion.complete(_sample(run, graph), run.seed)
    resistances = erlib.effective_resistance(graph)
    squared_error = np.square(completed - resistances).sum()
    record: Record = {"generalization": squared_error / np.square(resistances).sum()}
    if run.uses:
        record["served"] = uses.score_matrix(completed, graph)
    return record


def _audit(run: Run, graph: nx.Graph) -> Record:
    """The report of `erlib.audit`."""
    cpu_start = time.process_time()
    # An option that the run does not set is left to the default of `audit`.
    options = {key: value for key, value in _release_options(run, graph).items() if value}
    if not run.sweep:
        options["noise_levels"] = []
        options["noise_model"] = run.noise_model
    draws = run.draws or _DEFAULT_AUDIT_DRAWS
    report = erlib.audit(
        graph, run.fraction, run.noise, run.seed, draws=draws, progress=False, **options
    )
    return {"audit": _fields_of(report), "cpu_seconds": time.process_time() - cpu_start}


def _audit_defence(run: Run, graph: nx.Graph) -> Record:
    """The audit of recommendations under a defence, and how well they predict held-out edges."""
    assert run.defence is not None
    cpu_start = time.process_time()
    rng = np.random.default_rng(run.seed)
    known, held_out = defences.hold_out(graph, rng)
    plan = {"damping": run.damping, "top_k": run.top_k, "seed": run.seed}
    lists = defences.defended_lists(known, run.defence, run.strength, rng, **plan)
    report = erlib.audit(known, seed=run.seed, released=lists, progress=False)
    return {
        "audit": _fields_of(report),
        "predicted": defences.predicted_share(lists, held_out),
        "cpu_seconds": time.process_time() - cpu_start,
    }


def _audit_embedding(run: Run, graph: nx.Graph) -> Record:
    """The audit of an embedding, and what `learn` believes of its own result."""
    assert run.embedder is not None
    cpu_start = time.process_time()
    embedding = erlib.embed(
        graph, run.embedder, dimensions=run.dimensions, noise=run.noise, seed=run.seed
    )
    report = erlib.audit(graph, seed=run.seed, released=embedding, progress=False)

    start = time.perf_counter()
    fit = erlib.learn(embedding, seed=run.seed, progress=False)
    seconds = time.perf_counter() - start
    strongest_first = sorted(fit.graph.edges(data="weight"), key=lambda edge: -edge[2])
    named = strongest_first[: fit.expected_edges]
    return {
        "audit": _fields_of(report),
        "edges_learned": erlib.score(fit, graph).edges_learned,
        "expected_edges": fit.expected_edges,
        "expected_precision": 100 * np.mean([belief for _, _, belief in named]),
        "precision": 100 * np.mean([graph.has_edge(u, v) for u, v, _ in named]),
        "misfit": bool(fit.misfit),
        "seconds": seconds,
        "cpu_seconds": time.process_time() - cpu_start,
    }


def _fields_of(report: erlib.Audit) -> Record:
    most_exposed = dict(itertools.islice(report.exposure.items(), _EXPOSED_NODES_KEPT))
    return vars(report) | {"exposure": most_exposed}


def _rounded(value: Any, digits: int = _DIGITS) -> Any:
    """Plain Python values, with no more digits than are worth storing."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _rounded(item, digits) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(item, digits) for item in value]
    if isinstance(value, float):
        return float(f"{value:.{digits}g}")
    return value
