"""From a known graph to the measurements that a release would hold."""

from collections.abc import Hashable, Iterable

import networkx as nx
import numpy as np

from erlib._errors import InputError, check_choice, check_count, check_number
from erlib._forward import similarities
from erlib._graphs import GraphLike, Nodes, adjacency_of, components
from erlib._linalg import Array
from erlib._measurements import Measurements
from erlib._measures import Measure, measure_of
from erlib._measures.pagerank import lazy_alpha


def sample(
    graph: GraphLike,
    fraction: float = 1.0,
    noise: float = 0.0,
    seed: int = 0,
    *,
    kind: str = "resistance",
    alpha: float | None = None,
    damping: float | None = None,
    sources: int | Iterable[Hashable] | None = None,
    top_k: int | None = None,
    digits: int | None = None,
    decimals: int | None = None,
    noise_model: str = "sd",
) -> Measurements:
    """Measure some pairs of a graph.

    The steps come in this order: keep the pairs of `sources`, keep each source's `top_k`, draw a
    `fraction` of what is left, add noise, round. With one seed, a smaller fraction is a subset of a
    larger one, and the noise level does not change which pairs are drawn.

    Parameters
    ----------
    graph : networkx graph, or adjacency matrix
    fraction : float
        The share of pairs, above 0 and at most 1. Pairs at infinite distance are never drawn.
    noise : float
        Gaussian noise, as its standard deviation over the mean of all true values.
        Noisy values can be negative.
    seed : int
    kind, alpha, damping
        The measure, as for `Measurements`.
    sources : int or iterable of nodes, optional
        Release the values of these nodes alone, or of this many drawn at random.
    top_k : int, optional
        Release each source's k nearest other nodes by true value, with ties drawn at random.
    digits, decimals : int, optional
        Round to this many significant digits, or decimal places.
    noise_model : {"sd", "variance"}
        With "variance", `noise` is the variance over the mean value, as the paper's text has it.
        The default is the reading that its Table 3 fits.

    Raises
    ------
    InputError
        If the graph or an argument is invalid, or the release would be empty.

    Examples
    --------
    >>> import networkx as nx
    >>> sample(nx.cycle_graph(9), fraction=0.25)
    Measurements(9 resistance values on 9 nodes)
    """
    check_number("fraction", fraction, 0, 1, above=True)
    check_number("noise", noise)
    check_count("seed", seed, 0)
    check_choice("noise_model", noise_model, ("sd", "variance"))
    for name, count, low in (("top_k", top_k, 1), ("digits", digits, 1), ("decimals", decimals, 0)):
        if count is not None:
            check_count(name, count, low)
    alpha = lazy_alpha(kind, alpha, damping)
    measure = measure_of(kind, alpha)
    nodes, adjacency = adjacency_of(graph)
    truth = similarities(adjacency, kind, alpha)
    rng = np.random.default_rng(seed)
    sources = named_sources(graph, sources) if isinstance(sources, Iterable) else sources

    domain = measure.domain(len(nodes)) & np.isfinite(truth)
    released = np.flatnonzero(domain & _released(truth, measure, _sources(nodes, sources, rng), top_k, rng))
    count = round(fraction * len(released))
    if not count:
        raise InputError(f"a fraction of {fraction:g} of {len(released)} pairs leaves nothing to measure")
    drawn = np.sort(rng.permutation(released)[:count])

    mean = truth[domain].mean()
    sd = noise * mean if noise_model == "sd" else np.sqrt(noise * mean)
    values = truth.take(drawn) + sd * rng.standard_normal(count)
    if digits is not None:
        values = np.array([float(f"{value:.{digits}g}") for value in values])
    if decimals is not None:
        values = values.round(decimals)
    pairs = np.column_stack(np.divmod(drawn, len(nodes)))
    return Measurements(nodes, pairs, values, kind, alpha=alpha, connected=len(components(adjacency)) == 1)


def named_sources(graph: GraphLike, sources: Iterable[Hashable]) -> list[Hashable]:
    """A source may be given by its attribute "name", where igraph keeps the labels."""
    names = nx.get_node_attributes(graph, "name") if isinstance(graph, nx.Graph) else {}
    nodes = {name: node for node, name in names.items() if isinstance(name, str) and name not in graph}
    unique = len(set(map(str, names.values()))) == len(names)
    return [nodes.get(source, source) if unique and isinstance(source, str) else source for source in sources]


def _sources(nodes: Nodes, sources: int | Iterable[Hashable] | None, rng: np.random.Generator) -> Array:
    if sources is None:
        return np.arange(len(nodes))
    if not isinstance(sources, Iterable):
        check_count("sources", sources)
        check_number("sources", sources, 1, len(nodes))
        return rng.permutation(len(nodes))[:sources]
    index = {node: i for i, node in enumerate(nodes)}
    try:
        return np.array([index[node] for node in sources], dtype=int)
    except KeyError as error:
        raise InputError(f"the source {error} is not a node of the graph") from None


def _released(truth: Array, measure: Measure, sources: Array, top_k: int | None, rng: np.random.Generator) -> Array:
    released = np.zeros(truth.shape, dtype=bool)
    for source in sources:
        if top_k is None:
            released[source] = True
            continue
        others = rng.permutation(np.delete(np.arange(len(truth)), source))
        farness = truth[source, others].astype(np.float32)  # values equal up to round-off are ties
        nearest = np.argsort(farness if measure.distance else -farness, kind="stable")[:top_k]
        released[source, others[nearest]] = True
    return released if measure.ordered else released | released.T
