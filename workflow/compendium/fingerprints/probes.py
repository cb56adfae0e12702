"""The probes of each topic, and a script that prints their fingerprints.

    PYTHONPATH=FOLDER python probes.py FOLDER TOPIC ...

FOLDER holds the packages `erlib` and `compendium` of the code to probe.

The script is also run against the source of older commits. So it is one file, and it uses only
erlib's public names and the modules `compute`, `networks` and `runs` of the compendium.

A fingerprint depends on the processor's BLAS kernel, so only those of one machine can be compared.
Times and the wording of messages are not behaviour, and are left out.

The topics are:

    METHOD on MEASURE   a method of the notebooks, on a kind of value or on top-k lists
    without PART        `whitened` with a part taken out
    timed METHOD        a method as it runs when its time is the result
    embedding by NAME   the audit of vectors from this embedder
    network NAME        the graph itself
    a key of EXTRAS     a further setting of a run, or a part of the library that no run uses

Each probe's graph, fraction and number of steps are about the least that reach the path which its
comment names. The solvers' docstrings explain those paths. To see which lines the probes miss, run
this script under `coverage`.
"""

import contextlib
import dataclasses
import hashlib
import json
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import networkx as nx
import numpy as np
from threadpoolctl import threadpool_limits

import erlib
from compendium import compute, networks
from compendium.runs import RECIPES, Run

Outputs = Iterator[Any]

SEED = 1000  # results are reported on the seeds below this one
FAILED = "failed"  # stands in place of a fingerprint, followed by the error
DENSE_ATTACK_UP_TO_NODES = 300  # an audit also attacks such lists as if they were a sample
TIMINGS = ("seconds", "cpu_seconds", "megabytes")

# The settings of a Run that select each measure.
MEASURES: dict[str, dict[str, Any]] = {
    "resistance": {},
    "commute": {"kind": "commute"},
    "hitting": {"kind": "hitting"},
    "pagerank": {"kind": "pagerank", "alpha": 0.15},
    "katz": {"kind": "katz", "alpha": 0.5},
    "lists": {"kind": "pagerank", "damping": 0.85, "top_k": 8},
}


def topics_of(run: Run) -> list[str]:
    """The topics whose probes exercise the code that this run uses."""
    if run.embedder:
        return [f"embedding by {run.embedder}", f"network {run.network}"]
    if run.exclude_neighbors:
        topics = ["recommendations", f"network {run.network}"]
        return [*topics, "defences", "auto_unit on lists"] if run.defence else topics

    is_on_lists = run.kind == "pagerank" and run.top_k is not None
    measure = "lists" if is_on_lists else run.kind
    topics = [f"{run.method} on {measure}", f"network {run.network}"]
    if run.method == "audit":
        # An audit reports only counts of edges, which a change of its solver can leave as they are.
        topics.append(f"auto_unit on {measure}")
        if is_on_lists and networks.size(run.network) <= DENSE_ATTACK_UP_TO_NODES:
            topics.append("auto_unit on pagerank")
    if run.without:
        topics.append(f"without {run.without}")
    if run.timed:
        topics.append(f"timed {run.method}")
    if run.picture:
        topics.append("picture")
    if run.uses:
        topics.append("uses")
    has_other_release = run.noise_model != "sd" or run.digits or run.top_k
    if has_other_release and not is_on_lists:
        topics.append("releases")
    return topics


def fingerprint(topic: str) -> str:
    """A hash of every bit that the topic's probes compute."""
    digest = hashlib.sha256()
    for output in _outputs_of(topic):
        digest.update(json.dumps(output, sort_keys=True, default=_in_json).encode())
    return digest.hexdigest()[:16]


def _in_json(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.tobytes()).hexdigest()
    return value.item()  # a NumPy scalar


def _outputs_of(topic: str) -> Outputs:
    if topic in EXTRAS:
        return EXTRAS[topic]()
    match topic.split():
        case ["network", name]:
            return _network(name)
        case ["without", part]:
            return _ablation(part)
        case ["embedding", "by", embedder]:
            return _embedding(embedder)
        case ["timed", method]:
            return _timed(method)
        case ["describe", "on", _]:
            return _descriptions()
        case ["completion", "on", _]:
            return _completion()
        case [method, "on", "lists"]:
            return _method_on_lists(method)
        case [method, "on", measure]:
            return _method_on_values(method, measure)
    raise ValueError(f"unknown topic {topic!r}")


# What is kept of a run and of a fit.


def _run(network: str, method: str, fraction: float, noise: float = 0, **settings: Any) -> Any:
    """Carry out a run as the workflow does. Its record is rounded, so keep its fits as well."""
    fits = []
    real_learn = erlib.learn

    def recording_learn(*arguments: Any, **options: Any) -> erlib.Fit:
        fit = real_learn(*arguments, **options)
        fits.append(_numbers_of(fit))
        return fit

    with mock.patch.object(erlib, "learn", recording_learn):
        record = compute.compute(Run(network, method, fraction, noise, SEED, **settings))
    for name in TIMINGS:
        record.pop(name, None)
    return record, fits


def _learn(measurements: erlib.Measurements, method: str, **options: Any) -> Any:
    """Call `learn` directly, for data or options that a Run cannot describe."""
    return _numbers_of(erlib.learn(measurements, method, seed=SEED, progress=False, **options))


def _numbers_of(fit: erlib.Fit) -> Any:
    data = fit.measurements
    arrays = [data.pairs, data.values, fit.weights, fit.history, fit.probabilities, fit.errors]
    verdicts = [fit.method, fit.converged, bool(fit.misfit), fit.left_out, fit.next_pair]
    return arrays, verdicts, [fit.noise_sd, fit.gap, fit.expected_edges, data.alpha]


def _audit(graph: nx.Graph, **options: Any) -> Any:
    report = erlib.audit(graph, seed=SEED, progress=False, **options)
    return {name: value for name, value in vars(report).items() if name != "release"}


# The methods of the notebooks.


def _method_on_values(method: str, measure: str) -> Outputs:
    # A measure that was added to erlib needs no row in MEASURES, unless it has a parameter.
    settings = MEASURES.get(measure, {"kind": measure})
    if method == "audit":
        yield _run("preferential-12", method, 0.5, 0.1, draws=1, sweep=False, **settings)
        yield _run("preferential-6-weighted", method, 1, draws=1, **settings)
        return

    solver = RECIPES[method].solver
    steps = {"convex": 3, "degree": None, "sdp": None}.get(solver, 60)
    network = "preferential-10" if solver == "sdp" else "preferential-24"
    yield _run(network, method, 0.4, steps=steps, **settings)
    yield _run(network, method, 0.4, 0.2, steps=steps, **settings)
    if measure != "resistance":
        if solver in ("auto", "whitened"):
            yield _run("preferential-16", method, 0.4, steps=700, **settings)  # reaches the search
        if solver == "auto":
            yield _run("preferential-12", method, 1, **settings)
            yield from _mended_data(measure, **RECIPES[method].options)
        return

    # Resistances are what most runs use, so their probes go down every path that has a switch.
    if solver in ("descent", "cd"):
        yield from _descents(method)
    if solver == "convex":
        yield _run("preferential-16", method, 0.3)
        yield _run("preferential-24", method, 0.05)  # some nodes have no measurement
    if solver == "degree":
        yield _run("preferential-100", method, 0.02, 1)
    if solver in ("auto", "whitened"):
        yield from _whitened(method)
    if solver == "auto":
        yield from _choices_of_auto(method)
        yield from _mended_data(measure, **RECIPES[method].options)


def _descents(method: str) -> Outputs:
    yield _run("preferential-16", method, 0.3, 0.1, steps=1200)  # long enough to settle
    yield _run("preferential-16-weighted", method, 1, 0.01, steps=60)
    yield _run("preferential-140", method, 0.1, steps=4)  # past the kernels' block sizes
    yield _run("preferential-299", method, 0.1, steps=1)  # the largest graph for gradient descent
    yield _run("clustered-300", method, 0.1, steps=4)  # the smallest for coordinate descent


def _whitened(method: str) -> Outputs:
    yield _run("preferential-30", method, 0.2)  # all default steps, most of them in the search
    yield _run("preferential-20", method, 0.7, steps=700)  # more values than edges
    yield _run("preferential-40", method, 0.15, 0.3, steps=480)  # trials on held-out values
    yield _run("preferential-40", method, 0.2, 0.1, steps=480)  # trials that find hidden noise
    yield _run("preferential-30", method, 0.6, 0.3, steps=500)  # noise that is plain to see
    yield _run("preferential-40", method, 0.03, steps=40)  # some nodes have no measurement
    yield _run("clustered-120", method, 0.4, steps=110)  # a narrow cut, in single precision
    yield _run("clustered-120", method, 0.4, 0.2, steps=20)


def _choices_of_auto(method: str) -> Outputs:
    yield _run("preferential-12", method, 1)  # the closed form
    yield _run("preferential-12-weighted", method, 0.8)  # newton, with restarts
    yield _run("preferential-24-weighted", method, 0.7)  # whitened, which newton finishes
    yield _run("preferential-12-weighted", method, 1, 0.002)
    yield _run("preferential-12-weighted", method, 1, 0.1, steps=60)
    yield _run("preferential-24", method, 1, 0.1, steps=60)
    yield _run("clustered-800", method, 0.05, steps=3)  # in parts
    values_of_a_tree = erlib.sample(nx.balanced_tree(2, 3), top_k=4)
    yield _learn(values_of_a_tree, "auto", **RECIPES[method].options)


def _mended_data(kind: str, **options: Any) -> Outputs:
    """Values of this kind with a fault: another convention, zeros, outliers or loops."""
    graph = networks.load("preferential-10")
    complete = erlib.sample(graph)
    partial = erlib.sample(graph, 0.9, seed=SEED)
    scores = erlib.sample(graph, kind="pagerank", damping=0.85)
    some_scores = erlib.sample(graph, 0.7, seed=SEED, kind="pagerank", damping=0.85)
    katz = erlib.sample(graph, kind="katz", alpha=0.05)
    times = erlib.sample(graph, kind="commute")
    is_own_score = katz.pairs[:, 0] == katz.pairs[:, 1]
    with_loop = nx.to_numpy_array(graph)
    with_loop[0, 0] = 1
    one_way = nx.to_numpy_array(graph)
    one_way[0, one_way[0].argmax()] = 0

    def with_value_scaled(data: erlib.Measurements, factor: float) -> erlib.Measurements:
        values = data.values.copy()
        values[7] *= factor  # any one value would do
        return dataclasses.replace(data, values=values)

    def pagerank_of(adjacency: np.ndarray) -> erlib.Measurements:
        walk = adjacency / adjacency.sum(axis=1, keepdims=True)
        matrix = 0.15 * np.linalg.inv(np.eye(len(walk)) - 0.85 * walk)
        return dataclasses.replace(scores, values=matrix.ravel())

    faulty = [
        dataclasses.replace(complete, values=1 / complete.values),
        dataclasses.replace(partial, values=1 / partial.values),
        dataclasses.replace(times, values=np.sqrt(times.values)),
        dataclasses.replace(times, values=2 * times.values),
        dataclasses.replace(scores, values=100 * scores.values),
        dataclasses.replace(scores, pairs=scores.pairs[:, ::-1]),
        dataclasses.replace(scores, alpha=0.85),
        dataclasses.replace(some_scores, values=100 * some_scores.values),
        dataclasses.replace(katz, values=katz.values + is_own_score),
        with_value_scaled(complete, 0),
        with_value_scaled(complete, 1.1),
        with_value_scaled(complete, 50),
        pagerank_of(with_loop),
        pagerank_of(one_way),
    ]
    for data in faulty:
        if data.kind != kind:
            continue
        try:
            yield _learn(data, "auto", max_iter=20, **options)
        except erlib.InputError:  # no unweighted graph has values of that size
            yield "refused"


def _method_on_lists(method: str) -> Outputs:
    settings = MEASURES["lists"]
    if method == "audit":
        yield from _audits_of_lists()
        return
    solver = RECIPES[method].solver
    steps = None if solver in ("auto", "degree") else 20
    yield _run("preferential-60", method, 1, steps=steps, **settings)
    yield _run("preferential-60", method, 1, 0.2, steps=steps, noise_model="relative", **settings)
    if solver == "auto":
        yield _run("clustered-200", method, 1, digits=2, **settings)
        yield _run("clustered-200", method, 1, order_only=True, **settings)
        yield _run("preferential-1010", method, 1, **settings)  # rows by an inverse


def _audits_of_lists() -> Outputs:
    settings = MEASURES["lists"]
    yield _run("preferential-10", "audit", 1, draws=1, sweep=False, **settings)  # a dense attack
    yield _run("clustered-310", "audit", 1, digits=2, **settings)
    yield _run("preferential-1010", "audit", 1, draws=2, sweep=False, order_only=True, **settings)
    graph = networks.load("preferential-310-weighted")
    yield _audit(graph, draws=1, noise_levels=[], tolerance=1e-3, **settings)  # pushes in NumPy
    yield _audit(graph, released=erlib.sample(graph, seed=SEED, **settings))
    # From this size the pushes are compiled, and the audit chooses their tolerance.
    large = nx.connected_watts_strogatz_graph(5000, 4, 0.01, seed=SEED)
    yield _audit(large, draws=1, noise_levels=[], **settings)
    weighted = networks.load("preferential-2000-weighted")
    yield erlib.sample(weighted, seed=SEED, tolerance=1e-2, **settings).values


def _recommendations() -> Outputs:
    settings = {**MEASURES["lists"], "exclude_neighbors": True}
    yield _run("preferential-40", "auto", 1, **settings)
    yield _run("preferential-40", "auto", 1, order_only=True, **settings)
    for rule in ("common_neighbours", "adamic_adar"):
        yield _run("preferential-20", "auto", 1, order_only=True, ranked_by=rule, **settings)
    yield _run("preferential-20", "audit", 1, draws=1, sweep=False, **settings)
    yield _run("preferential-600", "auto", 1, steps=10, **settings)  # tries further holes
    # Here the rows of the hole score are cut short, and the sweeps are compiled.
    yield _run("small_world-2100", "auto", 1, steps=2, **settings)
    yield erlib.sample(networks.load("preferential-40"), tolerance=1e-3, **settings).values


def _defences() -> Outputs:
    settings = {**MEASURES["lists"], "exclude_neighbors": True}
    strengths = {"order": 0, "shorter": 4, "noise": 1, "swaps": 0.2, "randomized_response": 3}
    for defence, strength in strengths.items():
        yield _run("preferential-20", "audit", 1, defence=defence, strength=strength, **settings)


def _embedding(embedder: str) -> Outputs:
    for network, noise in (("preferential-60", 0.1), ("clustered-400", 0)):  # all pairs, and some
        graph = networks.load(network)
        vectors = erlib.embed(graph, embedder, dimensions=16, noise=noise, seed=SEED)
        yield erlib.learn(vectors, seed=SEED, progress=False).weights
    record = compute.compute(Run("preferential-60", "audit", seed=SEED, embedder=embedder))
    yield record["audit"]["attacks"], record["precision"], record["expected_precision"]


def _descriptions() -> Outputs:
    yield _run("knn", "describe", 1)
    yield _run("clustered-60", "describe", 1, alpha=0.15)


def _completion() -> Outputs:
    yield _run("preferential-24", "completion", 0.4, 0.1)


# The further settings of a run.


def _network(name: str) -> Outputs:
    graph = networks.load(name)
    yield list(graph.nodes(data="cluster"))
    yield list(graph.edges(data="weight"))


def _ablation(part: str) -> Outputs:
    """One run in which the part matters."""
    if part in ("caution", "wariness"):
        yield _run("preferential-40", "whitened_unit", 0.6, 0.3, steps=40, without=part)
    elif part == "held_out_values":
        yield _run("preferential-40", "whitened_unit", 0.15, 0.3, steps=480, without=part)
    elif part == "map":
        yield _run("clustered-120", "whitened_unit", 0.4, steps=20, without=part)
    elif part in ("loosening", "decay", "search", "averaging"):
        yield _run("preferential-20", "whitened", 0.7, steps=700, without=part)
    else:
        yield _run("preferential-20", "whitened_unit", 0.4, steps=40, without=part)


def _timed(method: str) -> Outputs:
    """A run that is too short to fit its values, which shows whether the checks are timed too."""
    steps = None if RECIPES[method].solver in ("degree", "sdp") else 1
    yield _run("preferential-10", method, 0.6, steps=steps, timed=True)


def _picture() -> Outputs:
    yield _run("clustered-200", "degree", 0.2, picture=True)[0]["blocks"]


def _uses() -> Outputs:
    for method in ("describe", "degree", "completion"):
        yield _run("clustered-40", method, 0.3, uses=True)[0]["served"]


def _releases() -> Outputs:
    graph = networks.load("preferential-20")
    for noise_model in ("sd", "variance", "relative"):
        yield erlib.sample(graph, 0.5, 0.1, SEED, noise_model=noise_model).values
    releases: list[dict[str, Any]] = [{"digits": 2}, {"decimals": 1}, {"top_k": 3}, {"sources": 4}]
    for options in releases:
        measurements = erlib.sample(graph, seed=SEED, **options)
        yield measurements.pairs, measurements.values


# The parts of the library that a notebook calls live, or that only users reach.


def _theorems() -> Outputs:
    graph = networks.load("preferential-8-weighted")
    resistances = erlib.effective_resistance(graph)
    yield erlib.commute_times(graph)
    yield erlib.theorems.from_resistances(resistances)
    yield erlib.theorems.from_tree_resistances(resistances)
    yield erlib.theorems.from_hitting_times(erlib.hitting_times(graph))
    yield erlib.theorems.from_pagerank(erlib.personalized_pagerank(graph, alpha=0.2), 0.2)
    yield erlib.theorems.from_katz(erlib.katz_similarity(graph, alpha=0.05), 0.05)
    targets = resistances[np.triu_indices(len(graph), 1)]
    weights = np.ones(len(targets))
    for function in (erlib.theorems.objective, erlib.theorems.gradient, erlib.theorems.hessian):
        yield function(weights, targets)


def _options() -> Outputs:
    graph = networks.load("preferential-16")
    data = erlib.sample(graph, 0.5, 0.02, SEED)
    candidates = nx.compose(graph, nx.cycle_graph(16))
    for method in ("gd", "cd"):
        yield _learn(data, method, step="plain", start="paper", max_iter=20)
        yield _learn(data, method, step="search", penalty=0.1, tol=0.1, max_iter=60)
    for method in ("auto", "gd", "cd", "newton", "whitened", "posterior"):
        yield _learn(data, method, candidates=candidates, noise_sd=0.01, max_iter=10)
    yield _learn(data, "auto", relative_error=0.02, max_iter=10)
    yield _learn(erlib.sample(nx.path_graph(5)), "sdp", backend="scs")
    two_groups = nx.disjoint_union(graph, nx.cycle_graph(5))
    yield _learn(erlib.sample(two_groups, 0.6, seed=SEED), "gd", max_iter=10)


def _large_graphs() -> Outputs:
    graph = networks.load("clustered-800")
    times = erlib.sample(graph, 0.05, seed=SEED, kind="commute")
    yield _learn(times, "auto", unweighted=True, max_iter=2)

    # From this size, the fitted scores come from local pushes.
    ring = nx.connected_watts_strogatz_graph(5000, 4, 0.01, seed=SEED)
    lists = erlib.sample(ring, seed=SEED, **MEASURES["lists"])
    yield erlib.learn(lists, seed=SEED, progress=False).fitted


def _incomplete_scores() -> Outputs:
    """Scores as other tools leave them: with no diagonal, or with traces between components."""
    graph = networks.load("preferential-10")
    for measure in ("pagerank", "katz"):
        scores = erlib.sample(graph, kind=measure, alpha=0.05)
        off_diagonal = scores.pairs[:, 0] != scores.pairs[:, 1]
        pairs = scores.pairs[off_diagonal]
        values = scores.values[off_diagonal]
        yield _learn(dataclasses.replace(scores, pairs=pairs, values=values), "auto", max_iter=20)

    two_parts = nx.disjoint_union(graph, nx.cycle_graph(5))
    matrix = np.maximum(erlib.personalized_pagerank(two_parts, damping=0.85), 1e-7)
    scores = erlib.read_measurements(matrix, "pagerank", damping=0.85)
    yield _learn(scores, "auto", max_iter=20)


def _other_units() -> Outputs:
    """Times in another unit, and symmetrically normalized PageRank."""
    graph = networks.load("preferential-10")
    for kind in ("commute", "hitting"):
        times = erlib.sample(graph, 0.8, seed=SEED, kind=kind)
        yield _learn(dataclasses.replace(times, values=0.1 * times.values), "auto", max_iter=60)

    graph = networks.load("preferential-30")
    degrees = np.array([degree for _, degree in graph.degree])
    releases: list[dict[str, Any]] = [{}, {"fraction": 0.8}, {"top_k": 12}]
    for release in releases:
        scores = erlib.sample(graph, seed=SEED, kind="pagerank", damping=0.85, **release)
        sources, targets = scores.pairs.T
        symmetric = scores.values * np.sqrt(degrees[sources] / degrees[targets])
        yield _learn(dataclasses.replace(scores, values=symmetric), "auto", max_iter=20)


def _closest_fits() -> Outputs:
    """A fit that misses and is refined, and errors that follow the graph."""
    graph = networks.load("preferential-16-weighted")
    scores = erlib.sample(graph, 1, 0.15, SEED, kind="katz", alpha=0.02, noise_model="relative")
    yield _learn(scores, "auto")

    graph = networks.load("preferential-24")
    scores = erlib.sample(graph, 0.7, seed=SEED, kind="pagerank", damping=0.85)
    steps = nx.to_numpy_array(graph)
    steps /= steps.sum(axis=1, keepdims=True)
    terms = [np.linalg.matrix_power(0.85 * steps, k) for k in range(20)]
    cut_series = 0.15 * np.sum(terms, axis=0)
    values = cut_series[tuple(scores.pairs.T)]
    yield _learn(dataclasses.replace(scores, values=values), "gd", max_iter=100)


def _trees() -> Outputs:
    """The leaves of a tree, with exact and with noisy distances."""
    tree = nx.balanced_tree(2, 3)
    leaves = [node for node, degree in tree.degree if degree == 1]
    distances = erlib.effective_resistance(tree)[np.ix_(leaves, leaves)]
    rows, columns = np.triu_indices(len(leaves), 1)
    for noise in (0, 0.01):
        factors = np.random.default_rng(SEED).normal(1, noise, len(rows))
        values = distances[rows, columns] * factors
        data = erlib.Measurements(leaves, np.column_stack([rows, columns]), values)
        yield erlib.learn(data, hidden_nodes=True, progress=False).weights


def _newton() -> Outputs:
    graph = networks.load("preferential-10")
    conductances = 10 ** np.random.default_rng(SEED).uniform(-2, 2, graph.number_of_edges())
    nx.set_edge_attributes(graph, dict(zip(graph.edges, conductances, strict=True)), "weight")
    for fraction in (1, 0.7):
        yield _learn(erlib.sample(graph, fraction, seed=SEED, digits=4), "newton", errors=True)


EXTRAS: dict[str, Callable[[], Outputs]] = {
    "picture": _picture,
    "uses": _uses,
    "releases": _releases,
    "recommendations": _recommendations,
    "defences": _defences,
    "theorems": _theorems,
    "options": _options,
    "large graphs": _large_graphs,
    "incomplete scores": _incomplete_scores,
    "other units": _other_units,
    "closest fits": _closest_fits,
    "newton": _newton,
    "trees": _trees,
}


def _fingerprint_or_failure(topic: str) -> str:
    """An error in one method must not hide that the others are unchanged."""
    try:
        return fingerprint(topic)
    except (MemoryError, OSError):  # these are the machine's, and say nothing about the code
        raise
    except Exception as error:
        return f"{FAILED} with {type(error).__name__}: {error}"


def main(folder: str, *topics: str) -> None:
    """Print the topics' fingerprints as JSON. The code must have come from `folder`."""
    for module in (erlib, compute):
        if not Path(str(module.__file__)).resolve().is_relative_to(Path(folder).resolve()):
            sys.exit(f"{module.__name__} was not imported from {folder}")
    warnings.simplefilter("ignore")
    # Whatever a solver prints must not get mixed with the answer.
    with threadpool_limits(1), contextlib.redirect_stdout(sys.stderr):
        fingerprints = {topic: _fingerprint_or_failure(topic) for topic in topics}
    print(json.dumps(fingerprints))


if __name__ == "__main__":
    main(*sys.argv[1:])
